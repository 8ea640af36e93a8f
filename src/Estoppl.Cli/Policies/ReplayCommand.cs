using System.CommandLine;
using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Policies;

internal static class ReplayCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "The draft config" };
        var totals = new Option<bool>("--summary") { Description = "With --json: one object of counts by rule, in place of the calls" };
        var (json, config, filters) = (CommonOptions.Json(), CommonOptions.Config(), new FilterOptions());
        var command = new Command("replay", "Show which recorded calls a draft would decide differently") { file, json, totals, config };
        filters.AddTo(command);
        command.SetAction(parsed =>
        {
            var written = ConfigFile.Load(parsed.GetRequiredValue(file));
            var inForce = ConfigChoice.Find(parsed.GetValue(config)) ?? written;
            written.Warnings.ToList().ForEach(Screen.Warning);

            // The draft is judged where it will stand, since its relative paths and its self-protection start there.
            var draft = ConfigFile.Parse(written.RecordedText, inForce.Path);
            var (paths, filter) = (ConfiguredLedger.PathsOf(inForce), filters.Read(parsed, DateTimeOffset.UtcNow));
            using var reader = WatchedLedger.Open(paths);
            using var lines = parsed.GetValue(json) ? new JsonLines() : null;
            var summary = Replay(reader, draft, filter, parsed.GetValue(totals) ? null : lines);
            if (lines is not null && parsed.GetValue(totals))
            {
                lines.Write(summary.WriteProperties);
            }
            else if (summary.Calls == 0)
            {
                Screen.Notice(WatchedLedger.WhyEmpty(paths, filter));
            }
            else if (lines is not null)
            {
                ReplayView.Caveats(summary).ToList().ForEach(Screen.Notice);
            }
            else
            {
                Page.Print(ReplayView.Lay(summary, PolicyCommand.Place(written.Path, 0)));
            }

            return ExitCode.Success;
        });
        return command;
    }

    private static ReplaySummary Replay(LedgerReader? reader, EstopplConfig draft, CallFilter filter, JsonLines? lines)
    {
        using var work = new SlowWork("Replaying calls");
        var summary = new ReplaySummary();
        var calls = reader is null
            ? []
            : PolicyReplay.Run(reader, draft, filter, lines is not null && Screen.IsTerminal ? null : work.Report);
        foreach (var call in OutputPipe.WhileOpen(calls))
        {
            summary.Add(call);
            if (call.IsChanged)
            {
                lines?.Write(json => Write(json, call));
            }
        }

        return summary;
    }

    private static void Write(Utf8JsonWriter json, ReplayedCall call)
    {
        var (record, now) = (call.Record, call.Now!);
        json.WriteString(EntryField.EventId, record.EventId);
        json.WriteString("was", ReplayedCall.NameOf(call.Was));
        json.WriteString("now", ReplayedCall.NameOf(now.Verdict));
        json.WriteString("rule", now.Rule);
        json.WriteNumber("line", now.Line);
        json.WriteString(EntryField.Reason, now.Reason);
        json.WriteString("was_rule", record.Rule);
        json.WriteString(EntryField.Timestamp, record.Call.Text(EntryField.Timestamp));
        json.WriteString(EntryField.AgentId, record.AgentId);
        json.WriteString(EntryField.ToolServer, record.Server);
        json.WriteString(EntryField.ToolName, record.Tool);
    }
}
