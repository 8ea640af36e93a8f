using System.CommandLine;
using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Team;

internal static class SyncCommand
{
    public static Command Create()
    {
        var status = new Option<bool>("--status") { Description = "Only show the backlog, without asking the server" };
        var watch = new Option<bool>("--watch") { Description = "Go on syncing, as a running proxy does, until Ctrl-C" };
        var (configFlag, json) = (CommonOptions.Config(), CommonOptions.Json());
        var command = new Command("sync", "Send the backlog to the team server, and fetch its policy") { status, watch, json, configFlag };
        command.SetAction(parsed =>
        {
            var config = ConfigChoice.Require(parsed.GetValue(configFlag));
            var exitCode = parsed.GetValue(status)
                ? Show(StatusOf(config), parsed.GetValue(json), [])
                : Flush(config, parsed.GetValue(json), []);
            if (!parsed.GetValue(watch))
            {
                return exitCode;
            }

            using var signal = new StopSignal();
            using var sync = new BackgroundSync(() => config, Screen.Notice);
            signal.Token.WaitHandle.WaitOne();
            return ExitCode.Success;
        });
        return command;
    }

    /// <param name="remarks">Follow the report. Null ones are left out.</param>
    public static int Flush(EstopplConfig config, bool json, Line?[] remarks)
    {
        using var work = new SlowWork("Sending");
        var report = TeamSync.FlushAsync(config, work.Report).GetAwaiter().GetResult();
        work.Dispose();
        return Show(report, json, remarks);
    }

    private static SyncReport StatusOf(EstopplConfig config) =>
        TeamSync.Status(config) ?? throw new UsageException("There is no team server. Run 'estoppl connect URL'.");

    private static int Show(SyncReport report, bool json, Line?[] remarks)
    {
        var (state, policy) = (report.State, report.Policy);
        var team = state.OrgName ?? "the team";
        Answer.Print(
            json,
            writer => WriteProperties(writer, report),
            [
                state.Problem is not null ? new Line($"Not in sync with {team}", Tone.Bad)
                    : report.Backlog > 0 ? new Line($"Behind {team}", Tone.Caution)
                    : new Line($"In sync with {team}", Tone.Good),
                .. Answer.Row("Server", report.Link.Url),
                .. Answer.Row("Problem", state.Problem, Tone.Strong),
                .. Answer.Row("Sent", report.Sent > 0 ? Answer.Entries(report.Sent) : null),
                .. Answer.Row("Backlog", report.Backlog == 0 ? "none" : Answer.Entries(report.Backlog)),
                .. Answer.Row("Witnessed", $"{report.Witnessed:N0} of {Answer.Entries(report.Entries)}"),
                .. Answer.Row("Last sync", state is { Problem: not null, SyncedAt: { } time } ? Answer.Time(time) : null),
                .. Answer.Row("Policy", policy is not { Version: > 0 } ? "none yet"
                    : $"version {policy.Version}{(policy.RequiresTeamReviewer ? "; only a team reviewer can release a held call" : "")}"),
                .. (policy?.KillSwitches ?? []).SelectMany(each =>
                    Answer.Row("Kill switch", each.Reason is null ? $"{each}" : $"{each}: {each.Reason}", Tone.Caution)),
                .. TeamSync.WarningsOf(state).SelectMany(warning => Answer.Row("Warning", warning, Tone.Caution)),
                .. remarks,
            ]);
        return state.Problem is null ? ExitCode.Success : ExitCode.CheckFailed;
    }

    private static void WriteProperties(Utf8JsonWriter writer, SyncReport report)
    {
        var state = report.State;
        writer.WriteString("server", report.Link.Url);
        writer.WriteString("org_id", state.OrgId);
        writer.WriteString("org_name", state.OrgName);
        writer.WriteString("witness", state.Witness);
        writer.WriteNumber("entries", report.Entries);
        writer.WriteNumber("sent", report.Sent);
        writer.WriteNumber("backlog", report.Backlog);
        writer.WriteNumber("witnessed", report.Witnessed);
        writer.WriteNumber("policy_version", report.Policy?.Version ?? 0);
        writer.WriteString("synced_at", state.SyncedAt is { } time ? Entry.FormatTime(time) : null);
        writer.WriteString("key_expires_at", state.KeyExpiresAt is { } expiry ? Entry.FormatTime(expiry) : null);
        writer.WriteString("problem", state.Problem);
        writer.WriteStrings("warnings", [.. TeamSync.WarningsOf(state)]);
    }
}
