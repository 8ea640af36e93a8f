namespace Estoppl.Policy;

/// <summary>
/// Edits the text of a config in place. Comments, order, line endings and the way that each table is written all stay. A path is
/// a list of keys, unquoted. Where it passes through a list, the next key is an index, such as <c>["budgets", "0", "limit"]</c>.
/// Every method throws a <see cref="ConfigException"/> if the text is not valid TOML, or has another kind of value in the way.
/// </summary>
/// <param name="file">Names the text in errors.</param>
public sealed class ConfigEditor(string text, string file)
{
    private TomlLayout? layout;

    public string Text { get; private set; } = text;

    /// <summary>Comment lines that go when the header below them does. All others stay.</summary>
    internal HashSet<string> RemovableComments { get; } = [];

    private TomlLayout Layout => layout ??= new TomlLayout(Text, file);

    private TomlSplices Splices => new(Text, Layout);

    public bool Has(params string[] path) => Find(path) is not null;

    /// <summary>Adds an empty table, unless the table exists.</summary>
    /// <param name="comment">Stands above the header, if the table gets one.</param>
    public void AddTable(string[] path, string? comment = null)
    {
        if (Find(path) is not { } existing)
        {
            Add(path, TomlLiteral.Table(), comment);
        }
        else if (!existing.IsTable)
        {
            throw InTheWay(existing, "a table");
        }
    }

    /// <summary>Sets a key, and adds the tables that lead to it.</summary>
    public void Set(string[] path, TomlLiteral value)
    {
        if (Find(path) is { Member: not null } existing)
        {
            Apply(Splices.Replace(existing, value));
            return;
        }

        Remove(path);
        Add(path, value, comment: null);
    }

    /// <summary>Removes a key, a list's item or a whole table, if it is there.</summary>
    public void Remove(string[] path)
    {
        while (Find(path) is { } value)
        {
            // Once an item is gone, its index names the next one.
            var isLastPiece = RemoveLastPiece(value);
            if (isLastPiece)
            {
                return;
            }
        }
    }

    /// <summary>Adds an item to the end of a list, unless the list has it. A missing list is made.</summary>
    public void AddItem(string[] path, TomlLiteral item)
    {
        if (IndexOf(path, item) < 0)
        {
            InsertItem(path, int.MaxValue, item);
        }
    }

    /// <summary>Removes an item from a list, wherever it stands. Returns whether it was there.</summary>
    public bool RemoveItem(string[] path, TomlLiteral item)
    {
        var wasThere = false;
        for (var index = IndexOf(path, item); index >= 0; index = IndexOf(path, item))
        {
            Remove([.. path, $"{index}"]);
            wasThere = true;
        }

        return wasThere;
    }

    /// <summary>Adds a table to the end of a list of tables: under a <c>[[header]]</c>, unless the list is written inline.</summary>
    /// <inheritdoc cref="AddTable" path="/param"/>
    public void AppendTable(string[] path, TomlLiteral table, string? comment = null) => InsertItem(path, int.MaxValue, table, comment);

    /// <summary>Adds an item before the one at an index, or at the end if there is none.</summary>
    /// <inheritdoc cref="AddTable" path="/param"/>
    public void InsertItem(string[] path, int index, TomlLiteral item, string? comment = null)
    {
        var list = Find(path);
        if (list is null)
        {
            var (holder, missing) = Nearest(path);
            if (item.Pairs is null || IsInline(holder))
            {
                Add(path, TomlLiteral.List(item), comment);
            }
            else
            {
                AddSection(holder, SectionLines($"[[{TomlSplices.KeyOf([.. holder.Keys, .. missing])}]]", item, comment));
            }
        }
        else if (list.Form == TomlForm.List)
        {
            Apply(Splices.AddMember(list, index, item.ToString()));
        }
        else if (list.Form == TomlForm.SectionList && item.Pairs is not null)
        {
            var lines = SectionLines($"[[{TomlSplices.KeyOf(list.Keys)}]]", item, comment);
            var isLast = index >= list.Items.Count;
            Apply(isLast ? Splices.AddSectionAfter(list.LastSection(), lines) : Splices.AddSectionBefore(list.Items[index], lines));
        }
        else
        {
            throw InTheWay(list, "a list of such values");
        }
    }

    internal TomlNode? Find(string[] path)
    {
        var value = Layout.Root;
        foreach (var key in path)
        {
            if (ChildOf(value, key) is not { } child)
            {
                return null;
            }

            value = child;
        }

        return value;
    }

    private static TomlNode? ChildOf(TomlNode value, string key)
    {
        if (!value.IsList)
        {
            return value.Entries.GetValueOrDefault(key);
        }

        return int.TryParse(key, out var index) ? value.Items.ElementAtOrDefault(index) : null;
    }

    /// <summary>A table inside braces can get nothing from outside them.</summary>
    private static bool IsInline(TomlNode table) =>
        table.Form == TomlForm.InlineTable || table.LastMember()?.Container.Form == TomlForm.InlineTable;

    private static List<string> SectionLines(string header, TomlLiteral table, string? comment)
    {
        List<string> lines = [header, .. table.Pairs!.Select(pair => $"{TomlText.Key(pair.Key)} = {pair.Value}")];
        if (comment is not null)
        {
            // A comment may quote a name that a server chose, so nothing in it may end the line.
            lines.Insert(0, "# " + string.Concat(comment.Select(c => char.IsControl(c) || c >= '\uFFFD' ? ' ' : c)));
        }

        return lines;
    }

    private int IndexOf(string[] path, TomlLiteral item)
    {
        var wanted = new TomlLayout($"item = {item}", file).Root.Entries["item"];
        return Find(path)?.Items.FindIndex(each => TomlNode.AreSame(each, wanted)) ?? -1;
    }

    /// <summary>The innermost table on a path that exists, and the keys that remain.</summary>
    private (TomlNode Table, string[] Missing) Nearest(string[] path)
    {
        var value = Layout.Root;
        var depth = 0;
        while (ChildOf(value, path[depth]) is { } child)
        {
            value = child;
            depth++;
        }

        if (!value.IsTable)
        {
            throw InTheWay(value, "a table");
        }

        return (value, path[depth..]);
    }

    private void Add(string[] path, TomlLiteral value, string? comment)
    {
        var (holder, missing) = Nearest(path);
        string[] keys = [.. holder.Keys, .. missing];
        var after = holder.Form == TomlForm.DottedTable ? holder.LastMember() : holder.Members.LastOrDefault();
        var container = after?.Container ?? holder;
        var pair = $"{TomlSplices.KeyOf(keys[container.Keys.Length..])} = {value}";
        if (IsInline(holder))
        {
            Apply(Splices.AddMember(container, int.MaxValue, pair));
        }
        else if (value.Pairs is not null)
        {
            AddSection(holder, SectionLines($"[{TomlSplices.KeyOf(keys)}]", value, comment));
        }
        else if (missing.Length > 1 || holder.Form == TomlForm.ImpliedTable)
        {
            AddSection(holder, SectionLines($"[{TomlSplices.KeyOf(keys[..^1])}]", TomlLiteral.Table((keys[^1], value)), comment));
        }
        else
        {
            Apply(Splices.AddPair(container, after, pair));
        }
    }

    private void AddSection(TomlNode holder, List<string> lines)
    {
        var neighbour = holder.LastSection() ?? holder.LastMember()?.Container;
        Apply(Splices.AddSectionAfter(neighbour, lines));
    }

    /// <summary>Removes one pair, item or header. Returns whether that was the value's own, so that nothing of it is left.</summary>
    private bool RemoveLastPiece(TomlNode value)
    {
        if (value.LastSection() is not { } section)
        {
            Apply(Splices.Remove(value.LastMember()!));
            return value.Member is not null;
        }

        if (section.Members is [.., var pair])
        {
            Apply(Splices.Remove(pair));
            return false;
        }

        Apply(Splices.RemoveHeader(section, RemovableComments));
        return section == value && value.Entries.Count == 0;
    }

    private void Apply(string edited)
    {
        Text = edited;
        layout = null;
    }

    private ConfigException InTheWay(TomlNode value, string wanted) => new(
        file,
        Text.AsSpan(0, value.Start).Count('\n') + 1,
        $"{TomlSplices.KeyOf(value.Keys)} cannot be edited, because it is not {wanted}",
        "Correct it by hand, then try again.");
}
