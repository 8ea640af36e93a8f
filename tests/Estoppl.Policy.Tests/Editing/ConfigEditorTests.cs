using CsCheck;

namespace Estoppl.Policy.Tests.Editing;

public class ConfigEditorTests
{
    private static readonly string[] BlockList = ["servers", "fs", "rules", "block_tools"];
    private static readonly string[] CustomRules = ["servers", "fs", "rules", "custom_rules"];

    /// <summary>The ways in which a server's table can be written, or be missing.</summary>
    private static readonly string[] Layouts =
    [
        "",
        "# Only a comment",
        ConfigFile.Starter("agent"),
        "[servers.fs.rules] # header\nblock_tools = [\"a\"] # beside\n\n# About the agent 😀\n[agent]\nid = 'x'",
        "[servers.fs.rules]\n  block_tools = [\n    \"a\", # first\n    # between\n    'b' # last\n  ]\n",
        "[servers.fs.rules]\nblock_tools = [\n  \"a\",\n]\ncustom_rules = [\n]\n",
        "[servers.fs.rules]\nblock_tools = []\ncustom_rules = [{ name = 'a', action = 'block' }]\n",
        "servers = { fs = { rules = { block_tools = ['a'] } } } # inline\n",
        "servers = { fs.rules.block_tools = ['a'], mail = {} }\n",
        "servers.fs.rules.block_tools = ['a']\nagent.id = \"\"\"\n# no comment\n[x]\"\"\"\n[rules]\n",
        "[servers]\nfs.rules.mode = 'enforce' # dotted\nmail.labels = []\n",
        "[servers]\nfs = {}\n",
        "[servers.fs]\nrules = { mode = 'enforce' }\n",
        "[[servers.fs.rules.custom_rules]]\nname = 'a'\naction = 'block'\n[servers.fs.rules.custom_rules.condition]\n"
            + "field = 'a'\noperator = 'eq'\nvalue = 1\n# Of the guards\n[guards]\n",
        "[ servers . \"fs\" . 'tools' . t . guards ]\npii = 'log'\n",
    ];

    private static readonly Gen<string> Hostile = Gen
        .OneOf("\"", "'", "\"\"\"", "\\", "\n", "\r\n", "#", "]", "[rules]", "=", ".", "*", "\0", "\u001b", "\u2028", "\uFFFD", "😀", " ")
        .Array[0, 6]
        .Select(pieces => "t" + string.Concat(pieces));

    private static readonly Gen<string> Config =
        Gen.Select(Gen.OneOf(Layouts), Gen.Bool, (text, isWindows) => isWindows ? text.Replace("\n", "\r\n") : text);

    [Theory]
    [InlineData("a = ['x']\n", "a = ['x', \"y\"]\n")]
    [InlineData("a = [ ] # none\n", "a = [\"y\"] # none\n")]
    [InlineData("a = [\n\t'x', # why\n]\n", "a = [\n\t'x', # why\n\t\"y\",\n]\n")]
    [InlineData("a = [\r\n  'x' # why\r\n]", "a = [\r\n  'x', # why\r\n  \"y\"\r\n]")]
    [InlineData("a = ['y']\n", "a = ['y']\n")]
    [InlineData("b = 1", "b = 1\na = [\"y\"]\n")]
    public void An_item_is_added_in_the_style_of_its_list(string before, string after) =>
        Assert.Equal(after, Edited(before, editor => editor.AddItem(["a"], TomlLiteral.Text("y"))));

    [Theory]
    [InlineData("a = ['x', 'y', 'z']", "a = ['x', 'z']")]
    [InlineData("a = ['x', 'y'] # why", "a = ['x'] # why")]
    [InlineData("a = ['y', \"y\"]", "a = []")]
    [InlineData("a = [\n  'y',\n  'x',\n]", "a = [\n  'x',\n]")]
    [InlineData("a = [\n  'x', # one\n  'y' # two\n]", "a = [\n  'x' # one\n  # two\n]")]
    public void An_item_is_removed_and_its_comment_stays(string before, string after) =>
        Assert.Equal(after, Edited(before, editor => editor.RemoveItem(["a"], TomlLiteral.Text("y"))));

    [Theory]
    [InlineData("[protection]\nlevel   = 'off' # for now\n", "[protection]\nlevel   = \"strict\" # for now\n")]
    [InlineData("protection = { level = 'off' }", "protection = { level = \"strict\" }")]
    [InlineData("protection = {}", "protection = { level = \"strict\" }")]
    [InlineData("[protection]\n# level = 'off'\n[rules]\n", "[protection]\nlevel = \"strict\"\n# level = 'off'\n[rules]\n")]
    [InlineData("[rules]\n# mode = 'observe'", "[rules]\n# mode = 'observe'\n\n[protection]\nlevel = \"strict\"\n")]
    public void A_key_is_set_where_its_table_is(string before, string after) =>
        Assert.Equal(after, Edited(before, editor => editor.Set(["protection", "level"], TomlLiteral.Text("strict"))));

    [Fact]
    public void An_index_names_one_table_of_a_list()
    {
        const string Budgets = "[[budgets]]\nlimit = 1\n\n[[budgets]]\nlimit = 2\n";

        var raised = Edited(Budgets, editor => editor.Set(["budgets", "1", "limit"], TomlLiteral.Number(2.50m)));

        Assert.Equal(Budgets.Replace("2", "2.5"), raised);
        Assert.Equal("[[budgets]]\nlimit = 1\n", Edited(Budgets, editor => editor.Remove(["budgets", "1"])));
    }

    [Fact]
    public void A_value_of_another_kind_is_named_with_its_line()
    {
        var editor = new ConfigEditor("\nservers = 1\n", "estoppl.toml");

        var mistake = Assert.Throws<ConfigException>(() => editor.AddItem(BlockList, TomlLiteral.Text("a")));

        Assert.StartsWith("estoppl.toml:2: servers cannot be edited, because it is not a table.", mistake.Message);
    }

    [Fact]
    public void Hostile_text_stays_text_in_every_layout_and_every_edit_can_be_taken_back() =>
        Gen.Select(Config, Hostile, Gen.Int[0, 3]).ForAll(
            each =>
            {
                var (before, name, kind) = each;
                var after = Edited(before, editor => Apply(editor, kind, name));

                ConfigFile.Parse(after, "estoppl.toml");
                Assert.Equal(name, ReadBack(TomlTree.Parse(after, ""), kind));
                Assert.True(IsSubsequence(before.Replace(" ", ""), after), after);
                Assert.Equal(before.Contains('\r') ? after.Count('\n') : 0, after.Count('\r'));
                Assert.True(ConfigReversal.HaveSameSettings(before, ConfigReversal.Undo(after, before, after, "")), after);
            },
            cases: 1500);

    [Fact]
    public void Undoing_an_edit_keeps_the_later_ones() =>
        Gen.Select(Config, Gen.Int[0, 3], Gen.Int[0, 3]).ForAll(
            each =>
            {
                var (before, first, second) = each;
                var after = Edited(before, editor => Apply(editor, first, "first"));
                var current = Edited(after, editor => Apply(editor, second, "second"));

                var undone = ConfigReversal.Undo(current, before, after, "");

                Assert.True(ConfigReversal.HaveSameSettings(Edited(before, editor => Apply(editor, second, "second")), undone), undone);
            },
            cases: 600);

    [Fact]
    public void A_removed_rule_goes_back_to_its_place()
    {
        const string Before = "a = ['x', 'y', 'z']";

        Assert.Equal("a = ['w', 'x', \"y\", 'z']", ConfigReversal.Undo("a = ['w', 'x', 'z']", Before, "a = ['x', 'z']", ""));
    }

    [Theory]
    [InlineData("a = 1", "a = 2", "a = 3")]
    [InlineData("", "[[a]]\nname = 'x'\nlimit = 1", "[[a]]\nname = 'x'\nlimit = 2")]
    public void A_setting_that_changed_again_is_not_undone(string before, string after, string current) =>
        Assert.Contains(
            "a has been changed again", Assert.Throws<ConfigException>(() => ConfigReversal.Undo(current, before, after, "")).Message);

    private static string Edited(string text, Action<ConfigEditor> edit)
    {
        var editor = new ConfigEditor(text, "estoppl.toml");
        edit(editor);
        return editor.Text;
    }

    private static void Apply(ConfigEditor editor, int kind, string name)
    {
        var text = TomlLiteral.Text(name);
        switch (kind)
        {
            case 0:
                editor.AddItem(BlockList, text);
                break;
            case 1:
                editor.AppendTable(CustomRules, TomlLiteral.Table(("name", text), ("action", TomlLiteral.Text("block"))), comment: name);
                break;
            case 2:
                editor.Set(["servers", "fs", "tools", name + "!", "enabled"], TomlLiteral.Switch(false));
                break;
            default:
                editor.AddTable(["servers", name], comment: name);
                break;
        }
    }

    private static string ReadBack(ConfigTable root, int kind)
    {
        var server = root.Table("servers").Table("fs");
        return kind switch
        {
            0 => server.Table("rules")["block_tools"].AsStrings()[^1],
            1 => server.Table("rules")["custom_rules"].AsTables()[^1]["name"].AsString(),
            2 => server.Table("tools").Entries.Keys.Last()[..^1],
            _ => root.Table("servers").Entries.Keys.Last(),
        };
    }

    private static bool IsSubsequence(string part, string whole)
    {
        var found = 0;
        foreach (var character in whole)
        {
            if (found < part.Length && part[found] == character)
            {
                found++;
            }
        }

        return found == part.Length;
    }
}
