using Tomlyn;
using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>Turns Tomlyn's syntax into tables whose values know their line.</summary>
internal sealed class TomlTree
{
    private readonly string file;
    private readonly ConfigTable root;
    private readonly HashSet<ConfigTable> withHeader = [];

    private TomlTree(string file)
    {
        this.file = file;
        root = new ConfigTable(file, 1, "");
    }

    public static ConfigTable Parse(string text, string file)
    {
        var document = ParseSyntax(text, file);
        var tree = new TomlTree(file);
        tree.AddAll(tree.root, document.KeyValues, depth: 0);
        foreach (var table in document.Tables)
        {
            var keys = KeysOf(table.Name!);
            tree.AddAll(tree.Open(keys, LineOf(table.Name!), table is TableArraySyntax), table.Items, keys.Count);
        }

        return tree.root;
    }

    private static DocumentSyntax ParseSyntax(string text, string file)
    {
        try
        {
            var document = SyntaxParser.Parse(text, file, validate: false);
            var first = document.Diagnostics
                .Where(message => message.Kind == DiagnosticMessageKind.Error)
                .MinBy(message => message.Span.Start.Line);
            if (first is not null)
            {
                throw TomlMistake.Explain(text, file, first.Span.Start.Line + 1, first.Message);
            }

            return document;
        }
        catch (TomlException failure)
        {
            throw TomlMistake.Explain(text, file, failure.Line ?? 1, failure.Message);
        }
        catch (ArgumentOutOfRangeException)
        {
            // Tomlyn fails on a text that ends after a backslash.
            throw TomlMistake.Explain(text, file, int.MaxValue, "The text ends inside an escape");
        }
    }

    private static int LineOf(SyntaxNode node) => node.Span.Start.Line + 1;

    internal static List<string> KeysOf(KeySyntax key) => [TextOf(key.Key), .. key.DotKeys.Select(part => TextOf(part.Key))];

    private static string TextOf(BareKeyOrStringValueSyntax? key) =>
        (key is BareKeySyntax bare ? bare.Key?.Text : ((StringValueSyntax?)key)?.Value) ?? "";

    private ConfigTable Open(List<string> keys, int line, bool isListEntry)
    {
        CheckDepth(keys.Count, line);
        var parent = Descend(root, keys, line);
        var existing = parent[keys[^1]];
        var table = new ConfigTable(file, line, parent.NameOf(keys[^1]));
        switch (existing)
        {
            case null:
                parent.Entries.Add(keys[^1], isListEntry ? new ConfigValue(file, line, table.Name, items: [table]) : table);
                break;
            case { Items: [] or [ConfigTable, ..] } when isListEntry:
                existing.Items.Add(table);
                break;
            case ConfigTable implied when !isListEntry && !withHeader.Contains(implied):
                table = implied;
                break;
            default:
                throw Repeated(existing, line);
        }

        withHeader.Add(table);
        return table;
    }

    /// <summary>The table that holds the last of the keys.</summary>
    private ConfigTable Descend(ConfigTable table, List<string> keys, int line)
    {
        foreach (var key in keys[..^1])
        {
            table.Entries.TryAdd(key, new ConfigTable(file, line, table.NameOf(key)));
            table = table.Entries[key] switch
            {
                ConfigTable inner => inner,
                { Items: [.., ConfigTable latest] } => latest,
                var other => throw Repeated(other, line),
            };
        }

        return table;
    }

    private void AddAll(ConfigTable table, IEnumerable<KeyValueSyntax> pairs, int depth)
    {
        foreach (var pair in pairs)
        {
            var keys = KeysOf(pair.Key!);
            var line = LineOf(pair.Key!);
            CheckDepth(depth + keys.Count, line);
            var parent = Descend(table, keys, line);
            if (!parent.Entries.TryAdd(keys[^1], Convert(pair.Value!, parent.NameOf(keys[^1]), line, depth + keys.Count)))
            {
                throw Repeated(parent.Entries[keys[^1]], line);
            }
        }
    }

    private ConfigValue Convert(ValueSyntax value, string name, int line, int depth)
    {
        CheckDepth(depth, line);
        switch (value)
        {
            case ArraySyntax list:
                return new ConfigValue(
                    file, line, name, items: [.. list.Items.Select(item => Convert(item.Value!, name, LineOf(item.Value!), depth + 1))]);
            case InlineTableSyntax inline:
                var table = new ConfigTable(file, line, name);
                AddAll(table, inline.Items.Select(item => item.KeyValue!), depth);
                return table;
            case StringValueSyntax { Token.Text: { } written } text when written.Contains("\r\n"):
                // A rule on text of several lines must mean the same however its file was saved.
                var withLineFeeds = SyntaxParser.Parse($"text = {written.Replace("\r\n", "\n")}").KeyValues.Single().Value;
                text.Value = ((StringValueSyntax)withLineFeeds!).Value;
                return new ConfigValue(file, line, name, text);
            default:
                return new ConfigValue(file, line, name, value);
        }
    }

    private void CheckDepth(int depth, int line)
    {
        if (depth > ConfigFile.MaxNesting)
        {
            throw TomlMistake.TooDeep(file, line);
        }
    }

    private ConfigException Repeated(ConfigValue first, int line) =>
        new(file, line, $"{first.Name} is already set on line {first.Line}", "Merge the two, or remove one.");
}
