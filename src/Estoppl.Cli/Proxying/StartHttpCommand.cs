using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Proxy;

namespace Estoppl.Cli.Proxying;

internal sealed class StartHttpCommand
{
    private const string TokenVariable = "ESTOPPL_HTTP_TOKEN";

    private readonly Option<string?> config = CommonOptions.Config();
    private readonly Option<string?> name = StartCommand.NameOption();
    private readonly ServerCommandOptions server = new();
    private readonly UpstreamOptions upstream;

    private readonly Option<string> listen = new("--listen")
    {
        Description = "Where to listen. Beyond loopback a token is needed",
        HelpName = "HOST:PORT",
        DefaultValueFactory = _ => HttpAccess.DefaultAddress,
    };

    private readonly Option<string[]> tokens = new("--token-env")
    {
        Description = $"A variable with a token that clients must send, and the agent that it stands for. Default: ${TokenVariable}",
        HelpName = "[AGENT=]VAR",
    };

    private readonly Option<string[]> hosts = new("--allow-host")
    {
        Description = "A host name by which clients reach the proxy",
        HelpName = "NAME",
    };
    private readonly Option<string[]> origins = new("--allow-origin")
    {
        Description = "A web page that may call the proxy",
        HelpName = "ORIGIN",
    };

    private StartHttpCommand(Command command)
    {
        command.Add(listen);
        upstream = new UpstreamOptions(command);
        command.AddOptions(name, config, tokens, hosts, origins, StartCommand.LegacySyncOption());
        server.AddTo(command);
    }

    public static Command Create()
    {
        var command = new Command("start-http", "Guard one MCP server for clients that connect over HTTP");
        var options = new StartHttpCommand(command);
        command.SetAction(parsed => options.RunAsync(parsed).GetAwaiter().GetResult());
        return command;
    }

    private async Task<int> RunAsync(ParseResult parsed)
    {
        var serverCommand = server.Read(parsed);
        var remote = upstream.ReadUnless(serverCommand, parsed, parsed.GetValue(name));
        var (access, tokenVariables) = ReadAccess(parsed);
        var serverName = parsed.GetValue(name) ?? remote?.Url.Authority ?? ServerName.Of(serverCommand);
        remote?.Name = serverName;
        using var run = new ProxyRun(parsed.GetValue(config));
        upstream.KeepSecretsFromClient(run.Gate);
        await using var proxy = await (remote is null
            ? HttpProxy.StartAsync(run.Gate, serverName, access, run.Errors, serverCommand, tokenVariables)
            : HttpProxy.StartAsync(run.Gate, serverName, access, run.Errors, remote, LoginStore.OfUser));
        run.Notice($"Guarding {serverName} at http://{proxy.EndPoint}/mcp");
        if (!access.IsLoopback)
        {
            run.Notice("warning: this is plain HTTP, so tokens and calls can be read on the network. Put a TLS proxy before it.");
        }

        await run.Stopped;

        // Leave the signal handler's thread, which must not be the one that closes the proxy.
        await Task.Yield();
        return ExitCode.Success;
    }

    private (HttpAccess, string[] TokenVariables) ReadAccess(ParseResult parsed)
    {
        var access = new HttpAccess(parsed.GetValue(listen)!);
        foreach (var host in parsed.GetValue(hosts) ?? [])
        {
            access.AllowHost(host);
        }

        foreach (var origin in parsed.GetValue(origins) ?? [])
        {
            access.AllowOrigin(origin);
        }

        var given = parsed.GetValue(tokens) ?? [];
        if (given.Length == 0 && Environment.GetEnvironmentVariable(TokenVariable) is not null)
        {
            given = [TokenVariable];
        }

        var variables = new List<string>();
        foreach (var token in given)
        {
            var at = token.LastIndexOf('=');
            var variable = token[(at + 1)..];
            access.AddToken(UpstreamOptions.ValueOf(variable, tokens.Name), variable, at > 0 ? token[..at] : null);
            variables.Add(variable);
        }

        return (access, [.. variables]);
    }
}
