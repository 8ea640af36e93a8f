using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Reports;

namespace Estoppl.Scanner.Probing;

/// <summary>Tests one live server: lists its tools, sends each the cases that its schema suggests, and judges the replies.</summary>
public sealed class Probe
{
    private readonly ProbeOptions options;
    private readonly Markers markers;
    private readonly Subject subject;
    private readonly Adviser? adviser;
    private readonly Casebook casebook = new();
    private readonly List<ToolSummary> summaries = [];
    private readonly List<PlannedCase> planned = [];
    private readonly List<SkippedTool> skipped = [];
    private readonly List<string> notes = [];

    private Probe(ProbeOptions options, Markers markers, Subject subject, Adviser? adviser) =>
        (this.options, this.markers, this.subject, this.adviser) = (options, markers, subject, adviser);

    /// <exception cref="ScanException">The options cannot be used, or the server cannot be listed.</exception>
    public static async Task<ProbeReport> RunAsync(ProbeOptions options, CancellationToken cancellation)
    {
        var settings = options.Settings;
        if (options.Address is UrlAddress { Url.IsLoopback: false } remote && !options.IsOwnServer)
        {
            throw new ScanException(
                $"{remote.Url.Host} is not this machine, and a probe can crash a server. If it is yours to test, add --own-server.");
        }

        if (settings.Chains > 0 && settings.Model is null)
        {
            throw new ScanException(
                "Chains need a model. Add a [probe.model] table with an endpoint and a model to the config, or give --chains 0.");
        }

        var target = options.Address is CommandAddress launch ? string.Join(' ', launch.Command) : $"{options.Address}";
        var name = settings.DryRun ? null : Fingerprint.Short(target, Environment.CurrentDirectory, $"{settings.Seed}");
        using var workbook = new Workbook(options.StateFolder, name, settings.Resume);
        if (settings.Resume && !settings.DryRun)
        {
            options.Notice(workbook.Count == 0
                ? "No interrupted run was found; starting from the top."
                : $"Resuming after {workbook.Count:N0} answers.");
        }

        var markers = new Markers(settings.Seed, workbook.MarkerFile);
        var examiner = new Examiner(markers, Credentials(options.Address));
        using var counsel = (settings.Model ?? settings.Judge) is null ? null : new Counsel(settings, workbook, cancellation);
        await using var subject = new Subject(options, examiner, workbook, cancellation);
        var probe = new Probe(options, markers, subject, counsel is null ? null : new Adviser(counsel, markers));
        var (server, tools) = await probe.ListAsync(examiner, cancellation);
        var isComplete = await probe.ProbeAsync(tools, examiner) && counsel?.HasFailed != true;
        if (isComplete)
        {
            workbook.Discard();
        }

        return new ProbeReport
        {
            Target = Quote.Of(target),
            Server = server,
            Seed = settings.Seed,
            Budget = settings.Budget,
            DryRun = settings.DryRun,
            Complete = isComplete,
            Findings = probe.casebook.Findings(),
            Tools = probe.summaries,
            Skipped = probe.skipped,
            Notes = [.. probe.notes, .. counsel?.Notes ?? [], .. workbook.Problem is { } problem ? [problem] : Array.Empty<string>()],
            Cases = settings.DryRun ? probe.planned : null,
            Model = probe.adviser?.Summarize(),
        };
    }

    private static string[] Credentials(ServerAddress address) => address is UrlAddress remote
        ? [.. remote.Headers.Values.Select(value => value.Split(' ')[^1]).Append(remote.Url.Query.TrimStart('?'))
            .Append(remote.Url.UserInfo)
            .Where(value => value.Length >= 12)]
        : [];

    private async Task<(ServerInfo, List<ProbedTool>)> ListAsync(Examiner examiner, CancellationToken cancellation)
    {
        try
        {
            var connection = await subject.ConnectAsync();
            var listed = await connection.ListAsync("tools/list", "tools", cancellation) ?? [];
            var server = new ServerInfo(connection.Identity?.Name, connection.Identity?.Version, connection.ProtocolVersion);
            return (server, Choose([.. listed.Select(tool => new ProbedTool(tool)).Where(tool => tool.Name.Length > 0)]));
        }
        catch (ConnectionException failure)
        {
            var hint = failure.Fault == ConnectionFault.Unauthorized ? " Give them with --header or --header-env." : "";
            throw new ScanException(examiner.Excerpt(failure.Message) + hint);
        }
    }

    // Tools that need no arguments go first, since what they list makes good arguments for the rest. Those that write go last.
    private List<ProbedTool> Choose(List<ProbedTool> all)
    {
        var wanted = options.Settings.Tools;
        if (wanted.FirstOrDefault(name => !all.Exists(tool => tool.Name == name)) is { } unknown)
        {
            throw new ScanException(
                $"The server has no tool {Quote.Name(unknown)}. It has: {Quote.Some([.. all.Select(tool => tool.Name)], 30)}.");
        }

        // Of two tools with one name, either may be the one that runs.
        var chosen = all.OrderBy(tool => tool.IsReadOnly).DistinctBy(tool => tool.Name)
            .Where(tool => wanted.Count == 0 || wanted.Contains(tool.Name)).ToList();
        skipped.AddRange(
            chosen.Where(tool => !tool.IsReadOnly && !options.AllowsWrites).Select(tool => new SkippedTool(tool.Name, SkippedTool.Writes)));
        return [.. chosen.Where(tool => tool.IsReadOnly || options.AllowsWrites)
            .OrderBy(tool => (!tool.IsReadOnly, tool.Input.Required.Count > 0))];
    }

    /// <summary>False if the server was lost on the way.</summary>
    private async Task<bool> ProbeAsync(List<ProbedTool> tools, Examiner examiner)
    {
        var seen = new Dictionary<string, string>();
        foreach (var (index, tool) in tools.Index())
        {
            var suggested = adviser is null ? [] : await adviser.WriteCasesAsync(tool, Math.Clamp(options.Budget / 3, 1, 10));
            if (options.Settings.DryRun)
            {
                Plan(tool, suggested);
                continue;
            }

            var run = new ToolRun(
                tool, options, subject, casebook, (done, total) => options.Progress((index + ((double)done / total)) / tools.Count));
            try
            {
                await run.RunAsync(markers, seen, suggested);
                await AdviseAsync(tool, tools, run);
            }
            catch (ConnectionException failure)
            {
                notes.Add($"The server did not come back. Start it, and add --resume to go on. {examiner.Excerpt(failure.Message)}");
                skipped.AddRange(tools.Skip(index + 1).Select(left => new SkippedTool(left.Name, "the server was lost")));
                return false;
            }
            finally
            {
                summaries.Add(run.Summarize());
            }

            options.Log($"[{index + 1}/{tools.Count}] {tool.Name}: {summaries[^1].Cases} sent");
        }

        return true;
    }

    private async Task AdviseAsync(ProbedTool tool, List<ProbedTool> tools, ToolRun run)
    {
        if (adviser is not null)
        {
            await adviser.JudgeAsync(tool, run.Exchanges, casebook);
            for (var number = 1; number <= options.Settings.Chains; number++)
            {
                await adviser.FollowChainAsync(tool, number, tools, subject, casebook);
            }
        }
    }

    private void Plan(ProbedTool tool, List<ProbeCase> suggested)
    {
        var writer = new CaseWriter(tool, markers, new OrdinaryValues(markers, tool.IsReadOnly, 0, new Dictionary<string, string>()));
        var cases = suggested.Prepend(writer.Ordinary).Concat(writer.Write(options.Seed))
            .Select(each => new PlannedCase(
                tool.Name, each.Category, each.Field, each.Idea, each.IsFromModel ? "model" : "schema", ToolRun.Freeze(each.Arguments())))
            .DistinctBy(each => each.Input.GetRawText()).Take(options.Budget).ToList();
        planned.AddRange(cases);
        summaries.Add(new ToolSummary(tool.Name, tool.IsReadOnly, cases.Count, 0, []));
    }
}
