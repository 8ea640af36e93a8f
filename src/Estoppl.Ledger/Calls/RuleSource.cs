using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>Where the rule behind a decision or a finding stood when the call was judged.</summary>
/// <param name="File">A config's path on the call's machine, <see cref="TeamPolicy"/> or <see cref="ServerSettings"/>.</param>
/// <param name="Line">0 for a default, which no line sets.</param>
/// <param name="Key">The dotted key, such as <c>rules.block_tools</c>. For a default, the key that would change it.</param>
/// <param name="Pattern">The name or pattern that matched the call, as it is written; null where none did.</param>
public sealed record RuleSource(string File, int Line, string Key, string? Pattern)
{
    public const string TeamPolicy = "team policy";

    /// <summary>The guards of the verdict API and the gateway.</summary>
    public const string ServerSettings = "team server settings";

    private static readonly string[] RisingActions = ["log", "redact", "human_review", "block"];

    public bool IsDefault => Line == 0 && File != TeamPolicy;

    /// <summary>The version of the team's policy; null for a rule in a file.</summary>
    public long? TeamVersion { get; init; }

    /// <summary>Of the rule that stopped the call. For one that ran, of its strictest finding, or else of the rule that let it.</summary>
    public static RuleSource? Of(CallRecord call)
    {
        var ofRule = Read(call.Call.Fields) ?? call.DerivedSources?.GetValueOrDefault(call.Rule);
        var wasObjectedTo = call.Decision != PolicyDecision.Allow || call.Call.Text(EntryField.ObservedDecision) is not null;
        if (wasObjectedTo)
        {
            return ofRule;
        }

        var strictestFirst = CallFinding.Of(call).OrderByDescending(StrictnessOf);
        return strictestFirst.Select(finding => Of(call, finding)).FirstOrDefault(source => source is not null) ?? ofRule;
    }

    public static RuleSource? Of(CallRecord call, CallFinding finding) =>
        finding.Source ?? call.DerivedSources?.GetValueOrDefault(finding.Rule);

    public CanonicalJson ToFields()
    {
        var fields = new CanonicalJson().Set("file", File).Set("line", Line).Set("key", Key).Set("pattern", Pattern);
        return TeamVersion is { } version ? fields.Set("team_version", version) : fields;
    }

    /// <param name="holder">An entry or one of its findings.</param>
    internal static RuleSource? Read(JsonElement holder)
    {
        if (holder.ValueKind != JsonValueKind.Object
            || !holder.TryGetProperty(EntryField.RuleSource, out var source)
            || source.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        var pattern = Entry.TextIn(source, "pattern");
        var line = (int)Math.Clamp(NumberIn(source, "line") ?? 0, 0, int.MaxValue);
        return new RuleSource(Entry.TextIn(source, "file"), line, Entry.TextIn(source, "key"), pattern.Length == 0 ? null : pattern)
        {
            TeamVersion = NumberIn(source, "team_version"),
        };
    }

    // In observe mode an action starts with "would_".
    private static int StrictnessOf(CallFinding finding) =>
        Array.FindIndex(RisingActions, action => finding.Action.EndsWith(action, StringComparison.Ordinal));

    private static long? NumberIn(JsonElement source, string name) =>
        source.TryGetProperty(name, out var value) && value.ValueKind == JsonValueKind.Number && value.TryGetInt64(out var number)
            ? number
            : null;
}
