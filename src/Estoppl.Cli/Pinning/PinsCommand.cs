using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Reviewing;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Scanner.Updates;

namespace Estoppl.Cli.Pinning;

/// <summary><c>estoppl pins</c>, and its <c>list</c>, <c>diff</c>, <c>approve</c> and <c>forget</c>.</summary>
internal sealed class PinsCommand
{
    private const string ServerHelp = "The server's name, as 'pins list' shows it";

    public PinsCommand()
    {
        Config.Recursive = true;
        Json.Recursive = true;
    }

    public Option<string?> Config { get; } = CommonOptions.Config();

    public Option<bool> Json { get; } = CommonOptions.Json();

    public Option<string?> Reason { get; } = CommonOptions.Reason();

    public static Command Create()
    {
        var pins = new PinsCommand();
        var command = new Command("pins", "See and approve changes to servers' tools and code")
        {
            CreateView("list", "List the pinned tools and code of each server", pins.List),
            CreateView("diff", "Show what has changed since it was pinned. Exits 1 if anything has", pins.Diff),
            pins.CreateApprove(),
            pins.CreateForget(),
            pins.Json,
            pins.Config,
        };
        command.SetAction(parsed => pins.List(parsed, null, null));
        return command;
    }

    public int List(ParseResult parsed, string? server, string? tool)
    {
        using var reader = WatchedLedger.Open(PathsOf(parsed));
        var (pins, code) = Select(reader, server, tool);
        if (parsed.GetValue(Json))
        {
            JsonLines.Print(pins, (writer, pin) => PinJson.WriteProperties(writer, pin));
            JsonLines.Print(code.Where(HasJsonLine), (writer, pin) => CodePinJson.WriteProperties(writer, pin));
        }
        else
        {
            Page.Print(PinViews.List(pins, code, Page.Width));
        }

        return ExitCode.Success;
    }

    public int Approve(ParseResult parsed, string? server, string? tool, string? hash)
    {
        using var writer = OpenWriter(parsed);
        var (code, approved) = server is not null && tool is null
            ? CodeApprovals.ApproveAll(writer, server, hash, SignerOf(parsed))
            : (null, PinApprovals.Approve(writer, server, tool, hash, SignerOf(parsed)));
        if (parsed.GetValue(Json))
        {
            CodeChange[] ofCode = code is { Pin.AwaitsApproval: true } ? [code] : [];
            JsonLines.Print(approved, (json, pin) => PinJson.WriteApproval(json, pin));
            JsonLines.Print(ofCode, CodePinJson.WriteApproval);
        }
        else
        {
            Page.Print(PinViews.Approved(approved, code).SelectMany(line => line.Wrap(Page.Width)));
        }

        return ExitCode.Success;
    }

    // A script that reads the pins of a local server gets the lines that it got before code was pinned, unless one needs its user.
    private static bool HasJsonLine(CodePin pin) =>
        pin.AwaitsApproval || (pin.Unpinned?.Source ?? pin.Newest?.Source)?.StartsWith("local:", StringComparison.Ordinal) == false;

    private static Argument<string?> Optional(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    private static (List<Pin> Tools, List<CodePin> Code) Select(LedgerReader? reader, string? server, string? tool)
    {
        var book = reader is null ? new PinBook() : PinBook.Read(reader);
        var pins = book.All
            .Where(pin => pin.IsWorthShowing && (server is null || pin.Server == server) && (tool is null || pin.Name == tool))
            .ToList();
        var code = book.Code.Where(pin => tool is null && (server is null || pin.Server == server)).ToList();
        if (pins.Count + code.Count == 0 && server is not null)
        {
            var named = tool is null ? server : $"{server} › {tool}";
            throw new UsageException($"Nothing is pinned for {named}. 'estoppl pins list' shows what is.");
        }

        return (pins, code);
    }

    private int Diff(ParseResult parsed, string? server, string? tool)
    {
        var paths = PathsOf(parsed);
        var isJson = parsed.GetValue(Json);
        using var reader = WatchedLedger.Open(paths);
        var (pins, code) = Select(reader, server, tool);
        var changes = pins.Where(pin => pin.Pending is not null).Select(pin => (Pin: pin, Diff: PinDiff.Of(reader!, pin))).ToList();
        var ofCode = code.Where(pin => isJson ? pin.AwaitsApproval : pin.Pending is not null)
            .Select(pin => CodeExaminer.ShowAsync(paths, reader!, pin, UnapprovedCode.Start, CancellationToken.None))
            .Select(showing => showing.GetAwaiter().GetResult())
            .ToList();
        if (isJson)
        {
            JsonLines.Print(changes, (writer, change) => PinJson.WriteProperties(writer, change.Pin, change.Diff));
            JsonLines.Print(ofCode, (writer, change) => CodePinJson.WriteProperties(writer, change.Pin, change));
        }
        else
        {
            Page.Print(PinViews.Diffs(changes, ofCode, Page.Width));
        }

        return changes.Count > 0 || code.Exists(pin => pin.AwaitsApproval) ? ExitCode.CheckFailed : ExitCode.Success;
    }

    private static Command CreateView(string name, string description, Func<ParseResult, string?, string?, int> show)
    {
        var server = Optional("SERVER", "Only this server");
        var tool = Optional("TOOL", "Only this tool");
        var command = new Command(name, description) { server, tool };
        command.SetAction(parsed => show(parsed, parsed.GetValue(server), parsed.GetValue(tool)));
        return command;
    }

    private Command CreateApprove()
    {
        var server = new Argument<string>("SERVER") { Description = ServerHelp };
        var tool = Optional("TOOL", "Only this tool. Default: every changed one, and the server's instructions and code");
        var hash = new Option<string?>("--hash")
        {
            Description = "Only the version that 'pins diff' showed, not a later one",
            HelpName = "HASH",
        };
        var command = new Command("approve", "Trust a server's changed tools and code") { server, tool, hash, Reason };
        command.SetAction(parsed => Approve(parsed, parsed.GetValue(server), parsed.GetValue(tool), parsed.GetValue(hash)));
        return command;
    }

    private Command CreateForget()
    {
        var name = new Argument<string>("SERVER") { Description = ServerHelp };
        var command = new Command("forget", "Drop the pins of a server that you have removed or replaced") { name, Reason };
        command.SetAction(parsed =>
        {
            using var writer = OpenWriter(parsed);
            var server = parsed.GetRequiredValue(name);
            var tools = PinApprovals.Forget(writer, server, SignerOf(parsed));
            Output.Print(
                parsed.GetValue(Json),
                new ForgottenPinsJson(server, tools),
                CliJson.Default.ForgottenPinsJson,
                [$"Forgot {Figures.Count(tools, "tool")} of {server}, and its code. What it shows next is trusted as a first sight."]);
            return ExitCode.Success;
        });
        return command;
    }

    private PinSigner SignerOf(ParseResult parsed) => new(Reviewer.Name, parsed.GetValue(Reason), Reviewer.Channel);

    private LedgerPaths PathsOf(ParseResult parsed) => ConfigChoice.Ledger(parsed.GetValue(Config));

    private LedgerWriter OpenWriter(ParseResult parsed)
    {
        var paths = PathsOf(parsed);
        if (!LedgerSetup.Exists(paths))
        {
            throw new UsageException($"Nothing is pinned in {paths.Database} yet. {WatchedLedger.HowToRecord}");
        }

        return LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = Screen.Notice });
    }
}

internal sealed record ForgottenPinsJson(string ToolServer, long Forgotten);
