using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>A guard's finding as an entry records it. A part that the entry lacks is empty.</summary>
public sealed record CallFinding(string Guard, string Rule, string Severity, string Place, string Action, string Detail = "")
{
    /// <summary>Where its action was set. <see cref="RuleSource.Of(CallRecord, CallFinding)"/> also knows that of an older entry.</summary>
    public RuleSource? Source { get; init; }

    public static IEnumerable<CallFinding> Of(CallRecord call) => call.Findings.Select(Read);

    public static IEnumerable<CallFinding> Of(Entry entry) => entry.Items(EntryField.Findings).Select(Read);

    public CanonicalJson ToFields() => new CanonicalJson()
        .Set("guard", Guard)
        .Set("rule", Rule)
        .Set("severity", Severity)
        .Set("place", Place)
        .Set("action", Action)
        .Set("detail", Detail.Length == 0 ? null : Detail)
        .SetObject(EntryField.RuleSource, Source?.ToFields());

    private static CallFinding Read(JsonElement finding)
    {
        return new(Text("guard"), Text("rule"), Text("severity"), Text("place"), Text("action"), Text("detail"))
        {
            Source = RuleSource.Read(finding),
        };

        string Text(string name) => Entry.TextIn(finding, name);
    }
}
