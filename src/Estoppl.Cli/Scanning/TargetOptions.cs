using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Proxying;
using Estoppl.Cli.Workstation;
using Estoppl.Clients.Catalog;
using Estoppl.Proxy;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Targets;

namespace Estoppl.Cli.Scanning;

/// <summary>The arguments with which <c>scan</c> and <c>inspect</c> choose their servers and reach them.</summary>
internal sealed class TargetOptions
{
    private readonly Argument<string[]> words;
    private readonly ClientOption clients = new("Only this client's servers");
    private readonly Option<string?> name =
        new("--name") { Description = "What to call the server of a URL, command or saved list", HelpName = "SERVER" };
    private readonly HeaderOptions headers;
    private readonly Option<double?> timeout =
        new("--timeout") { Description = "How long a server may take for each step. Default: 30", HelpName = "SECONDS" };
    private readonly Option<bool> yes =
        new("--yes", "-y") { Description = "Start the commands of a file that is not your own config without asking" };

    public TargetOptions(Command command, string kinds)
    {
        words = new("TARGET") { Description = $"{kinds}, or a server's command after --. Default: every server in every client config" };
        command.Add(words);
        Array.ForEach<Option>([clients, name, timeout, yes], command.Add);
        headers = new HeaderOptions(command);
    }

    public bool AgreesInAdvance(ParseResult parsed) => parsed.GetValue(yes);

    public ConnectionOptions Connection(ParseResult parsed) => parsed.GetValue(timeout) switch
    {
        null => new() { Logins = LoginStore.OfUser },
        >= 0.1 and <= 3600 and var seconds => new() { Logins = LoginStore.OfUser, Timeout = TimeSpan.FromSeconds(seconds) },
        _ => throw new UsageException("Give --timeout a number of seconds from 0.1 to 3600."),
    };

    /// <param name="hasOtherTargets">Whether another option has named something to scan.</param>
    public ScanPlan Plan(ParseResult parsed, bool hasOtherTargets = false)
    {
        var (machine, given) = (Machine.Current, parsed.GetValue(words) ?? []);
        var (targets, afterDashes) = ServerCommandOptions.Split(parsed, given);
        var command = afterDashes ?? [];
        if (afterDashes is [] or ["", ..])
        {
            throw new UsageException("Give the server's command after --.");
        }

        var plan = new ScanPlan { Name = parsed.GetValue(name), AddHeaders = address => headers.AddTo(address, parsed) };
        foreach (var target in command.Length > 0 && targets is ["stdio"] ? [] : targets.Distinct())
        {
            plan.Add(machine, target);
        }

        if (command.Length > 0)
        {
            plan.AddCommand(command);
        }

        if (clients.IsGiven(parsed) || (given.Length == 0 && !hasOtherTargets))
        {
            plan.AddClients(machine, clients.Read(parsed));
        }

        return plan;
    }
}
