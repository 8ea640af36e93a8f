using System.CommandLine;
using Estoppl.Cli.Evidence;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Reviewing;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Allowing;

/// <summary><c>estoppl allow</c>: shows the narrowest change for calls like a recorded one, and makes it or takes it back.</summary>
internal sealed class AllowCommand
{
    private readonly Argument<string?> id = new("EVENT_ID")
    {
        Description = "The call: its event id, or the start or the end of it",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<bool> yes = new("--yes", "-y") { Description = "Make the change without asking" };
    private readonly Option<bool> ask = new("--ask") { Description = "Have a person asked about calls like this one" };
    private readonly Option<bool> block = new("--block") { Description = "Block calls like this one" };
    private readonly Option<bool> wholeTool = new("--whole-tool") { Description = "For every call of the tool, whatever its arguments" };
    private readonly Option<string?> finding = CommonOptions.Text("--finding", "RULE", "Waive only this one of the call's findings");
    private readonly Option<bool> undo = new("--undo")
    {
        Description = "Take back the change for this call, or the edit with this id. Without an id, the newest edit",
    };

    private readonly Option<string?> reason = ReasonOption.Create();
    private readonly Option<bool> json = CommonOptions.Json();
    private readonly Option<string?> config = CommonOptions.Config();

    public static Command Create()
    {
        var allow = new AllowCommand();
        var command = new Command("allow", "Let calls like a stopped one through, by the narrowest change") { allow.id };
        command.AddOptions(allow.yes, allow.ask, allow.block, allow.wholeTool, allow.finding, allow.undo, allow.json, allow.config);
        allow.reason.Description = "Ask your team for a server that it has not allowed, and say why you need it";
        command.Add(allow.reason);
        command.SetAction(allow.Run);
        return command;
    }

    private static bool Agrees()
    {
        Console.Error.Write("\nMake this change? [y/N] ");
        return Console.ReadLine()?.Trim().ToLowerInvariant() is "y" or "yes";
    }

    /// <summary>By its whole id or the end of it. The start of an id is its time, which it may share with a call.</summary>
    private static SandboxEvent? FindSandboxEvent(LedgerReader reader, string typedId)
    {
        if (typedId.Length < CallIds.ShortLength || reader.FindCall(typedId, payloads: false) is not null)
        {
            return null;
        }

        return SandboxEvents.NewestFirst(reader).FirstOrDefault(each => CallIds.Names(typedId, each.Entry.EventId));
    }

    private int Run(ParseResult parsed)
    {
        var request = ReadRequest(parsed);
        var typedId = parsed.GetValue(id)?.Trim().ToLowerInvariant();
        if (typedId is null && !parsed.GetValue(undo))
        {
            throw new UsageException("Name the call: estoppl allow EVENT_ID. 'estoppl audit' lists the calls with their ids.");
        }

        var settings = ConfigChoice.Require(ConfigChoice.ForLedger(parsed.GetValue(config)));
        var paths = ConfiguredLedger.PathsOf(settings);
        using var reader = LedgerReader.Open(paths, Screen.Notice);
        if (parsed.GetValue(undo))
        {
            var edits = RecordedEdit.ToUndo(reader, typedId);
            var changes = edits.Select(edit => edit.Undo()).Where(change => !change.IsEmpty).ToList();
            var view = FixView.OfUndo(edits[0].EventId, changes);
            return Offer(parsed, view, [], paths, writer => ConfigChange.SaveAll(changes, writer, Reviewer.Name, Reviewer.Channel));
        }

        if (request.Verdict == Verdict.Allow && FindSandboxEvent(reader, typedId!) is { } refused)
        {
            var grant = CallFix.Propose(settings.Path, reader, refused, DateTimeOffset.UtcNow);
            return Offer(parsed, FixView.Of(grant), [], paths, writer => grant.Apply(writer, Reviewer.Name, Reviewer.Channel));
        }

        var call = CallIds.Resolve(reader, typedId!);
        if (request.Verdict == Verdict.Allow && ServerAsking.Concerns(call))
        {
            return ServerAsking.Run(settings, call, parsed.GetValue(reason), parsed.GetValue(json));
        }

        if (parsed.GetValue(reason) is not null)
        {
            throw new UsageException("--reason asks your team for a server that it has not allowed, and this call is about none.");
        }

        new EarlierRuleSources(settings.Path, reader.FindPolicyText).Complete(call);
        var fix = CallFix.Propose(settings.Path, reader, call, request, DateTimeOffset.UtcNow);
        var heading = FixScreen.Heading(call, RuleLine.Of(reader, call), Page.Width);
        return Offer(parsed, FixView.Of(fix), heading, paths, writer => fix.Apply(writer, Reviewer.Name, Reviewer.Channel));
    }

    private FixRequest ReadRequest(ParseResult parsed)
    {
        Option[] exclusive = [ask, block, finding, undo];
        var given = Array.FindAll(exclusive, option => parsed.GetResult(option) is { Implicit: false });
        if (given.Length > 1)
        {
            throw new UsageException($"Give either {given[0].Name} or {given[1].Name}.");
        }

        var verdict = Verdict.Allow;
        if (parsed.GetValue(ask))
        {
            verdict = Verdict.Review;
        }
        else if (parsed.GetValue(block))
        {
            verdict = Verdict.Block;
        }

        return new FixRequest(verdict) { WholeTool = parsed.GetValue(wholeTool), Finding = parsed.GetValue(finding) };
    }

    /// <summary>Shows a change, and makes it if the person has agreed or does now.</summary>
    private int Offer(
        ParseResult parsed, FixView view, IEnumerable<Line> heading, LedgerPaths paths, Func<LedgerWriter, List<string>> apply)
    {
        var isJson = parsed.GetValue(json);
        if (!isJson)
        {
            Page.Print([.. heading, .. FixScreen.Proposal(view, Page.Width)]);
        }

        var canAsk = !isJson && !Console.IsInputRedirected && Screen.IsTerminal;
        if (view.Status == FixView.Proposed && (parsed.GetValue(yes) || (canAsk && Agrees())))
        {
            using var writer = LedgerWriter.Open(paths);
            view = view.AsApplied(apply(writer));
        }

        if (isJson)
        {
            JsonLines.Print([view], CliJson.Default.FixView);
        }
        else
        {
            Page.Print(FixScreen.Outcome(view, wasAsked: canAsk, Page.Width));
        }

        return view.Status == FixView.Refused ? ExitCode.CheckFailed : ExitCode.Success;
    }
}
