using System.Buffers;
using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Team;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Workstation;
using Estoppl.Clients.Catalog;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Hooks;

/// <summary>Reads one event and prints its answer. <see cref="HookFailure"/> turns every failure into a refusal.</summary>
internal static class HookCommand
{
    public static Command Create()
    {
        var client = new Option<string?>("--client")
        {
            Description = "The client that runs the hook. Default: the one that the event shows",
            HelpName = "NAME",
        };
        var eventName = new Option<string?>("--event")
        {
            Description = "The event, for a client that does not name it",
            HelpName = "NAME",
        };
        var config = CommonOptions.Config();
        var command = new Command("hook", "Judge one event of an agent client from stdin; 'wrap --hooks' installs it")
        {
            client,
            eventName,
            config,
        };
        command.SetAction(parsed =>
        {
            var line = new HookLine(parsed.GetValue(client), parsed.GetValue(eventName))
            {
                Text = string.Join(' ', parsed.Tokens.Select(token => token.Value)),
                Variable = Environment.GetEnvironmentVariable,
            };
            CheckUsage(line);
            return Run(line, parsed.GetValue(config));
        });
        return command;
    }

    private static void CheckUsage(HookLine line)
    {
        if (line.Client is not null && AgentClients.Named(line.Client) is null)
        {
            var names = string.Join(", ", AgentClients.All.Select(client => client.Id));
            throw new UsageException($"'{line.Client}' is no client that runs hooks. Use one of {names}.");
        }

        if (!Console.IsInputRedirected)
        {
            throw new UsageException("A client runs this command, and sends it an event as JSON. Set that up with 'estoppl wrap --hooks'.");
        }
    }

    private static int Run(HookLine line, string? configFlag)
    {
        var client = AgentClients.Named(line.Client) ?? AgentClients.ClaudeCode;
        HookFailure.AlwaysRefuse(client, client.Event(line.Event ?? ""));
        DeferredSuspend.Enable();
        try
        {
            var config = LoadConfig(configFlag, line);
            HookFailure.Print(Answer(ReadEvent(line, config.Proxy), config, line));
            return ExitCode.Success;
        }
        catch (Exception failure)
        {
            return HookFailure.Report(CommandFailure.Describe(failure, wasInterrupted: false)!);
        }
    }

    private static EstopplConfig LoadConfig(string? configFlag, HookLine line)
    {
        try
        {
            return ConfigChoice.FindOrCreate(configFlag);
        }
        catch (Exception)
        {
            // How the failure is answered depends on the event, which is read for that alone.
            ReadEvent(line, new ProxySettings());
            throw;
        }
    }

    private static HookEvent ReadEvent(HookLine line, ProxySettings limits)
    {
        var sent = HookEvent.Read(ReadInput(limits.MaxMessageBytes), limits.MaxDepth, line);
        HookFailure.AnswerAs(sent);
        return sent;
    }

    private static string Answer(HookEvent sent, EstopplConfig config, HookLine line)
    {
        if (Directory.Exists(sent.Folder))
        {
            Environment.CurrentDirectory = sent.Folder;
        }

        if (sent.Kind is null)
        {
            return Hook.NoDecision(sent);
        }

        if (McpCallRouting.ForHook(sent, config, Machine.Current) is not { } judged)
        {
            AnnounceToProxy(sent, config);
            return Hook.NoDecision(sent);
        }

        // A hook that release 1.0 installed names no client, and reads no project's config.
        var projectFolder = line.Client is null ? null : Environment.CurrentDirectory;
        var options = new GateOptions { Notice = Screen.Notice, WatchConfig = false, ProjectFolder = projectFolder };
        using var gate = new Gate(config, options);
        var hook = new Hook(gate) { WhileHolding = () => new BackgroundSync(() => config, Screen.Notice) };
        var answer = hook.Answer(judged, CancellationToken.None);
        HookSync.StartIfNeeded(config);
        var hasRoomForNotice = sent.Kind.Stage == HookStage.ConversationStart && answer == Hook.NoDecision(sent);
        return hasRoomForNotice ? AddedServers.NoticeFor(sent.Sender) ?? answer : answer;
    }

    // A running proxy has made the ledger. Without one, the proxy is on another config and would never find the note.
    private static void AnnounceToProxy(HookEvent sent, EstopplConfig config)
    {
        if (sent.Kind?.Stage == HookStage.BeforeCall && LedgerSetup.Exists(ConfiguredLedger.PathsOf(config)))
        {
            using var gate = new Gate(config, new GateOptions { Notice = _ => { }, WatchConfig = false });
            new Hook(gate).Announce(sent);
        }
    }

    private static ReadOnlyMemory<byte> ReadInput(int limit)
    {
        using var input = StandardStreams.Input();
        var text = new ArrayBufferWriter<byte>();
        while (true)
        {
            var count = input.Read(text.GetSpan(16 << 10));
            if (count == 0)
            {
                return text.WrittenMemory;
            }

            if (text.WrittenCount + (long)count > limit)
            {
                throw new HookException(Flaw.TooLarge(limit).Explanation);
            }

            text.Advance(count);
        }
    }
}
