using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Secrets;

namespace Estoppl.Cli.Proxying;

internal static class StartCommand
{
    public static Command Create()
    {
        var config = CommonOptions.Config();
        var name = NameOption();
        var client = CommonOptions.Text("--client", "ID", "The client that starts this. The project's estoppl.toml then applies on top");
        var server = new ServerCommandOptions();
        var command = new Command("start", "Guard one MCP server over stdio: estoppl start -- COMMAND ARGS…")
        {
            name,
            config,
            client,
            LegacySyncOption(),
        };
        var upstream = new UpstreamOptions(command);
        server.AddTo(command);
        command.SetAction(parsed =>
        {
            var serverName = parsed.GetValue(name);
            try
            {
                var serverCommand = server.Read(parsed);
                var remote = upstream.ReadUnless(serverCommand, parsed, serverName);
                serverName ??= remote?.Url.Authority ?? ServerName.Of(serverCommand);
                var clientId = parsed.GetValue(client);
                using var run = new ProxyRun(parsed.GetValue(config), clientId is null ? null : ProjectFolder.AgentsFolder());
                var caller = new Caller(serverName, "stdio") { Client = clientId, Project = ProjectFolder.OfProxy() };
                upstream.KeepSecretsFromClient(run.Gate);
                StartFailures.OfUser.Clear(serverName);
                return Run(run, caller, serverCommand, remote);
            }
            catch (Exception failure)
                when (serverName is not null && failure is ConfigException or UsageException or HttpSetupException or SecretException)
            {
                FailedStart.Note(serverName, (failure as ConfigException)?.File, failure.Message);
                throw;
            }
        });
        return command;
    }

    public static Option<string?> NameOption() =>
        new("--name") { Description = "The server's name in rules and in the ledger", HelpName = "SERVER" };

    /// <summary>estoppl 0.26 accepted this and ignored it.</summary>
    public static Option<bool> LegacySyncOption() => new("--sync") { Hidden = true };

    private static int Run(ProxyRun run, Caller caller, string[] serverCommand, RemoteAddress? remote)
    {
        try
        {
            if (remote is not null)
            {
                return Run(run, caller, remote);
            }

            var server = ServerLauncher.Start(run.Gate, caller, serverCommand, withheldVariables: []);
            return StdioProxy.Run(run.Gate, caller, server, run.Errors, run.Stopped);
        }
        catch (ServerStartException failure)
        {
            FailedStart.Record(run.Gate, caller, failure);
            throw;
        }
    }

    private static int Run(ProxyRun run, Caller caller, RemoteAddress remote)
    {
        remote.Name = caller.Server;
        remote.IsClientEntry = caller.Client is not null;
        TeamApproval.Require(run.Gate, caller, remote.Url);
        using var proxy = new RemoteProxy(run.Gate, caller, remote, LoginStore.OfUser, run.Notice);
        proxy.Run(run.Stopped);
        return ExitCode.Success;
    }
}
