namespace Estoppl.Policy;

/// <summary>Patterns for one kind of call. They restrict or permit by the <see cref="NameRule"/>.</summary>
internal sealed class NameList(CallKind kind, IEnumerable<string> texts)
{
    private readonly NamePattern[] patterns =
        [.. texts.Select(text => kind == CallKind.Resource ? NamePattern.Literal(ResourceUri.Normalize(text)) : new NamePattern(text))];

    public bool IsEmpty => patterns.Length == 0;

    /// <summary>The list as it was written.</summary>
    public ConfigValue? Source { get; init; }

    /// <summary>The line of the first pattern that restricts the name, or else that of the list.</summary>
    public int LineFor(string name)
    {
        if (Source is null)
        {
            return 0;
        }

        if (Source.Items is not [.., var last] || last.Line == Source.Line)
        {
            return Source.Line;
        }

        return (ItemRestricting(name) ?? Source).Line;
    }

    /// <summary>The first pattern that restricts the name, as it was written.</summary>
    public ConfigValue? ItemRestricting(string name)
    {
        var items = Source is null ? [] : Source.Items ?? [Source];
        return items.Find(item => new NameList(kind, [item.AsString()]).Restricts(name));
    }

    public bool Restricts(string name) =>
        kind == CallKind.Resource
            ? ResourceUri.Spellings(name).Union(ResourceUri.Spellings(ResourceUri.WithoutSecrets(name)))
                .Any(uri => Matches(uri, NameRule.Restricts))
            : Matches(name, NameRule.Restricts);

    public bool Permits(string name) =>
        kind == CallKind.Resource
            ? Array.TrueForAll(ResourceUri.Spellings(name), uri => Matches(uri, NameRule.Permits))
            : Matches(name, NameRule.Permits);

    private bool Matches(string name, Func<NamePattern, string, bool> rule)
    {
        foreach (var pattern in patterns)
        {
            if (rule(pattern, name))
            {
                return true;
            }
        }

        return false;
    }
}
