using Tomlyn.Parsing;
using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>Where each value of a config stands in its text.</summary>
internal sealed class TomlLayout
{
    /// <exception cref="ConfigException">The text is not valid TOML.</exception>
    public TomlLayout(string text, string file)
    {
        // The loader words the mistakes, so what follows can take the syntax to be valid.
        TomlTree.Parse(text, file);
        var document = SyntaxParser.Parse(text, file, validate: false);
        foreach (var pair in document.KeyValues)
        {
            AddPair(Root, pair, comma: null);
        }

        foreach (var table in document.Tables)
        {
            var section = Open(TomlTree.KeysOf(table.Name!), table is TableArraySyntax);
            section.Start = StartOf(table.OpenBracket!);
            section.End = EndOf(table.CloseBracket!);
            Sections.Add(section);
            foreach (var pair in table.Items)
            {
                AddPair(section, pair, comma: null);
            }
        }
    }

    public TomlNode Root { get; } = new(TomlForm.Section, []);

    /// <summary>The tables that have a header, in the order of the text.</summary>
    public List<TomlNode> Sections { get; } = [];

    private static int StartOf(SyntaxToken token) => token.Span.Start.Offset;

    private static int EndOf(SyntaxToken token) => token.Span.End.Offset + 1;

    private static int CommaAt(SyntaxToken? comma) => comma is null ? -1 : StartOf(comma);

    private static SyntaxToken FirstToken(SyntaxNode node) =>
        node.Tokens(includeCommentsAndWhitespaces: false).OfType<SyntaxToken>().First();

    /// <summary>The table that holds the last of the keys.</summary>
    private static TomlNode Descend(TomlNode table, List<string> keys, TomlForm missing)
    {
        foreach (var key in keys[..^1])
        {
            table.Entries.TryAdd(key, new TomlNode(missing, [.. table.Keys, key]));
            var inner = table.Entries[key];
            table = inner.IsList ? inner.Items[^1] : inner;
        }

        return table;
    }

    private static void AddPair(TomlNode container, KeyValueSyntax pair, SyntaxToken? comma)
    {
        var keys = TomlTree.KeysOf(pair.Key!);
        var parent = Descend(container, keys, TomlForm.DottedTable);
        var value = Read(pair.Value!, [.. parent.Keys, keys[^1]]);
        value.Member = new TomlMember(container, StartOf(FirstToken(pair.Key!)), value.End, CommaAt(comma));
        container.Members.Add(value.Member);
        parent.Entries.Add(keys[^1], value);
    }

    private static TomlNode Read(ValueSyntax value, string[] keys)
    {
        if (value is ArraySyntax array)
        {
            var list = new TomlNode(TomlForm.List, keys) { Start = StartOf(array.OpenBracket!), End = EndOf(array.CloseBracket!) };
            foreach (var written in array.Items)
            {
                var item = Read(written.Value!, keys);
                item.Member = new TomlMember(list, item.Start, item.End, CommaAt(written.Comma));
                list.Members.Add(item.Member);
                list.Items.Add(item);
            }

            return list;
        }

        if (value is InlineTableSyntax inline)
        {
            var table = new TomlNode(TomlForm.InlineTable, keys) { Start = StartOf(inline.OpenBrace!), End = EndOf(inline.CloseBrace!) };
            foreach (var written in inline.Items)
            {
                AddPair(table, written.KeyValue!, written.Comma);
            }

            return table;
        }

        var token = FirstToken(value);
        var scalar = value is StringValueSyntax text ? TomlText.Text(text.Value ?? "") : token.Text!;
        return new TomlNode(TomlForm.Scalar, keys) { Start = StartOf(token), End = EndOf(token), Scalar = scalar };
    }

    private TomlNode Open(List<string> keys, bool isListItem)
    {
        var parent = Descend(Root, keys, TomlForm.ImpliedTable);
        parent.Entries.TryAdd(keys[^1], new TomlNode(isListItem ? TomlForm.SectionList : TomlForm.Section, [.. keys]));
        var named = parent.Entries[keys[^1]];
        if (isListItem)
        {
            named.Items.Add(new TomlNode(TomlForm.Section, [.. keys]));
            return named.Items[^1];
        }

        named.Form = TomlForm.Section;
        return named;
    }
}
