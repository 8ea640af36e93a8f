using System.Globalization;
using Estoppl.Ledger;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server;

/// <summary>Reads a request's query string. An empty value counts as absent, and a bad one is refused with the ones that work.</summary>
internal sealed class QueryReader(IQueryCollection query, TimeProvider clock)
{
    private const string AnyFinding = "any";

    private static readonly string[] Outcomes =
    [
        Outcome.Success, Outcome.Error, Outcome.Blocked, Outcome.Withheld, Outcome.Cancelled, Outcome.Unknown, Outcome.InputRequired,
        Outcome.Task, Outcome.NotRun, Outcome.Pending, Outcome.Held, ReviewStatus.Approved, ReviewStatus.Denied, ReviewStatus.Expired,
    ];

    public string? Text(string name) => query[name] is [.., { Length: > 0 } value] ? value : null;

    public string? Choice(string name, params string[] choices)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        return Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw Bad($"{name} must be one of {string.Join(", ", choices)}.");
    }

    public TimeRange Range() =>
        Choice("range", [.. TimeRange.Known.Select(range => range.Name)]) is { } name
            ? TimeRange.Known.First(range => range.Name == name)
            : TimeRange.AllTime;

    public bool WantsPreviews() => Choice("payloads", "full", "preview") == "preview";

    public CallQuery Calls() => new()
    {
        Filter = new CallFilter
        {
            Kinds = Choice("kind", [.. RecordKind.FilterNames]) is { } kind ? RecordKind.Named(kind)!.Value : RecordKinds.Call,
            Tool = Text("tool"),
            Server = Text("server"),
            Agent = Text("agent"),
            Session = Text("session"),
            Client = Text("client"),
            Conversation = Text("conversation"),
            Subagent = Text("subagent"),
            Project = Text("project"),
            Rule = Text("rule"),
            Decision = Choice("decision", PolicyDecision.Allow, PolicyDecision.Block, PolicyDecision.HumanRequired),
            Outcome = Choice("outcome", Outcomes),
            Since = Time("since"),
            Until = Time("until"),
            Search = Text("search"),
            OnlyWithFindings = Text("finding") is not null,
            OnlyStopped = Choice("stopped", "true", "false") == "true",
            OnlyObserved = Choice("observed", "true", "false") == "true",
        },
        Words = Text("q")?.Trim(),
        Guard = Text("finding") is { } guard and not AnyFinding ? guard : null,
        Cursor = Text("cursor"),
        Limit = Limit(),
    };

    /// <summary>An age such as 24h, a date, or a time in ISO 8601, which is in UTC unless it names an offset.</summary>
    /// <param name="endOfDay">Whether a date alone stands for the end of that day.</param>
    public DateTimeOffset? Time(string name, bool endOfDay = false)
    {
        if (Text(name) is not { } text)
        {
            return null;
        }

        var secondsPerUnit = text[^1] switch { 's' => 1, 'm' => 60, 'h' => 3600, 'd' => 86_400, _ => 0 };
        if (secondsPerUnit > 0 && ushort.TryParse(text.AsSpan()[..^1], NumberStyles.None, null, out var count))
        {
            return clock.GetUtcNow().AddSeconds(-(double)count * secondsPerUnit);
        }

        // The plus of an offset arrives as a space when a caller does not encode it.
        var withOffset = text.Contains('T') ? text.Replace(' ', '+') : text;
        var startsWithYear = text is [_, _, _, _, '-', ..];
        if (!startsWithYear || !DateTimeOffset.TryParse(withOffset, null, DateTimeStyles.AssumeUniversal, out var time))
        {
            throw Bad($"{name} must be a time such as 2026-03-01T09:30:00Z, a date, or an age such as 30m, 24h or 7d.");
        }

        var isDateAlone = !text.Contains(':');
        return endOfDay && isDateAlone && time.Year < 9999 ? time.AddDays(1) : time;
    }

    public int Limit()
    {
        if (Text("limit") is not { } text)
        {
            return CallQuery.DefaultLimit;
        }

        if (!int.TryParse(text, NumberStyles.None, null, out var limit) || limit == 0)
        {
            throw Bad($"limit must be a whole number above 0. A page holds at most {CallQuery.MostCalls} calls.");
        }

        return Math.Min(limit, CallQuery.MostCalls);
    }

    private static DashboardException Bad(string message) => new(StatusCodes.Status400BadRequest, message);
}
