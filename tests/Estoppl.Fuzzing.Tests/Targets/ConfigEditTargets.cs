using Estoppl.Policy;
using Estoppl.Proxy;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Estoppl.Fuzzing.Tests;

/// <summary>The edits that <c>estoppl allow</c> makes. An input is a server's name and a tool's, a line each, and then a config.</summary>
internal static class ConfigEditTargets
{
    private const string Agent = "bot";
    private const string Finding = "pii.email";

    private static readonly Lazy<string> ConfigPath = new(NewConfigPath);

    public static Target[] All =>
    [
        new("config-edit", EditAndUndo,
            "fs\nread\n# Mine\n[agent]\nid = \"bot\" # why",
            """
            fs
            read
            [servers.fs.rules] # ours
            block_tools = [
              "read", # for now
              # "write",
              'drop'
            ]
            rate_limit_tools = { read = 5 }

            # First
            [[servers.fs.rules.custom_rules]]
            name = "a"
            tool = "read"
            action = "allow"

            [[servers.fs.rules.exemptions]]
            rule = "human_review_tools" # asked for
            tool = "read"

            [ledger]
            cloud_api_key = "sk_secret" # was sk_older

            """,
            "é s\na.\"b\nservers = { \"é s\" = { rules.block_tools = [], tools = { 'a.\"b' = { enabled = false } } } }\r\n# End\r\n",
            "fs\nread\nservers.fs.guards.waive = ['secrets'] # a\r\nservers.fs.sandbox.hosts = [ # b\n]\n[rules]\nblock_tools = ['r*']\n"),
    ];

    private static string NewConfigPath()
    {
        var folder = new ScratchFolder();
        AppDomain.CurrentDomain.ProcessExit += (_, _) => folder.Dispose();
        return folder["estoppl.toml"];
    }

    private static void EditAndUndo(byte[] input)
    {
        // A name with a star would be a pattern, which allow refuses to write.
        if (input.AsText().Split('\n', 3) is not [var server, var tool, var text] || !IsName(server) || !IsName(tool))
        {
            return;
        }

        var file = Saved(text);
        if (Input.Unless<ConfigException, EstopplConfig>(() => file.Load(file.Text)) is not { } before)
        {
            return;
        }

        var call = new Call(CallKind.Tool, tool, "{}"u8.ToArray());
        foreach (var edit in EditsOf(server, call))
        {
            var editor = file.Edit();
            edit.Make(editor);
            var after = file.Load(editor.Text);
            Assert.True(edit.HasTakenEffect(after), $"The edit did not take effect:\n{editor.Text}");
            Assert.Equal(VerdictOf(before, $"not {server}", call), VerdictOf(after, $"not {server}", call));
            ExpectComments(file.Text, editor.Text);
            ExpectUndo(file.Text, editor.Text);
        }

        static bool IsName(string name) => !string.IsNullOrWhiteSpace(name) && !name.Contains('*');
    }

    private static Edit[] EditsOf(string server, Call call)
    {
        var blockList = RuleId.Parse("block_tools");
        return
        [
            new(editor => For(editor).List(Verdict.Block), config => VerdictOf(config, server, call) == Verdict.Block),
            new(editor => For(editor).List(Verdict.Review), config => VerdictOf(config, server, call) != Verdict.Allow),
            new(
                editor => For(editor).AddRule($"No {call.Name}", Verdict.Block, condition: null, comment: call.Name),
                config => VerdictOf(config, server, call) == Verdict.Block),
            new(
                editor =>
                {
                    For(editor).Unlist(blockList);
                    For(editor).Exempt(blockList, condition: null, subjects: [], comment: server);
                },
                config => !DecisionOf(config, server, call).Rule.StartsWith("block_tools", StringComparison.Ordinal)),
            new(editor => For(editor).Enable(), config => config.SettingsFor(server, call.Name).IsEnabled),
            new(
                editor => For(editor).Waive(Finding, forTool: true),
                config => config.SettingsFor(server, call.Name).Guards.ActionFor(Finding) == GuardAction.Paused),
            new(
                editor => For(editor).SetRate(77, agentId: null),
                config => ValueAt(config, "servers", server, "rules", "rate_limit_tools", call.Name) is 77L),
        ];

        ServerEditor For(ConfigEditor editor) => new(editor, server, call.Kind, call.Name);
    }

    private static Decision DecisionOf(EstopplConfig config, string server, Call call) =>
        config.RulesFor(Agent, server).Decide(call, FileSystemPaths.Instance);

    private static Verdict VerdictOf(EstopplConfig config, string server, Call call) => DecisionOf(config, server, call).Verdict;

    private static object ValueAt(EstopplConfig config, params string[] keys) => keys.Aggregate<string, object>(
        Tomlyn.TomlSerializer.Deserialize<Tomlyn.Model.TomlTable>(config.RecordedText),
        (table, key) => ((Tomlyn.Model.TomlTable)table)[key]);

    private static void ExpectComments(string before, string after)
    {
        var kept = CommentsOf(after);
        var next = 0;
        foreach (var comment in CommentsOf(before))
        {
            next = kept.IndexOf(comment, next) + 1;
            Assert.True(next > 0, $"The comment {comment} is lost:\n{after}");
        }

        static List<string> CommentsOf(string text) =>
        [
            .. SyntaxParser.Parse(text, "", validate: false).Tokens(includeCommentsAndWhitespaces: true).OfType<SyntaxTrivia>()
                .Where(trivia => trivia.Kind == TokenKind.Comment).Select(comment => comment.Text.TrimEnd()),
        ];
    }

    private static void ExpectUndo(string before, string after)
    {
        var recordedBefore = MaskedConfig.Hide(before);
        var recordedAfter = MaskedConfig.Hide(after);
        Assert.Equal(before, RecordedEdit.TextWithout(Saved(after), recordedBefore, recordedAfter));

        // The mask takes any text after "cloud_api_key =" for a key, even inside a string. Such a record can only be undone at once.
        if (!ConfigReversal.HaveSameSettings(recordedAfter, recordedAfter))
        {
            return;
        }

        // Once the user has changed the file again, the edit is taken out of the new text.
        const string LaterEdit = "# Added later\n";
        var undone = RecordedEdit.TextWithout(Saved(LaterEdit + after), recordedBefore, recordedAfter);
        Assert.StartsWith(LaterEdit, undone);
        Assert.True(ConfigReversal.HaveSameSettings(before, undone), $"Undoing left other settings:\n{undone}");
    }

    private static ConfigDocument Saved(string text)
    {
        File.WriteAllText(ConfigPath.Value, text, System.Text.Encoding.UTF8);
        return ConfigDocument.Read(ConfigPath.Value);
    }

    private sealed record Edit(Action<ConfigEditor> Make, Func<EstopplConfig, bool> HasTakenEffect);
}
