using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Hooks.Changes;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Fuzzing.Tests;

/// <summary>Every client's hooks: the files that they are installed in, their command lines, and the answers to their events.</summary>
internal static class HookTargets
{
    private const string Home = "/nonexistent/home";
    private const string Key = "AKIAQ7R2W9T4Y6U3P5LM";

    private static readonly Lazy<Gate> SharedGate = new(OpenGate);

    public static Target[] All =>
    [
        new("client-hooks", InstallAndRemove,
            "{\n  // Mine\n  \"hooks\": { \"PreToolUse\": [{ \"matcher\": \"*\", \"hooks\": [{ \"command\": \"lint\" }] },] }\n}\n",
            """{"version":1,"hooks":{"beforeReadFile":[{"command":"/bin/estoppl hook --config '/a b'"}],"preToolUse":[{"bash":"a"}]}}""",
            """{"permissions":{"deny":["Read(a)"]},"sandbox":{"sandboxMcpServers":false,"filesystem":{"denyRead":["b"]}}}""",
            """{"permission":{"external_directory":{"*":"ask"}},"hooks":{"BeforeTool":[{"hooks":[{"name":"n","command":"c"}]}]}}""",
            "sandbox_mode = 'workspace-write' # why\r\n[hooks.state.\"/a:pre_tool_use:0:0\"]\r\ntrusted_hash = \"sha256:00\"\r\n",
            "default_permissions = \"mine\"\n[permissions.mine.filesystem]\n\"/a\" = \"deny\"\n[features]\nhooks = true"),
        new("hook-command", SpellAndRead, "/home/me/.estoppl", "C:\\Users\\O'Brien é\\$a `b` \"c\" ’d’;&|<>(e) @TIMEOUT"),
        new("hook-answer", Answer,
        [
            .. Events("claude-code", "PreToolUse", "PostToolUse", """ "tool_use_id":"u","tool_name":"Bash" """),
            .. Events("codex", "PreToolUse", "PostToolUse", """ "turn_id":"t","tool_use_id":"u","tool_name":"Bash" """),
            .. Events("gemini", "BeforeTool", "AfterTool", """ "timestamp":"2027-01-01T00:00:00Z","tool_name":"run_shell_command" """),
            .. Events("qwen", "PreToolUse", "PostToolUse", """ "timestamp":"1","tool_call_id":"q","tool_name":"run_shell_command" """),
            .. Events("opencode", "tool.execute.before", "tool.execute.after", """ "tool_use_id":"u","tool_name":"bash" """),
            .. Events("cursor", "beforeMCPExecution", "afterMCPExecution", """ "conversation_id":"c","tool_name":"run" """),
            """
            copilot
            {"sessionId":"s","timestamp":1,"toolName":"bash","toolArgs":"{\"command\":\"forbidden\"}"}
            """,
            """
            copilot
            {"sessionId":"s","timestamp":1,"toolName":"bash","toolArgs":{},"toolResult":{"textResultForLlm":"forbidden"}}
            """,
            """
            cline
            {"hookName":"tool_call","taskId":"t","tool_call":{"id":"u","name":"run_commands","input":{"commands":["forbidden"]}}}
            """,
            """
            claude-code
            {"hook_event_name":"UserPromptSubmit","session_id":"s","prompt":"Mail ann@a.example"}
            """,
        ]),
    ];

    private static string[] Events(string client, string before, string after, string members)
    {
        return
        [
            Event(before, """ "tool_input":{"command":"echo forbidden"} """),
            Event(before, $$""" "tool_input":{"command":"echo {{Key}}"} """),
            Event(after, $$""" "tool_input":{"command":"ls"},"tool_response":{"output":"{{Key}}","llmContent":["forbidden"]} """),
        ];

        string Event(string name, string rest) => $"{client}\n{{\"hook_event_name\":\"{name}\",\"session_id\":\"s\",{members},{rest}}}";
    }

    private static List<FileChange> ChangesOf(HookFormat format, bool onWindows)
    {
        var machine = new Machine(onWindows ? OSPlatform.Windows : OSPlatform.Linux, Home, Home, _ => null);
        return new HookPlace(format, machine, format.UserPath(machine)).Changes;
    }

    /// <summary>Takes the input for each file that any client's hooks change.</summary>
    private static void InstallAndRemove(byte[] input)
    {
        var text = input.AsText();
        foreach (var format in HookFormats.All)
        {
            var setup = new HookSetup(format.Agent, "/bin/estoppl", "/project/estoppl.toml", [$"{Home}/.estoppl"], OnWindows: false);
            var changes = ChangesOf(format, onWindows: false);
            if (changes.Exists(change => change is CodexTrust))
            {
                setup = setup with { HooksText = changes[0].Apply("", setup) };
            }

            foreach (var change in changes)
            {
                if (Input.Unless<ClientFileException, string>(() => change.Apply(text, setup)) is { } installed)
                {
                    ExpectRemovable(change, setup, text, installed);
                }
            }
        }
    }

    private static void ExpectRemovable(FileChange change, HookSetup setup, string original, string installed)
    {
        Assert.Equal(installed, change.Apply(installed, setup));
        if (change is SettingsHooks)
        {
            Assert.Equal(setup.Agent.Events.Count, change.HooksIn(installed, onWindows: false).Count());
        }

        // With its note or without, removing leaves no hook, and loses no value of the user's.
        foreach (var note in new[] { new HookNote(change.Path, setup.Agent.Id, original, installed), null })
        {
            var reverted = change.Revert(installed, new HookRemoval(note, setup.HooksText, HasHooks: true));
            Assert.Empty(change.HooksIn(reverted, onWindows: false));
            if (!change.OwnsFile && note is not null && !original.Contains("estoppl", StringComparison.OrdinalIgnoreCase))
            {
                Assert.DoesNotContain("estoppl", reverted);
                Assert.Subset(TextsIn(reverted, change.Path), TextsIn(original, change.Path));
            }
        }
    }

    private static HashSet<string> TextsIn(string text, string path)
    {
        var document = path.EndsWith(".toml", StringComparison.Ordinal) ? new Document(text, isToml: true) : JsonEdits.Parse(text);
        return [.. Below(document.Root).Select(node => node.Text).OfType<string>()];

        static IEnumerable<Node> Below(Node node) => node.Slots.SelectMany(slot => Below(slot.Value)).Prepend(node);
    }

    /// <summary>Takes the input for the folder of the program and its config.</summary>
    private static void SpellAndRead(byte[] input)
    {
        var folder = input.AsText();
        if (folder.Any(char.IsControl))
        {
            return;
        }

        foreach (var (format, onWindows) in HookFormats.All.SelectMany(format => new[] { (format, false), (format, true) }))
        {
            var setup = new HookSetup(format.Agent, $"/{folder}/estoppl", $"/{folder}/a.toml", [], onWindows);
            var hooks = ChangesOf(format, onWindows).Where(change => change is SettingsHooks or OwnFile)
                .SelectMany(change => change.HooksIn(change.Apply("", setup), onWindows))
                .ToList();
            Assert.Equal(format.Agent.Events.Count, hooks.Count);
            Assert.All(hooks, hook => Assert.Equal(WithSlashes(setup.Program), WithSlashes(hook.Program)));
            Assert.All(hooks, hook => Assert.Equal(WithSlashes(setup.Config), WithSlashes(hook.Config)));

            // The shell parser reads the line by code of its own, as sh and Git Bash would.
            var line = HookCommandLine.Of(setup, format.Agent.Events[0]);
            var words = Assert.Single(ShellWords.Split(line, backslashEscapes: true)).Words;
            Assert.Equal(setup.CommandFor(format.Agent.Events[0]).Select(WithSlashes), words.Select(WithSlashes));

            string WithSlashes(string path) => onWindows ? path.Replace('\\', '/') : path;
        }
    }

    /// <summary>The first line is the hook's <c>--client</c>, and the rest its event.</summary>
    private static void Answer(byte[] input)
    {
        var (client, text) = input.AsPair();
        var read = () => HookEvent.Read(Encoding.UTF8.GetBytes(text), maxDepth: 8, new HookLine(client));
        if (Input.Unless<HookException, HookEvent>(read) is not { Kind: not null } sent)
        {
            return;
        }

        var answer = new Hook(SharedGate.Value) { IsAttended = _ => false }.Answer(sent, CancellationToken.None);

        // A client that cannot read an answer runs the call.
        Assert.True(answer.Length == 0 || Encoding.UTF8.GetBytes(answer).AsJson() is { ValueKind: JsonValueKind.Object }, answer);
        Assert.DoesNotMatch($@"[ ""]{Key}""", sent.Kind.Stage == HookStage.BeforeCall ? ValuesOf(answer) : "");
        if (sent.Kind.Stage == HookStage.BeforeCall && sent.Arguments.Strings().Exists(value => value is "forbidden" or "echo forbidden"))
        {
            var refusal = sent.Sender.Answers.Deny.Split(HookAnswers.Value);
            Assert.StartsWith(refusal[0], answer);
            Assert.EndsWith(refusal[^1], answer);
        }
    }

    private static string ValuesOf(string answer) =>
        answer.Length == 0 ? "" : string.Concat(RawJson.Parse(answer).Strings().Select(value => $"\"{value}\""));

    private static Gate OpenGate()
    {
        var folder = new ScratchFolder();
        var config = folder.Write("estoppl.toml", """guards = { secrets = "redact", keywords = "block", keyword_list = ["forbidden"] }""");
        var gate = new Gate(ConfigFile.Load(config), new GateOptions { Notice = _ => { }, Announces = false, WatchConfig = false });
        AppDomain.CurrentDomain.ProcessExit += (_, _) =>
        {
            gate.Dispose();
            folder.Dispose();
        };
        return gate;
    }
}
