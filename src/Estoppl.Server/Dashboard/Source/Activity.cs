using System.IO.Enumeration;
using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>The calls of a range of time, summed up by profile and by time.</summary>
/// <param name="Since">The start of the first bar of <paramref name="Series"/>.</param>
/// <param name="Series">One for each step up to now, the empty ones too.</param>
/// <param name="First">The time of the range's oldest call.</param>
public sealed record Activity(
    IReadOnlyList<(CallProfile Profile, CallTotals Totals)> Groups,
    DateTimeOffset Since,
    TimeSpan Step,
    IReadOnlyList<CallTotals> Series,
    DateTimeOffset? First)
{
    /// <summary>The first moment of the range, which may lie inside the first bar. Null for all time.</summary>
    public DateTimeOffset? Start { get; init; }

    /// <summary>The range's notices, which are no calls and so are in neither the groups nor the series.</summary>
    public IReadOnlyList<(CallProfile Profile, CallTotals Totals)> Notices { get; init; } = [];

    /// <param name="records">The totals of every kind of record.</param>
    internal static Activity Of(
        List<(CallProfile Profile, CallTotals Totals)> records, ChartLayout chart, CallTotals[] bars, long start, DateTimeOffset? first) =>
        new(records.FindAll(group => group.Profile.IsCall), chart.Start, chart.BarLength, bars, first)
        {
            Start = start > 0 ? new DateTimeOffset(start, TimeSpan.Zero) : null,
            Notices = records.FindAll(group => RecordKinds.Notice.HasFlag(group.Profile.Kind)),
        };
}

/// <summary>What calls are filtered and grouped by. Millions of calls share a few hundred profiles.</summary>
/// <param name="Observed">The decision that observe mode did not enforce, or empty.</param>
/// <param name="Review">How its review was answered, or empty.</param>
/// <param name="Guards">The guards with findings, sorted and separated by spaces.</param>
public sealed record CallProfile(
    string Agent, string Server, string Tool, string Decision, string Observed, string Rule, string Outcome, string Review, string Guards)
{
    public const string AnyReview = "any";

    /// <summary>Empty when the call names none.</summary>
    public string Client { get; init; } = "";

    /// <inheritdoc cref="Client"/>
    public string Project { get; init; } = "";

    public RecordKinds Kind { get; init; } = RecordKinds.Call;

    /// <summary>
    /// Whether the call was stopped after it had been let in or approved. The outcome says so too, but totals that release 1.0 stored
    /// did not count by it, and a call must leave the totals as it entered them.
    /// </summary>
    public bool WasStoppedLater { get; init; }

    public bool IsCall => Kind == RecordKinds.Call;

    /// <summary>See <see cref="CountedDecision"/>.</summary>
    public string CountedAs => WasStoppedLater ? CountedDecision.Of(Decision, Outcome) : Decision;

    public bool IsStopped => WasStoppedLater || Decision == PolicyDecision.Block;

    public string[] GuardNames => Guards.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    public static CallProfile Of(CallRecord call, DateTimeOffset now)
    {
        var outcome = call.OutcomeAt(now);
        var answer = call.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Review)?.Text(EntryField.Status);
        var review = answer ?? (outcome == ReviewStatus.Expired ? outcome : "");
        var observed = call.Call.Text(EntryField.ObservedDecision) ?? "";
        var guards = string.Join(' ', CallFinding.Of(call).Select(finding => finding.Guard).Distinct().Order(StringComparer.Ordinal));
        return new CallProfile(call.AgentId, call.Server, call.Tool, call.Decision, observed, call.Rule, outcome, review, guards)
        {
            Kind = call.Kind,
            WasStoppedLater = call.Decision != PolicyDecision.Block && CountedDecision.IsStopped(outcome),
            Client = call.Client ?? "",
            Project = call.Call.Text(EntryField.Project) ?? "",
        };
    }

    /// <summary>The test for what a profile can answer of a query, or null when it asks only for calls or for all records.</summary>
    public static Predicate<CallProfile>? TestFor(CallQuery query)
    {
        var filter = query.Filter;
        var words = query.Words?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [];
        var agent = Pattern(filter.Agent);
        var server = Pattern(filter.Server);
        var tool = Pattern(filter.Tool);
        var rule = Pattern(filter.Rule);
        var client = Pattern(filter.Client);
        var namesAValue = (agent ?? server ?? tool ?? rule ?? client ?? filter.Project) is not null
            || (filter.Decision ?? filter.Outcome ?? query.Guard ?? query.Review) is not null;
        var isNarrowed = filter.OnlyWithFindings || filter.OnlyObserved || filter.OnlyStopped
            || filter.Kinds is not (RecordKinds.Call or RecordKinds.All);
        if (!namesAValue && words.Length == 0 && !isNarrowed)
        {
            return null;
        }

        return profile =>
            filter.Kinds.HasFlag(profile.Kind)
            && (filter.Decision is null || filter.Decision == profile.CountedAs)
            && (!filter.OnlyStopped || profile.IsStopped)
            && (filter.Outcome is null || filter.Outcome == profile.Outcome)
            && (query.Review is null || query.Review == profile.Review || (query.Review == AnyReview && profile.Review.Length > 0))
            && (!filter.OnlyWithFindings || profile.Guards.Length > 0)
            && (!filter.OnlyObserved || profile.Observed.Length > 0)
            && (query.Guard is null || profile.GuardNames.Contains(query.Guard))
            && Fits(agent, profile.Agent) && Fits(server, profile.Server) && Fits(tool, profile.Tool) && Fits(rule, profile.Rule)
            && Fits(client, profile.Client) && filter.CoversProject(profile.Project)
            && Array.TrueForAll(words, profile.Mentions);
    }

    // In a CallFilter, % and * are wildcards and ? is not.
    private static string? Pattern(string? name) => name?.Replace(@"\", @"\\").Replace("?", @"\?").Replace('%', '*');

    private static bool Fits(string? pattern, string name) => pattern is null || FileSystemName.MatchesSimpleExpression(pattern, name);

    private bool Mentions(string word) =>
        Tool.Contains(word, StringComparison.OrdinalIgnoreCase) || Server.Contains(word, StringComparison.OrdinalIgnoreCase)
        || Agent.Contains(word, StringComparison.OrdinalIgnoreCase) || Rule.Contains(word, StringComparison.OrdinalIgnoreCase);
}
