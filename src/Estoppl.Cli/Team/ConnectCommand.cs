using System.CommandLine;
using Estoppl.Cli.Evidence;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Workstation;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Inventories;
using Spectre.Console;

namespace Estoppl.Cli.Team;

internal static class ConnectCommand
{
    private const string KeyVariable = "ESTOPPL_API_KEY";
    private const int MaxPersonLength = 200;

    private const string LedgerNotice = "The team gets this machine's ledger: every call, with its arguments and result after redaction.";

    private const string InventoryNotice =
        "It also gets an inventory, now and whenever that changes: your clients and their hooks; each MCP server, guarded or not, with "
        + "its package and version, script or URL, project folder, pinned tools, scan findings and sandbox; the protection level; and "
        + "the system and Estoppl's version. The inventory holds no argument, header or variable of a server.";

    public static Command Create()
    {
        var url = new Argument<string?>("URL")
        {
            Description = "The team server. Default: the one in use",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var org = new Option<string?>("--org-id") { Description = "Refuse a key of any other organisation", HelpName = "ID" };
        var name = new Option<string?>("--name")
        {
            Description = "What the team sees this machine as. Default: its host name",
            HelpName = "NAME",
        };
        var person = new Option<string?>("--person") { Description = "Who uses this machine, such as an e-mail address", HelpName = "WHO" };
        var wrap = new Option<bool>("--wrap") { Description = "Also guard every client's servers and install its hooks, without asking" };
        var authority = new Option<string?>("--ca-cert") { Description = "Trust this PEM certificate for the server", HelpName = "FILE" };
        var configFlag = CommonOptions.Config();
        var json = CommonOptions.Json();
        var command = new Command("connect", $"Enrol this machine with a team server; the key or token comes from stdin or {KeyVariable}")
        {
            url, org, name, person, wrap, authority, json, configFlag,
        };
        command.SetAction(parsed =>
        {
            var namedConfig = parsed.GetValue(configFlag);
            var config = parsed.GetValue(wrap) ? RollOut.ConfigOf(namedConfig) : ConfigChoice.FindOrCreate(namedConfig);
            var earlier = EarlierLink(config);
            var address = TeamLink.BaseOf(parsed.GetValue(url) ?? earlier?.Url ?? config.Ledger.CloudEndpoint
                ?? throw new UsageException("Name the team server: estoppl connect https://estoppl.example.com"));
            var earlierCertificate = earlier?.Url == address ? earlier.Certificate : null;
            var link = new TeamLink(address, ReadKey())
            {
                OrgId = parsed.GetValue(org),
                Name = parsed.GetValue(name) ?? earlier?.Name,
                Person = parsed.GetValue(person) is { } given ? CheckedPerson(given) : earlier?.Person,
                Certificate = parsed.GetValue(authority) is { } file ? TrustFiles.Text(file) : earlierCertificate,
            };
            var kept = TeamSync.EnrolAsync(config, link).GetAwaiter().GetResult();
            InventoryCollector.UseThisHome(config);

            // Before the first inventory, which would otherwise report every server as unguarded.
            var wrapped = parsed.GetValue(wrap) ? RollOut.Wrap(config, replacesConfigs: namedConfig is not null) : null;
            return Show(config, SyncCommand.Flush(config), kept, wrapped, parsed.GetValue(json));
        });
        return command;
    }

    public static Command CreateDisconnect()
    {
        var configFlag = CommonOptions.Config();
        var json = CommonOptions.Json();
        var command = new Command("disconnect", "Leave the team server, and drop its policy") { json, configFlag };
        command.SetAction(parsed =>
        {
            var config = ConfigChoice.Require(parsed.GetValue(configFlag));
            if (config.Ledger is { CloudApiKey: not null, CloudEndpoint: not null })
            {
                throw new UsageException($"{config.Path} names a team server. Remove its cloud_api_key first.");
            }

            var wasConnected = new TeamFiles(config).Delete();
            Output.Print(
                parsed.GetValue(json),
                new DisconnectJson(wasConnected),
                CliJson.Default.DisconnectJson,
                [wasConnected
                    ? "Disconnected. The server keeps what it was sent; ask an admin to revoke this machine's key."
                    : "There is no team server."]);
            return ExitCode.Success;
        });
        return command;
    }

    private static int Show(EstopplConfig config, SyncReport report, KeptKey kept, WrapReport? wrapped, bool json)
    {
        if (wrapped is not null && !json)
        {
            WrapCommand.Summarise(wrapped, config.Path);
            Page.PrintWrapped("");
        }

        // Only a server that takes inventories tells a machine its name.
        var takesInventories = report.State.MachineName is not null;
        Output.Print(
            json,
            SyncJson.Of(report) with { Files = wrapped?.ToJson() },
            CliJson.Default.SyncJson,
            [
                .. SyncCommand.Describe(report),
                $"The key is kept in {new TeamFiles(config).LinkPath}, and not in the config.",
                Output.Note(kept == KeptKey.Narrowed, "It is a new key that can only sync. The admin key that you gave is not stored."),
                Output.Note(kept == KeptKey.Bound, "It can sync only this machine. The enrolment token is not stored."),
                "",
                LedgerNotice,
                takesInventories ? InventoryNotice : "This server takes no inventory. Once it is upgraded, it gets one too.",
            ]);
        if (json)
        {
            wrapped?.ShowErrors();
        }
        else
        {
            wrapped?.ShowRestarts();
        }

        return Math.Max(SyncCommand.ExitCodeOf(report), wrapped?.Outcome ?? ExitCode.Success);
    }

    // An empty value takes the person away.
    private static string? CheckedPerson(string given)
    {
        var person = given.Trim();
        if (person.Length > MaxPersonLength || person.Any(char.IsControl))
        {
            throw new UsageException($"--person takes one line of at most {MaxPersonLength} characters, such as an e-mail address.");
        }

        return person.Length == 0 ? null : person;
    }

    // A damaged link file is ignored, because connecting again is how the user repairs it.
    private static TeamLink? EarlierLink(EstopplConfig config)
    {
        try
        {
            return new TeamFiles(config).ReadLink();
        }
        catch (SyncException)
        {
            return null;
        }
    }

    private static string ReadKey()
    {
        var key = AskForKey()?.Trim();
        if (string.IsNullOrEmpty(key))
        {
            throw new UsageException($"There is no API key. Pipe it in, or set {KeyVariable}.");
        }

        if (key.Contains('\0'))
        {
            throw new UsageException($"The API key is not UTF-8 text. Save its file as UTF-8, or set {KeyVariable}.");
        }

        return key;
    }

    // There is no flag for the key, because other users could read it in the list of processes.
    private static string? AskForKey()
    {
        if (Environment.GetEnvironmentVariable(KeyVariable) is { Length: > 0 } key)
        {
            return key;
        }

        if (Console.IsInputRedirected)
        {
            using var input = new StreamReader(Console.OpenStandardInput(), detectEncodingFromByteOrderMarks: true);
            return input.ReadLine();
        }

        return Screen.Side.Prompt(new TextPrompt<string>("API key:").Secret(null));
    }
}
