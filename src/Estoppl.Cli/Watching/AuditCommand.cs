using System.CommandLine;
using Estoppl.Cli.Evidence;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Stories;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary><c>estoppl audit</c>: lists recorded calls or shows one. Its options for evidence are <see cref="EvidenceOptions"/>.</summary>
internal sealed class AuditCommand
{
    private const int DefaultLimit = 20;

    private readonly Argument<string?> id = new("ID")
    {
        Description = "Show this one call in full: its event id, or the end of it as the table shows it",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly LimitOption limit = new(DefaultLimit, "How many of the newest calls to list; 0 lists all");
    private readonly Option<string?> format = new("--format") { Description = "table (the default), json or csv", HelpName = "FORMAT" };
    private readonly Option<string?> kind = new("--kind")
    {
        Description = "List only records of this kind: call, notice (a withheld tool, a flagged message, a connection) or all",
        HelpName = "KIND",
    };

    private readonly Option<bool> json = CommonOptions.Json();
    private readonly Option<bool> csv = new("--csv") { Description = "Print CSV for a spreadsheet" };
    private readonly Option<string?> config = CommonOptions.Config();
    private readonly FilterOptions filters = new();
    private readonly StoryOptions stories = new();
    private readonly EvidenceOptions evidence = new();
    private readonly DateTimeOffset now = DateTimeOffset.UtcNow;

    public static Command Create()
    {
        var audit = new AuditCommand();
        var command = new Command("audit", "List recorded calls, verify the ledger, or write a receipt") { audit.id, audit.limit };
        audit.filters.AddTo(command);
        audit.stories.AddTo(command);
        command.AddOptions(audit.kind, audit.format, audit.json, audit.csv, audit.config);
        audit.evidence.AddTo(command);
        command.SetAction(audit.Run);
        return command;
    }

    private int Run(ParseResult parsed)
    {
        var chosen = ChosenFormat(parsed);
        if (evidence.TryRun(parsed, parsed.GetValue(config), chosen == "json") is { } exitCode)
        {
            return exitCode;
        }

        var typedId = parsed.GetValue(id);
        var filter = filters.Read(parsed, now);
        var count = limit.Read(parsed);
        if (typedId is not null && filter != CallFilter.All)
        {
            throw new UsageException("Give either the id of one call or filters.");
        }

        var settings = ConfigChoice.Require(ConfigChoice.ForLedger(parsed.GetValue(config)));
        if (stories.AreGiven(parsed))
        {
            stories.Run(parsed, ConfiguredLedger.PathsOf(settings), typedId, filter, count, chosen);
        }
        else if (typedId is null)
        {
            List(settings, filter, ChosenKinds(parsed), count, chosen);
        }
        else
        {
            ShowOne(settings, typedId, chosen);
        }

        return ExitCode.Success;
    }

    // A withheld definition is shown by 'estoppl pins', and a result's review in the row of its call.
    private RecordKinds ChosenKinds(ParseResult parsed)
    {
        if (parsed.GetValue(kind) is not { } word)
        {
            return RecordKinds.Call | RecordKinds.ServerEvent;
        }

        return RecordKind.Named(word) ?? throw new UsageException($"'{word}' is not a kind. Give --kind call, notice or all.");
    }

    private string ChosenFormat(ParseResult parsed)
    {
        string?[] asked =
            [parsed.GetValue(format)?.ToLowerInvariant(), parsed.GetValue(json) ? "json" : null, parsed.GetValue(csv) ? "csv" : null];
        return asked.OfType<string>().Distinct().ToList() switch
        {
            [] => "table",
            ["table"] => "table",
            ["json"] => "json",
            ["csv"] => "csv",
            [var other] => throw new UsageException($"'{other}' is not a format. Give --format table, json or csv."),
            var several => throw new UsageException($"Choose one format, not {string.Join(" and ", several)}."),
        };
    }

    private void ShowOne(EstopplConfig settings, string typedId, string chosen)
    {
        using var reader = LedgerReader.Open(ConfiguredLedger.PathsOf(settings), Screen.Notice);
        var call = new EarlierRuleSources(settings.Path, reader.FindPolicyText).Complete(CallIds.Resolve(reader, typedId));
        if (chosen == "table")
        {
            Page.Print(CallDetails.Render(call, RuleLine.Of(reader, call), now, Page.Width));
        }
        else
        {
            Print([call.On(new TeamFiles(settings).ReadMachine())], chosen);
        }
    }

    private void List(EstopplConfig settings, CallFilter filter, RecordKinds kinds, int count, string chosen)
    {
        var paths = ConfiguredLedger.PathsOf(settings);
        using var reader = WatchedLedger.Open(paths);
        using var search = new ProgressBar("Searching");
        IEnumerable<CallRecord> calls = [];
        if (reader is not null)
        {
            var listing = new CallListing(reader, now) { Progress = search.Report };
            var ofKinds = filter with { Kinds = kinds };
            calls = count == 0 ? listing.OldestFirst(ofKinds, payloads: true) : listing.Newest(ofKinds, count);
            calls = calls.Select(new EarlierRuleSources(settings.Path, reader.FindPolicyText).Complete);
        }

        var shown = 0L;
        var notices = 0L;
        var machine = new TeamFiles(settings).ReadMachine();
        Print(OutputPipe.WhileOpen(calls).Select(call => Counted(call.On(machine))), chosen);
        search.Dispose();
        if (shown == 0 && chosen == "table")
        {
            Screen.Notice(kinds == RecordKinds.Notice ? "No notice matches." : WatchedLedger.WhyEmpty(paths, filter));
        }
        else if (chosen == "table" && Screen.IsTerminal)
        {
            var listed = Figures.Count(shown - notices, "call") + (notices > 0 ? $" and {Figures.Count(notices, "notice")}" : "");
            var extent = shown == count ? $"The newest {listed}; -n 0 lists all" : listed;
            Page.Print(["", .. new Line($"{extent}. 'estoppl audit ID' shows one in full.", Tone.Faint).Wrap(Page.Width)]);
        }

        if (chosen == "table" && filter == CallFilter.All)
        {
            SandboxWording.TellOfRefusalsOutsideCalls(reader, settings, now);
            WatchedLedger.TellOfFailedStarts(settings);
            WatchedLedger.TellOfWithheldDefinitions(reader);
        }

        CallRecord Counted(CallRecord call)
        {
            search.Dispose();
            shown++;
            notices += call.Kind == RecordKinds.Call ? 0 : 1;
            return call;
        }
    }

    private void Print(IEnumerable<CallRecord> calls, string chosen)
    {
        if (chosen == "csv")
        {
            CallCsv.Write(calls, now);
        }
        else if (chosen == "json")
        {
            JsonLines.Print(calls, (writer, call) => CallJson.WriteProperties(writer, call, now));
        }
        else
        {
            Page.Print(CallTable.Render(calls, now, Page.Width));
        }
    }
}
