using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;

namespace Estoppl.Cli.Workstation;

internal static class UnwrapCommand
{
    public static Command Create()
    {
        var command = new Command("unwrap", "Take Estoppl out of your MCP clients again");
        var selection = new FileSelection(command);
        var dryRun = WrapCommand.DryRunOption();
        var json = CommonOptions.Json();
        command.Add(dryRun);
        command.Add(json);
        command.SetAction(parsed => Run(parsed, selection, parsed.GetValue(dryRun), parsed.GetValue(json)));
        return command;
    }

    public static int Run(ParseResult parsed, FileSelection selection, bool dryRun, bool json)
    {
        var wrapper = new FileWrapper(ConfigLocator.UserFolder, dryRun) { OtherFiles = SecretsCommand.ClientFiles() };
        var hooks = new HookInstaller(ConfigLocator.UserFolder, dryRun);

        // Some clients keep servers and hooks in one file. The hooks went in last, so they come out first.
        var files = selection.Files(parsed, wrapper.WrappedFiles);
        var unhooked = selection.HookedFiles(parsed, hooks).ToList().ConvertAll(hooks.Remove)
            .FindAll(file => file.Servers.Count > 0 || file.Related.Count > 0 || file.Error is not null);
        var deleted = unhooked.SelectMany(file => file.Related.Prepend(file))
            .Select(file => file.File.Path)
            .Where(path => !Path.Exists(path));
        var unwrapped = files.ExceptBy(deleted, file => file.Path).Select(wrapper.Unwrap);
        var report = new WrapReport([.. unwrapped, .. unhooked], dryRun);
        if (!dryRun)
        {
            // Whoever unwraps a client's own file wants no reminder to wrap it.
            var ownFiles = ClientFile.OfUser(Machine.Current, KnownClients.All)
                .IntersectBy(files.Select(file => file.Path), own => own.Path);
            new Coverage(ConfigLocator.UserFolder).Remove(selection.Clients(parsed).Union(ownFiles.Select(file => file.Client)));
        }

        if (!dryRun && selection.IsEverything(parsed))
        {
            wrapper.ForgetDeletedFiles();
        }

        if (json)
        {
            report.WriteJson();
            return report.Outcome;
        }

        report.ShowFiles();
        var restored = report.Count(ServerStatus.Restored);
        if (restored > 0)
        {
            Page.PrintWrapped($"{restored} {(dryRun ? "to restore" : "restored")}. Your policy and ledger are kept.");
            report.ShowRestarts();
        }
        else if (report.Outcome == ExitCode.Success)
        {
            Page.PrintWrapped("No server is wrapped, so there is nothing to restore.");
        }

        return report.Outcome;
    }
}
