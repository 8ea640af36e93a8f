using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Server.Health;

namespace Estoppl.Cli.Workstation;

internal static class WrapCommand
{
    public static Option<bool> DryRunOption() => new("--dry-run") { Description = "Show the changes as a diff and make none" };

    public static Command Create()
    {
        var command = new Command("wrap", "Guard your clients' MCP servers, and with --hooks their own tools");
        var selection = new FileSelection(command);
        var config = CommonOptions.Config();
        var dryRun = DryRunOption();
        var json = CommonOptions.Json();
        var restore = new Option<bool>("--restore") { Description = "The name that estoppl 0.26 has for unwrap", Hidden = true };
        var hooks = new Option<bool>("--hooks")
        {
            Description = "Also guard the clients' own shell and file tools, through their hooks",
        };
        command.Add(hooks);
        var confinement = new ConfinementOptions(command);
        command.Add(config);
        command.Add(dryRun);
        command.Add(json);
        command.Add(restore);
        command.SetAction(parsed => parsed.GetValue(restore)
            ? UnwrapCommand.Run(parsed, selection, parsed.GetValue(dryRun), parsed.GetValue(json))
            : Run(parsed, selection, new Wishes(parsed.GetValue(config), parsed.GetValue(hooks), confinement.Read(parsed))
            {
                DryRun = parsed.GetValue(dryRun),
                Json = parsed.GetValue(json),
            }));
        return command;
    }

    /// <summary>Some clients keep servers and hooks in one file, so the order matters: the servers go first.</summary>
    public static WrapReport WrapFiles(IEnumerable<ClientFile> files, IEnumerable<ClientFile> hookFiles, WrapOptions options, bool dryRun)
    {
        var wrapper = new FileWrapper(ConfigLocator.UserFolder, dryRun);
        var hooks = WrapPreparation.NewHookInstaller(dryRun);
        if (!dryRun)
        {
            ProxyCommand.ReportRecovery(ProxySession.RestoreAbandoned(wrapper));
        }

        return new WrapReport(
            [.. files.Select(file => wrapper.Wrap(file, options)), .. hookFiles.Select(file => hooks.Install(file, options))], dryRun);
    }

    /// <summary>Lists the servers and counts them.</summary>
    public static void Summarise(WrapReport report, string config)
    {
        report.ShowFiles(config);
        if (!report.Servers.Any())
        {
            if (report.Outcome == ExitCode.Success)
            {
                Page.PrintWrapped("No MCP servers were found. If your client keeps them elsewhere, name its config file.");
            }

            return;
        }

        var guarded = report.Count(ServerStatus.Guarded, ServerStatus.Updated);
        var already = report.Count(ServerStatus.AlreadyGuarded);
        var unguarded = report.Count(ServerStatus.Unguarded);
        var verb = report.IsDryRun ? "to guard" : "guarded";
        Page.PrintWrapped($"{guarded} {verb}, {already} already guarded, {unguarded} unguarded. Config: {HomePath.Shorten(config)}");
        Page.PrintWrapped(
            report.Servers.Any(server => server.Name == HookInstaller.Subject)
                ? "In clients without hooks, cloud connectors, plugins and built-in tools stay unguarded."
                : "Cloud connectors, plugins and a client's built-in tools are not in these files and stay unguarded. See --hooks.",
            Tone.Faint);
    }

    private static int Run(ParseResult parsed, FileSelection selection, Wishes wishes)
    {
        var (namedConfig, withHooks, confinement) = wishes;
        var dryRun = wishes.DryRun;
        var files = selection.Files(parsed, remembered: []);
        var hooks = WrapPreparation.NewHookInstaller(dryRun);
        var hookFiles = ChooseHookFiles(parsed, selection, hooks, withHooks, mayAsk: !dryRun && !wishes.Json);

        // A user of only desktop clients, which have no hooks, still wants their servers guarded.
        var lacksHooks = withHooks && hookFiles.Count == 0;
        if (lacksHooks && (files.Count == 0 || !selection.IsEverything(parsed)))
        {
            var ids = string.Join(", ", AgentClients.All.Select(client => client.Id));
            throw new UsageException($"No client that has hooks was found or chosen. Name one with --client: {ids}.");
        }

        var options = WrapPreparation.Prepare(files, namedConfig, dryRun, withHooks: hookFiles.Count > 0);
        var report = WrapFiles(files, hookFiles, options with { MovesSecrets = confinement.MovesSecrets }, dryRun);
        var config = WrapPreparation.MainConfig(report, options);
        if (!dryRun && report.Servers.Any(server => server.Config == config))
        {
            ConfigLocator.RememberWrapped(config);
            new Coverage(ConfigLocator.UserFolder).Add(selection.Clients(parsed));
        }

        var sandboxes = confinement.Confines ? SandboxSummary.Confine(report.Of(files), confinement.Observes, dryRun) : null;
        var secrets = confinement.MovesSecrets ? SecretsSummary.Finish(report) : null;
        if (wishes.Json)
        {
            report.WriteJson(sandboxes);
            secrets?.WarnOfCopies();
            return report.Outcome;
        }

        Summarise(report, config);
        if (lacksHooks)
        {
            Page.PrintWrapped("None of your clients has hooks, so only their MCP servers are guarded.");
        }

        if (config != options.Config)
        {
            Page.PrintWrapped($"To guard them with {HomePath.Shorten(options.Config)} instead, name it with --config.");
        }

        if (report.Servers.Any(server => server.Config == config))
        {
            ExplainConfig(config, isNamed: namedConfig is not null);
        }

        foreach (var file in selection.ProjectFilesLeftOut(parsed, [.. files, .. new FileWrapper(ConfigLocator.UserFolder).WrappedFiles]))
        {
            var name = Path.GetRelativePath(".", file.Path);
            Page.PrintWrapped($"Left {name} alone, since project files are often committed. To wrap it, add --project.");
        }

        sandboxes?.Show();
        secrets?.Show();
        secrets?.WarnOfCopies();
        report.ShowRestarts(restartsAll: sandboxes?.AddsAny == true);
        return report.Outcome;
    }

    private static List<ClientFile> ChooseHookFiles(
        ParseResult parsed, FileSelection selection, HookInstaller hooks, bool withHooks, bool mayAsk)
    {
        List<ClientFile> hooked = [.. selection.FilesWithHooks(parsed, hooks)];
        var possible = selection.HookFiles(parsed);
        List<ClientFile> lacking = [.. possible.Except(hooked)];
        var isWanted = withHooks || (mayAsk && !selection.NamesFiles(parsed) && lacking.Count > 0 && AgreesToHooks(lacking));
        return isWanted ? [.. possible.Union(hooked)] : hooked;
    }

    private static bool AgreesToHooks(List<ClientFile> files)
    {
        if (Console.IsInputRedirected || Console.IsOutputRedirected)
        {
            return false;
        }

        var titles = WrapReport.Enumerate([.. files.Select(file => file.Client.Title)]);
        Page.PrintWrapped($"The shell and file tools of {titles} pass no MCP server. Only hooks can guard them.");
        Console.Write("Install the hooks too? [Y/n] ");
        var answer = Console.ReadLine()?.Trim().ToLowerInvariant();
        Console.WriteLine();
        return answer is "" or "y" or "yes";
    }

    private static void ExplainConfig(string config, bool isNamed)
    {
        var local = Path.GetFullPath(ConfigFile.Name);
        if (config == local && !isNamed)
        {
            Page.PrintWrapped($"This folder's {ConfigFile.Name} is your policy in every project.");
        }
        else if (config != local && File.Exists(local))
        {
            Page.PrintWrapped(
                $"This folder's {ConfigFile.Name} applies on top, to calls made here. To use it everywhere, name it with --config.");
        }

        if (File.Exists(config) && ProtectionCheck.Of(ConfigFile.Load(config)) is { } advice)
        {
            Page.PrintWrapped(HomePath.Shorten(advice.Message), Tone.Caution);
            Page.Print(advice.Fix!.Split('\n').Select(line => new Line(line)));
        }
    }

    private sealed record Wishes(string? NamedConfig, bool WithHooks, ConfinementChoice Confinement)
    {
        public bool DryRun { get; init; }

        public bool Json { get; init; }
    }
}
