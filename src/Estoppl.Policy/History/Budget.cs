namespace Estoppl.Policy;

/// <summary>One <c>[[budgets]]</c> entry: a limit on the sum of a field, or on the number of calls, for each agent.</summary>
public sealed class Budget
{
    internal static readonly string[] Keys = ["name", "server", "tool", "field", "limit", "per", "action"];

    /// <summary>Far above any limit, and low enough that sums never overflow.</summary>
    private const decimal MaxAmount = 1e16m;
    private const decimal MaxLimit = 1e15m;

    private readonly CallSelector calls;
    private readonly FieldPath? field;

    internal Budget(ConfigTable table)
    {
        table.AllowOnly(Keys);
        Line = table.Line;
        Name = table.Required("name", "\"daily spend\"").AsNonEmptyString();
        calls = new CallSelector(table, []);
        field = table["field"] is { } path ? FieldPath.Read(path) : null;
        Limit = ReadLimit(table.Required("limit", "500"));
        var per = table.Required("per", "\"1d\"");
        Per = per.AsNonEmptyString();
        Window = Per == "session" ? null : Period.Read(per, ", or \"session\"");
        Action = table["action"] is { } action ? GuardActions.Read(action, GuardAction.Redact, GuardAction.Paused) : GuardAction.Block;
    }

    public string Name { get; }

    public int Line { get; }

    /// <summary>The project's config that has this budget; null for the user's own.</summary>
    public string? ProjectFile { get; internal set; }

    /// <summary>It is in the team's policy. Its sums are kept apart from those of every local budget.</summary>
    public bool IsTeams { get; internal set; }

    /// <summary>Its policy only observes beside an enforced one.</summary>
    public bool IsObserved { get; private set; }

    /// <summary>What its sums are kept under. A project's budget must not share them with another of the same name.</summary>
    public string TallyName => ProjectFile is null ? Name : $"{ProjectFile.Length}:{ProjectFile}:{Name}";

    public decimal Limit { get; }

    internal IEnumerable<string> Servers => calls.Servers;

    /// <summary>It sums a field, and does not count calls.</summary>
    public bool SumsField => @field is not null;

    /// <summary>The window as it was written.</summary>
    public string Per { get; }

    /// <summary>Null for a budget that lasts as long as the client's connection.</summary>
    public TimeSpan? Window { get; }

    public GuardAction Action { get; }

    /// <summary>What a call costs, or why that cannot be read. A negative or missing amount costs nothing.</summary>
    public (decimal Cost, string? Problem) CostOf(Call call)
    {
        if (field is null)
        {
            return (1, null);
        }

        using var fields = new CallFields(call, FileSystemPaths.Instance);
        var found = field.Find(fields);
        var cost = 0m;
        var problem = found.Problem;
        foreach (var value in found.Values.SelectMany(value => JsonValues.Spread(value, intoObjects: false)))
        {
            var amount = JsonValues.AsNumber(value);
            if (amount is null && !JsonValues.IsAbsent(value))
            {
                problem ??= JsonValues.NotANumber(value);
            }

            cost = Math.Min(MaxAmount, cost + (amount?.ClampedTo(MaxAmount) ?? 0));
        }

        return (cost, problem is null ? null : $"{Wording.Show(field.Text)} {problem}");
    }

    /// <summary>Whether sums may be named in a record, which they may not when the field is redacted.</summary>
    public bool MayShowAmounts(RuleSet rules) => field is null || !new RedactedNames(rules.RedactFields).Covers(field);

    internal Budget Observing()
    {
        var copy = (Budget)MemberwiseClone();
        copy.IsObserved = true;
        return copy;
    }

    internal bool Covers(string server, string tool) => calls.Covers(server, tool, []);

    private static decimal ReadLimit(ConfigValue value)
    {
        var number = value.AsDecimal();
        var limit = number.ClampedTo(MaxAmount);
        if (number.Sign < 0 || limit > MaxLimit)
        {
            throw value.Error($"{value.Name} is out of range", $"Use 0 to {MaxLimit:N0}.");
        }

        return limit;
    }
}
