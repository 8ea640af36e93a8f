namespace Estoppl.Policy;

/// <summary>
/// How the three tables combine. An agent's key replaces the general one, as in 0.26. A server's table adds to lists that restrict and
/// replaces the rest. Where agent and server both set a list or a limit, both apply, so neither can lift what the other forbids.
/// </summary>
internal sealed class RuleLayers(RuleTable general, RuleTable? agent, RuleTable? server, Role? role)
{
    private readonly RuleTable? inherited = server is { Inherit: false } ? null : general;

    /// <summary>Never dropped by a narrower table: a secret is a secret everywhere.</summary>
    public string[] RedactFields => [.. general.RedactFields.Union(agent?.RedactFields ?? []).Union(server?.RedactFields ?? [])];

    public Role? Role => role;

    public Exemption[] Exemptions => server?.Exemptions ?? [];

    public FieldPath? AmountField => server?.AmountField ?? agent?.AmountField ?? inherited?.AmountField;

    /// <summary>
    /// Each chain is run on its own. A server's rules stand before the general ones, so that it can make exceptions to them.
    /// </summary>
    public CustomRule[][] CustomChains =>
        agent?.CustomRules is { } own
            ? [own, server?.CustomRules ?? []]
            : [[.. server?.CustomRules ?? [], .. inherited?.CustomRules ?? []]];

    public bool? Switch(Func<RuleTable, bool?> key) => Get(server, key) ?? Get(agent, key) ?? Get(inherited, key);

    /// <summary>A name on any of these lists is restricted.</summary>
    public NameList[] Restricting(Func<RuleTable, NameList?> key) => Filled(Get(agent, key) ?? Get(inherited, key), Get(server, key));

    /// <summary>A name must be on all of these lists.</summary>
    public NameList[] Permitting(Func<RuleTable, NameList?> key) =>
        (Get(agent, key) ?? Get(server, key)) is null ? Filled(Get(inherited, key)) : Filled(Get(agent, key), Get(server, key));

    public ExactDecimal? Lowest(Func<RuleTable, ExactDecimal?> key) => (Get(agent, key), Get(server, key)) switch
    {
        ({ } one, { } other) => one.CompareTo(other) <= 0 ? one : other,
        var (one, other) => one ?? other ?? Get(inherited, key),
    };

    public int RateLimitFor(string tool) => Tighter(TableRateFor(tool), role?.RatePerMinute) ?? 0;

    // An entry can raise a limit as well as lower it, so one in another letter case counts only where it is the tighter.
    private int? TableRateFor(string tool) => Tighter(TableRateFor(tool, NameRule.Permits), TableRateFor(tool, NameRule.Restricts));

    private int TableRateFor(string tool, Func<NamePattern, string, bool> matches) =>
        Tighter(ListedRate(agent, tool, matches), ListedRate(server, tool, matches))
        ?? ListedRate(inherited, tool, matches)
        ?? Tighter(agent?.RatePerMinute, server?.RatePerMinute)
        ?? inherited?.RatePerMinute
        ?? 0;

    /// <summary>Where the narrowest table that fits sets a key.</summary>
    public RulePlace? PlaceOf(string key, Func<RuleTable, bool> fits) =>
        Tables.FirstOrDefault(fits)?.Source[key] is { } value ? RulePlace.Of(value) : null;

    public int LineOf(string key, Func<RuleTable, bool> fits) => PlaceOf(key, fits)?.Line ?? 0;

    public int RateLineFor(string tool) => RatePlaceFor(tool)?.Line ?? 0;

    public RulePlace? RatePlaceFor(string tool)
    {
        var limit = RateLimitFor(tool);
        if (role?.RatePerMinute == limit && TableRateFor(tool) != limit)
        {
            return role.PlaceOfRate();
        }

        var (pattern, toolRate) = Tables
            .SelectMany(table => table.Source.Table("rate_limit_tools").Entries)
            .FirstOrDefault(entry => NameRule.Restricts(new NamePattern(entry.Key), tool) && entry.Value.AsInt(0) == limit);
        if (toolRate is not null)
        {
            return RulePlace.Of(toolRate, pattern);
        }

        return PlaceOf("rate_limit_per_minute", table => table.RatePerMinute == limit);
    }

    private IEnumerable<RuleTable> Tables => new[] { server, agent, inherited }.OfType<RuleTable>();

    private static T? Get<T>(RuleTable? table, Func<RuleTable, T?> key) => table is null ? default : key(table);

    private static NameList[] Filled(params NameList?[] lists) => [.. lists.OfType<NameList>().Where(list => !list.IsEmpty)];

    /// <summary>A tool's own entry, else the tightest in another letter case, else the tightest of the patterns.</summary>
    private static int? ListedRate(RuleTable? table, string tool, Func<NamePattern, string, bool> matches)
    {
        int? byName = null;
        int? byPattern = null;
        foreach (var (pattern, limit) in table?.ToolRates ?? [])
        {
            if (!matches(pattern, tool))
            {
                continue;
            }

            if (pattern.HasWildcard)
            {
                byPattern = Tighter(byPattern, limit);
            }
            else if (NameRule.Permits(pattern, tool))
            {
                return limit;
            }
            else
            {
                byName = Tighter(byName, limit);
            }
        }

        return byName ?? byPattern;
    }

    // 0 is unlimited, and so the loosest of all.
    private static int? Tighter(int? one, int? other)
    {
        if (one is null or 0)
        {
            return other ?? one;
        }

        return other is null or 0 ? one : Math.Min(one.Value, other.Value);
    }
}
