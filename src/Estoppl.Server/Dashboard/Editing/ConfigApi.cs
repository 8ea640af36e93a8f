using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>
/// The routes that edit this machine's config, so only the local dashboard has them. They all lie under <c>/config</c>, which
/// self-protection keeps agents from.
/// </summary>
internal sealed class ConfigApi(string configPath, LedgerPaths paths, TimeProvider clock)
{
    private const int MaxEditsListed = 20;

    public void Map(RouteGroupBuilder dashboard)
    {
        var routes = dashboard.MapGroup("/config").AddEndpointFilter(RefuseMistakesAsync);
        routes.MapGet("", Show);
        routes.MapPost("", SaveAsync);
        routes.MapPost("/merge", MergeAsync);
        routes.MapPost("/edits/{id}/undo", UndoAsync);
        routes.MapGet("/fixes/{id}", ShowFix);
        routes.MapPost("/fixes/{id}", ApplyFixAsync);
    }

    private static async ValueTask<object?> RefuseMistakesAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate handler)
    {
        try
        {
            return await handler(context);
        }
        catch (ConfigException mistake)
        {
            throw new DashboardException(StatusCodes.Status422UnprocessableEntity, mistake.Message);
        }
        catch (Exception conflict) when (conflict is ConfigConflictException or PinException)
        {
            throw new DashboardException(StatusCodes.Status409Conflict, conflict.Message);
        }
    }

    private static EstopplConfig? TryLoad(ConfigDocument file)
    {
        try
        {
            return file.Load(file.Text);
        }
        catch (ConfigException)
        {
            return null;
        }
    }

    private static ConfigChange ChangeOf(EditBody body, ConfigDocument file)
    {
        if (body is { Text: { } text, Level: null })
        {
            return new ConfigChange(file, ConfigLines.Unmask(text, file), "Edit the config on the Policy page.");
        }

        if (body is not { Text: null, Level: "off" or "standard" or "strict" })
        {
            throw new DashboardException(
                StatusCodes.Status400BadRequest,
                "Send either the config's \"text\", or a \"level\" of \"off\", \"standard\" or \"strict\".");
        }

        var editor = file.Edit();
        editor.Set(["protection", "level"], TomlLiteral.Text(body.Level));
        return new ConfigChange(file, editor.Text, $"Set the protection level to {body.Level}.");
    }

    private ConfigReply Show()
    {
        var file = ConfigDocument.Read(configPath);
        using var ledger = OpenIfPresent();
        EditView[] edits = ledger is null ? [] : [.. RecordedEdit.All(ledger).Take(MaxEditsListed).Select(EditView.Of)];
        var level = TryLoad(file)?.Protection.Level.ToString().ToLowerInvariant();
        return new ConfigReply(file.Path, MaskedConfig.Hide(file.Text), file.Version, level, file.EditorWarning(), edits);
    }

    private async Task<DraftReply> SaveAsync(DashboardRequest request)
    {
        var body = await EditBody.ReadAsync(request);
        var file = ConfigDocument.Read(configPath);
        body.RequireVersion(file.Version);
        var change = ChangeOf(body, file);
        var reply = new DraftReply(change.Diff(), change.Config.Warnings, Preview: null, Edit: null);
        if (change.IsEmpty)
        {
            return reply;
        }

        if (body.DryRun)
        {
            using var ledger = OpenIfPresent();
            var summary = ledger is null ? new() : ChangeImpact.Of(ledger, TryLoad(file), change.Config, clock.GetUtcNow()).Summary;
            return reply with { Preview = DraftReply.PreviewOf(summary) };
        }

        using var writer = OpenWriter();
        return reply with { Edit = change.Save(writer, request.User, LocalSource.Channel) };
    }

    private async Task<MergeReply> MergeAsync(DashboardRequest request)
    {
        if (await EditBody.ReadAsync(request) is not { Text: { } typed, BaseText: { } common })
        {
            throw new DashboardException(
                StatusCodes.Status400BadRequest, "Send the edited \"text\", and the \"base_text\" that it came from.");
        }

        var file = ConfigDocument.Read(configPath);
        var current = MaskedConfig.Hide(file.Text);
        return new MergeReply(ConfigLines.Merge(common, typed, current), ConfigLines.Diff(common, current), current, file.Version);
    }

    private async Task<FixView> UndoAsync(DashboardRequest request, string id)
    {
        var body = await EditBody.ReadAsync(request);
        List<RecordedEdit> edits;
        try
        {
            using var ledger = OpenIfPresent() ?? throw RecordedEdit.NoSuchEdit(id);
            edits = RecordedEdit.ToUndo(ledger, id);
        }
        catch (NoSuchEditException missing)
        {
            throw new DashboardException(StatusCodes.Status404NotFound, missing.Message);
        }

        var changes = edits.Select(edit => edit.Undo()).Where(change => !change.IsEmpty).ToList();
        var view = FixView.OfUndo(edits[0].EventId, changes);
        if (body.DryRun || changes.Count == 0)
        {
            return view;
        }

        using var writer = OpenWriter();
        return view.AsApplied(ConfigChange.SaveAll(changes, writer, request.User, LocalSource.Channel));
    }

    private FixView ShowFix(DashboardRequest request, string id) => FixView.Of(Propose(request, id));

    private async Task<FixView> ApplyFixAsync(DashboardRequest request, string id)
    {
        var body = await EditBody.ReadAsync(request);
        var fix = Propose(request, id);
        if (fix.Refusal is { } refusal)
        {
            throw new DashboardException(StatusCodes.Status409Conflict, refusal);
        }

        body.RequireVersion(fix.Version);
        if (fix.IsEmpty || body.DryRun)
        {
            return FixView.Of(fix);
        }

        using var writer = OpenWriter();
        return FixView.Of(fix).AsApplied(fix.Apply(writer, request.User, LocalSource.Channel));
    }

    private CallFix Propose(DashboardRequest request, string id)
    {
        var query = new QueryReader(request.Http.Request.Query, clock);
        var verdict = query.Text("action") switch
        {
            null or "allow" => Verdict.Allow,
            "ask" => Verdict.Review,
            "block" => Verdict.Block,
            _ => throw new DashboardException(StatusCodes.Status400BadRequest, "Give action as allow, ask or block."),
        };
        var wanted = new FixRequest(verdict)
        {
            WholeTool = query.Text("whole_tool") == "true",
            Finding = verdict == Verdict.Allow ? query.Text("finding") : null,
        };
        using var ledger = OpenIfPresent();
        var call = ledger?.FindCall(id) ?? throw DashboardException.NoSuchCall();
        new EarlierRuleSources(configPath, ledger.FindPolicyText).Complete(call);
        return CallFix.Propose(configPath, ledger, call, wanted, clock.GetUtcNow());
    }

    private LedgerReader? OpenIfPresent() => LedgerSetup.Exists(paths) ? LedgerReader.Open(paths) : null;

    private LedgerWriter OpenWriter() => LedgerWriter.Open(paths, new LedgerWriterOptions { Clock = clock });
}
