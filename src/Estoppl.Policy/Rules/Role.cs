using Estoppl.Guards;

namespace Estoppl.Policy;

/// <summary>How sensitive the data is that a role may see, in rising order.</summary>
public enum Clearance
{
    Public,
    Internal,
    Confidential,
    Restricted,
}

/// <summary>One <c>[rules.roles.NAME]</c> table: what its agents may call and see.</summary>
public sealed class Role
{
    internal static readonly string[] Keys =
    [
        "agents", "allowed_tools", "denied_tools", "max_tokens_per_request", "rate_limit", "data_clearance", "allowed_data_scopes",
        "denied_data_scopes",
    ];

    private readonly NameList allowedTools = new(CallKind.Tool, []);
    private readonly NameList deniedTools = new(CallKind.Tool, []);
    private readonly NameList allowedScopes = new(CallKind.Tool, []);
    private readonly NameList deniedScopes = new(CallKind.Tool, []);
    private readonly bool isForUnlistedAgents;
    private readonly Role[] parts = [];
    private readonly ConfigTable source;

    internal Role(string name, ConfigTable table)
    {
        table.AllowOnly(Keys);
        Name = name;
        source = table;
        allowedTools = List("allowed_tools");
        deniedTools = List("denied_tools");
        allowedScopes = List("allowed_data_scopes");
        deniedScopes = List("denied_data_scopes");
        MaxTokens = table["max_tokens_per_request"]?.AsInt(1);
        Rate = table["rate_limit"] is { } rate ? ReadRate(rate) : null;
        Clearance = Enum.Parse<Clearance>(table["data_clearance"]?.AsChoice(Clearances) ?? "public", ignoreCase: true);

        NameList List(string key) => new(CallKind.Tool, table[key]?.AsStrings() ?? []) { Source = table[key] };
    }

    /// <summary>For an agent that no role lists: no tool, no data scope, public clearance, and the tightest limits of any role.</summary>
    internal Role(IReadOnlyList<Role> others)
    {
        Name = "unknown";
        isForUnlistedAgents = true;
        source = others[0].source;
        MaxTokens = others.Min(role => role.MaxTokens);
        Rate = TightestRate(others);
    }

    /// <summary>For an agent that is listed only in another letter case: what both its own role and the listed ones allow.</summary>
    internal Role(Role own, IEnumerable<Role> listed)
    {
        Name = own.Name;
        source = own.source;
        parts = [own, .. listed];
        MaxTokens = parts.Min(role => role.MaxTokens);
        Rate = TightestRate(parts);
        Clearance = parts.Min(role => role.Clearance);
    }

    public static string[] Clearances => ["public", "internal", "confidential", "restricted"];

    public string Name { get; }

    public int? MaxTokens { get; }

    public (int Count, TimeSpan Window)? Rate { get; }

    public Clearance Clearance { get; }

    /// <summary>What is masked in all that reaches its agents.</summary>
    public Guard Hidden => Clearance switch
    {
        Clearance.Restricted => Guard.None,
        Clearance.Confidential => Guard.Secrets,
        _ => Guard.Secrets | Guard.Pii,
    };

    internal int? RatePerMinute =>
        Rate is { } rate ? (int)Math.Min(int.MaxValue, Math.Ceiling(rate.Count / rate.Window.TotalMinutes)) : null;

    public bool MayUseScope(string scope) =>
        Permits(allowedScopes, deniedScopes, scope) && Array.TrueForAll(parts, role => role.MayUseScope(scope));

    /// <summary>An action is no tool, so only <c>denied_tools</c> can name it.</summary>
    internal Decision? Refuse(Call call) =>
        parts.Length == 0 ? RefuseByLists(call) : parts.Select(role => role.Refuse(call)).FirstOrDefault(refusal => refusal is not null);

    /// <summary>The pattern that denies a tool, or else the list that lacks it. For an agent without a role, the first role.</summary>
    internal RulePlace PlaceRefusing(string tool)
    {
        if (deniedTools.ItemRestricting(tool) is { } denied)
        {
            return RulePlace.Of(denied, denied.AsString());
        }

        return RulePlace.Of(allowedTools.Source ?? source);
    }

    internal RulePlace PlaceOfRate() => RulePlace.Of(source["rate_limit"] ?? source);

    private static (int Count, TimeSpan Window)? TightestRate(IEnumerable<Role> roles) =>
        roles.Where(role => role.Rate is not null).MinBy(role => role.Rate!.Value.Count / role.Rate.Value.Window.TotalSeconds)?.Rate;

    private Decision? RefuseByLists(Call call)
    {
        if (call.Kind != CallKind.Tool || Permits(call.IsAction ? null : allowedTools, deniedTools, call.Name))
        {
            return null;
        }

        var reason = isForUnlistedAgents
            ? "This agent has no role, so it may call no tool."
            : $"The role {Wording.Show(Name)} may not call {Wording.Show(call.Name)}.";
        return new Decision(Verdict.Block, new RuleId(RuleKind.Role, Name), reason);
    }

    private static (int, TimeSpan) ReadRate(ConfigValue value)
    {
        var parts = value.AsString().Split('/');
        if (parts.Length != 2 || !int.TryParse(parts[0], out var count) || count <= 0 || WindowOf(parts[1].Trim()) is not { } window)
        {
            throw value.Error($"{value.Name} is not a rate", "Write one such as \"60/min\", per sec, min, hour or day.");
        }

        return (count, window);
    }

    private static TimeSpan? WindowOf(string unit) => unit switch
    {
        "s" or "sec" or "second" => TimeSpan.FromSeconds(1),
        "min" or "minute" => TimeSpan.FromMinutes(1),
        "h" or "hour" => TimeSpan.FromHours(1),
        "day" => TimeSpan.FromDays(1),
        _ => null,
    };

    private bool Permits(NameList? allowed, NameList denied, string name) =>
        !isForUnlistedAgents && !denied.Restricts(name) && (allowed is null or { IsEmpty: true } || allowed.Permits(name));
}
