namespace Estoppl.Policy;

/// <summary>How a value is written, which decides how it can be added to.</summary>
internal enum TomlForm
{
    Scalar,
    List,
    InlineTable,

    /// <summary>The root, or a table under a header of its own.</summary>
    Section,

    /// <summary>A table that exists as a part of dotted keys.</summary>
    DottedTable,

    /// <summary>A table that only the headers of its inner tables name.</summary>
    ImpliedTable,

    /// <summary>A list whose items each have a <c>[[header]]</c>.</summary>
    SectionList,
}

/// <summary>A <c>key = value</c> pair or a list's item, as it stands in the text.</summary>
/// <param name="Container">The section, inline table or list that it is written in.</param>
/// <param name="Comma">The offset of the comma after it; -1 for none.</param>
internal sealed record TomlMember(TomlNode Container, int Start, int End, int Comma);

/// <summary>One value of a config, with where it stands in the text.</summary>
internal sealed class TomlNode(TomlForm form, string[] keys)
{
    public TomlForm Form { get; set; } = form;

    /// <summary>From the root. An item has the keys of its list.</summary>
    public string[] Keys => keys;

    /// <summary>Of the value, or of a section's header.</summary>
    public int Start { get; set; }

    /// <inheritdoc cref="Start"/>
    public int End { get; set; }

    /// <summary>A scalar in the one spelling by which values are compared.</summary>
    public string Scalar { get; init; } = "";

    /// <summary>Null for a table that is written in pieces, and for a list of such tables.</summary>
    public TomlMember? Member { get; set; }

    /// <summary>What is written directly in this section, inline table or list, in order.</summary>
    public List<TomlMember> Members { get; } = [];

    public OrderedDictionary<string, TomlNode> Entries { get; } = [];

    public List<TomlNode> Items { get; } = [];

    public bool IsList => Form is TomlForm.List or TomlForm.SectionList;

    public bool IsTable => !IsList && Form != TomlForm.Scalar;

    public IEnumerable<TomlNode> Children => Entries.Values.Concat(Items);

    /// <summary>Where a section's last pair ends, or else its header.</summary>
    public int ContentEnd => Members.Count > 0 ? Members[^1].End : End;

    /// <summary>The last section in the text that is this value or a part of it.</summary>
    public TomlNode? LastSection()
    {
        var last = Form == TomlForm.Section ? this : null;
        foreach (var child in Children)
        {
            if (child.LastSection() is { } section && (last is null || section.Start >= last.Start))
            {
                last = section;
            }
        }

        return last;
    }

    /// <summary>The last pair in the text that sets this value or, through dotted keys, a part of it.</summary>
    public TomlMember? LastMember()
    {
        if (Form != TomlForm.DottedTable)
        {
            return Member;
        }

        return Children.Select(child => child.LastMember()).OfType<TomlMember>().MaxBy(member => member.Start);
    }

    public TomlLiteral ToLiteral()
    {
        if (IsList)
        {
            return TomlLiteral.List(Items.Select(item => item.ToLiteral()));
        }

        if (IsTable)
        {
            return TomlLiteral.Table([.. Entries.Select(entry => (entry.Key, entry.Value.ToLiteral()))]);
        }

        return TomlLiteral.OfScalar(Scalar);
    }

    /// <summary>Whether two values mean the same, however they are written. Null stands for a missing value.</summary>
    public static bool AreSame(TomlNode? one, TomlNode? other)
    {
        if (one is null || other is null)
        {
            return one == other;
        }

        if (one.IsList && other.IsList)
        {
            return one.Items.Count == other.Items.Count && one.Items.Zip(other.Items).All(pair => AreSame(pair.First, pair.Second));
        }

        if (one.IsTable && other.IsTable)
        {
            return one.Entries.Count == other.Entries.Count
                && one.Entries.All(entry => AreSame(entry.Value, other.Entries.GetValueOrDefault(entry.Key)));
        }

        return one.Form == other.Form && one.Scalar == other.Scalar;
    }
}
