using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Inventories;

namespace Estoppl.Cli.Team;

internal static class SyncCommand
{
    public static Command Create()
    {
        var status = new Option<bool>("--status") { Description = "Only show the backlog, without asking the server" };
        var watch = new Option<bool>("--watch") { Description = "Go on syncing, as a running proxy does, until Ctrl-C" };
        var afterHook = new Option<bool>(HookSync.Flag) { Description = "Sync in silence for as long as calls come", Hidden = true };
        var configFlag = CommonOptions.Config();
        var json = CommonOptions.Json();
        var command = new Command("sync", "Send the backlog and the inventory to the team server, and fetch its policy")
        {
            status, watch, afterHook, json, configFlag,
        };
        command.SetAction(parsed =>
        {
            var config = ConfigChoice.Require(parsed.GetValue(configFlag));
            if (parsed.GetValue(afterHook))
            {
                using var stop = new StopSignal();
                HookSync.Run(config, stop.Token);
                return ExitCode.Success;
            }

            var report = parsed.GetValue(status) ? StatusOf(config) : Flush(config);
            Output.Print(parsed.GetValue(json), SyncJson.Of(report), CliJson.Default.SyncJson, Describe(report));
            if (!parsed.GetValue(watch))
            {
                return ExitCodeOf(report);
            }

            using var signal = new StopSignal();
            using var sync = new BackgroundSync(() => config, Screen.Notice, InventoryCollector.Collect);
            signal.Token.WaitHandle.WaitOne();
            return ExitCode.Success;
        });
        return command;
    }

    public static SyncReport Flush(EstopplConfig config)
    {
        using var progress = new ProgressBar("Sending");
        return TeamSync.FlushAsync(config, progress.Report, InventoryCollector.Collect).GetAwaiter().GetResult();
    }

    public static int ExitCodeOf(SyncReport report) => report.State.Problem is null ? ExitCode.Success : ExitCode.CheckFailed;

    public static IEnumerable<Line> Describe(SyncReport report)
    {
        var state = report.State;
        var policy = report.Policy;
        return
        [
            Title(report),
            .. Output.Row("Server", report.Link.Url),
            .. Output.Row("Machine", state.MachineName),
            .. Output.Row("Person", state.Person),
            .. Output.Row("Problem", state.Problem, Tone.Strong),
            .. Output.Row("Sent", report.Sent > 0 ? Output.Entries(report.Sent) : null),
            .. Output.Row("Backlog", report.Backlog == 0 ? "none" : Output.Entries(report.Backlog)),
            .. Output.Row("Witnessed", $"{report.Witnessed:N0} of {Output.Entries(report.Entries)}"),
            .. Output.Row("Inventory", report.IsInventoryReported ? "reported" : null),
            .. Output.Row("Last sync", state is { Problem: not null, SyncedAt: { } time } ? Output.Time(time) : null),
            .. Output.Row("Policy", DescribePolicy(policy)),
            .. (policy?.KillSwitches ?? []).SelectMany(each =>
                Output.Row("Kill switch", each.Reason is null ? $"{each}" : $"{each}: {each.Reason}", Tone.Caution)),
            .. SyncJson.WarningsOf(report).SelectMany(warning => Output.Row("Warning", warning, Tone.Caution)),
        ];
    }

    private static SyncReport StatusOf(EstopplConfig config) =>
        TeamSync.Status(config) ?? throw new UsageException("There is no team server. Run 'estoppl connect URL'.");

    private static Line Title(SyncReport report)
    {
        var team = report.State.OrgName ?? "the team";
        return report switch
        {
            { State.Problem: not null } => new Line($"Not in sync with {team}", Tone.Bad),
            { Backlog: > 0 } => new Line($"Behind {team}", Tone.Caution),
            _ => new Line($"In sync with {team}", Tone.Good),
        };
    }

    private static string DescribePolicy(TeamPolicy? policy) => policy switch
    {
        not { Version: > 0 } => "none yet",
        { RequiresTeamReviewer: true } => $"version {policy.Version}; only a team reviewer can release a held call",
        _ => $"version {policy.Version}",
    };
}
