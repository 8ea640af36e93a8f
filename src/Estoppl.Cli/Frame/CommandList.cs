using System.CommandLine;
using System.CommandLine.Help;
using Estoppl.Cli.Proxying;
using Estoppl.Cli.Trying;
using Estoppl.Cli.Workstation;

namespace Estoppl.Cli.Frame;

internal sealed record CommandGroup(string Title, params Command[] Commands);

/// <summary>Every command, in the groups that the help shows.</summary>
internal static class CommandList
{
    private const string Purpose = "Estoppl checks and records an AI agent's tool calls, and stops the harmful ones.";

    /// <summary>A client waits for a proxy or a hook to start, and building the other commands would take milliseconds.</summary>
    public static RootCommand For(string[] arguments) => arguments switch
    {
        ["start", ..] => new(Purpose) { StartCommand.Create() },
        ["hook", ..] => new(Purpose) { Hooks.HookCommand.Create() },
        _ => Create(),
    };

    private static RootCommand Create()
    {
        var groups = Groups();

        // With [diagram] before it, a command line is parsed and shown, and not run.
        var root = new RootCommand(Purpose) { DemoCommand.CreateServer(), new DiagramDirective() };
        foreach (var command in groups.SelectMany(group => group.Commands))
        {
            root.Add(command);
        }

        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new Overview(groups, (HelpAction)help.Action!);
        return root;
    }

    private static CommandGroup[] Groups() =>
    [
        new(
            "Every day",
            WrapCommand.Create(),
            Dashboard.DashboardCommand.Create(),
            Reviewing.ReviewCommand.Create(),
            Watching.AuditCommand.Create(),
            Allowing.AllowCommand.Create(),
            DoctorCommand.Create()),
        new(
            "Set up",
            DemoCommand.Create(),
            InitCommand.Create(),
            UnwrapCommand.Create(),
            SecretsCommand.Create(),
            ProxyCommand.Create(),
            CompletionsCommand.Create()),
        new(
            "Rules",
            Policies.PolicyCommand.Create(),
            Pinning.PinsCommand.Create(),
            Pinning.WhitelistCommand.Create(),
            Tracking.FlowsCommand.Create()),
        new(
            "Watch",
            Watching.TailCommand.Create(),
            Watching.StatsCommand.Create(),
            Tracking.ConnectionsCommand.Create(),
            Exporting.ExportCommand.Create()),
        new(
            "Evidence",
            Reporting.ReportCommand.Create(),
            Evidence.CheckpointCommand.Create(),
            Evidence.KeysCommand.Create(),
            Evidence.PruneCommand.Create(),
            Evidence.BackupCommand.Create(),
            Evidence.RecoverCommand.Create()),
        new(
            "One server",
            StartCommand.Create(),
            StartHttpCommand.Create(),
            LoginCommand.Create(),
            LoginCommand.CreateLogout(),
            Hooks.HookCommand.Create(),
            BenchCommand.Create()),
        new(
            "Examine",
            Scanning.ScanCommand.Create(),
            Scanning.InspectCommand.Create(),
            Probing.ProbeCommand.Create(),
            Checking.CheckCommand.Create()),
        new(
            "Team",
            Team.ConnectCommand.Create(),
            Team.SyncCommand.Create(),
            Team.ConnectCommand.CreateDisconnect(),
            Team.ServeCommand.Create()),
    ];
}
