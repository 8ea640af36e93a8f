namespace Estoppl.Policy;

/// <summary>One table of rules as written: the general one, an agent's or a server's. Null means that the key is not set.</summary>
internal sealed class RuleTable
{
    public static readonly string[] AgentKeys =
    [
        "allow_tools", "block_tools", "human_review_tools",
        "allow_resources", "block_resources", "human_review_resources",
        "allow_prompts", "block_prompts", "human_review_prompts",
        "max_amount_usd", "human_review_above_usd", "amount_field", "rate_limit_per_minute", "rate_limit_tools",
        "custom_rules", "redact_fields", "mode", "fail_mode", "hide_blocked_tools", "protect_estoppl",
    ];

    public static readonly string[] GeneralKeys = [.. AgentKeys, "agent_rules", "roles"];

    public static readonly string[] ServerKeys = [.. AgentKeys, "inherit", Exemption.ListName];

    private readonly ConfigTable table;

    public RuleTable(ConfigTable table, string[] keys)
    {
        table.AllowOnly(keys);
        this.table = table;
        Allow = ReadLists("allow");
        Block = ReadLists("block");
        Review = ReadLists("human_review");
        MaxAmount = ReadAmount(table["max_amount_usd"]);
        ReviewAbove = ReadAmount(table["human_review_above_usd"]);
        AmountField = table["amount_field"] is { } field ? FieldPath.Read(field) : null;
        RatePerMinute = table["rate_limit_per_minute"]?.AsInt(0);
        ToolRates = [.. table.Table("rate_limit_tools").Entries.Select(entry => (new NamePattern(entry.Key), ReadRate(entry.Value)))];
        CustomRules = table["custom_rules"]?.AsTables().Select(rule => new CustomRule(rule)).ToArray();
        Exemptions = table[Exemption.ListName]?.AsTables().Select(entry => new Exemption(entry)).ToArray() ?? [];
        RedactFields = table["redact_fields"]?.AsStrings() ?? [];
        ObserveOnly = table["mode"] is { } mode ? mode.AsChoice("enforce", "observe") == "observe" : null;
        FailOpen = table["fail_mode"] is { } failMode ? failMode.AsChoice("closed", "open") == "open" : null;
        HideBlockedTools = table["hide_blocked_tools"]?.AsBool();
        ProtectEstoppl = table["protect_estoppl"]?.AsBool();
        Inherit = table["inherit"]?.AsBool() ?? true;
    }

    /// <summary>Indexed by <see cref="CallKind"/>, as are <see cref="Block"/> and <see cref="Review"/>.</summary>
    public NameList?[] Allow { get; }

    public NameList?[] Block { get; }

    public NameList?[] Review { get; }

    public ExactDecimal? MaxAmount { get; }

    public ExactDecimal? ReviewAbove { get; }

    public FieldPath? AmountField { get; }

    public int? RatePerMinute { get; }

    public (NamePattern Tool, int Limit)[] ToolRates { get; }

    public CustomRule[]? CustomRules { get; }

    public Exemption[] Exemptions { get; }

    public string[] RedactFields { get; }

    public bool? ObserveOnly { get; }

    public bool? FailOpen { get; }

    public bool? HideBlockedTools { get; }

    public bool? ProtectEstoppl { get; }

    public bool Inherit { get; }

    /// <summary>The table as it was written.</summary>
    public ConfigTable Source => table;

    public static string NounOf(CallKind kind) => kind switch { CallKind.Tool => "tool", CallKind.Resource => "resource", _ => "prompt" };

    public static IEnumerable<string> WarningsFor(RuleTable[] tables)
    {
        if (!tables.Any(rules => rules.Review[(int)CallKind.Tool] is { IsEmpty: false })
            && tables.FirstOrDefault(rules => rules.ReviewAbove is not null) is { } idle)
        {
            yield return idle.table["human_review_above_usd"]!.Warning(
                "human_review_above_usd applies only to human_review_tools, and there are none. Add human_review_tools = [\"NAME\"].");
        }
    }

    private static ExactDecimal? ReadAmount(ConfigValue? value)
    {
        var amount = value?.AsDecimal();
        if (amount is { Sign: < 0 })
        {
            throw value!.Error($"{value.Name} cannot be negative", "Use 0 or more, or remove the key.");
        }

        return amount;
    }

    private static int ReadRate(ConfigValue value)
    {
        if (value is ConfigTable)
        {
            throw value.WrongType("a whole number", "Put a tool name that has a dot in double quotes.");
        }

        return value.AsInt(0);
    }

    private NameList?[] ReadLists(string prefix) =>
        [ReadList(prefix, CallKind.Tool), ReadList(prefix, CallKind.Resource), ReadList(prefix, CallKind.Prompt)];

    private NameList? ReadList(string prefix, CallKind kind) =>
        table[$"{prefix}_{NounOf(kind)}s"] is { } list ? new NameList(kind, list.AsStrings()) { Source = list } : null;
}
