using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>One call and what became of it, put together from its entry and the later entries that name it.</summary>
public sealed class CallRecord(Entry call, IReadOnlyList<Entry> later)
{
    public Entry Call { get; } = call;

    public IReadOnlyList<Entry> Later { get; } = later;

    /// <summary>Null outside a team.</summary>
    public CallMachine? Machine { get; init; }

    /// <summary>Who uses the call's machine, or else who the config says has authorized the agent. Null when neither is known.</summary>
    public string? Person => Machine?.Person ?? (Call.Text(EntryField.AuthorizedBy) is { Length: > 0 } person ? person : null);

    public string? Client => ClientOf(Call);

    public RecordKinds Kind => RecordKind.Of(Call);

    /// <summary>The review of this call's result, if that was held. See <see cref="HeldResults"/>.</summary>
    public CallRecord? ResultReview { get; init; }

    /// <summary>For entries that do not say where their rules stood: what was worked out from their policy's text, by rule.</summary>
    public IReadOnlyDictionary<string, RuleSource>? DerivedSources { get; set; }

    /// <summary>The last result: a task has one for its start and one for its end.</summary>
    public Entry? Result => Later.LastOrDefault(entry => entry.Kind == EntryKind.Result);

    /// <summary>The last review entry: an approval can be followed by its expiry or cancellation.</summary>
    public Entry? Review => Later.LastOrDefault(entry => entry.Kind == EntryKind.Review);

    public string EventId => Call.EventId;

    public DateTimeOffset Timestamp => Call.Timestamp;

    public string AgentId => Call.Text(EntryField.AgentId) ?? "";

    public string Server => Call.Text(EntryField.ToolServer) ?? "";

    public string Tool => Call.Text(EntryField.ToolName) ?? "";

    public string Method => Call.Text(EntryField.Method) ?? "tools/call";

    public string Decision => Call.Text(EntryField.PolicyDecision) ?? "";

    public string Rule => Call.Text(EntryField.PolicyRule) ?? "";

    /// <summary>From forwarding to the server's reply. Null without a reply, and for estoppl 0.26, which stored none.</summary>
    public TimeSpan? Latency => Result?.Latency;

    public Payload Input => Call.Seal is null ? Payload.Of(Call) : Payload.OfLegacy(Call, LegacyFormat.InputData);

    public Payload Output
    {
        get
        {
            if (Call.Seal is not null)
            {
                return Payload.OfLegacy(Call, LegacyFormat.OutputData);
            }

            return Result is { } result ? Payload.Of(result) : Payload.None;
        }
    }

    /// <summary>The findings of the call's own entry and of all later ones.</summary>
    public IEnumerable<JsonElement> Findings => Later.Prepend(Call).SelectMany(entry => entry.Items(EntryField.Findings));

    /// <summary>The same call, named as one of this machine.</summary>
    public CallRecord On(CallMachine? machine) =>
        new(Call, Later) { Machine = machine, ResultReview = ResultReview, DerivedSources = DerivedSources };

    /// <summary>Release 1.0 recorded no client, but its hooks gave the client's name as the server of that client's own tools.</summary>
    internal static string? ClientOf(Entry call)
    {
        if (call.Text(EntryField.Client) is { } client)
        {
            return client;
        }

        var server = call.Text(EntryField.ToolServer);
        return server is "claude-code" or "cursor" && call.Text(EntryField.Entrance) == "hook" ? server : null;
    }

    /// <summary>One of <see cref="Outcome"/> or of <see cref="ReviewStatus"/>. A review can expire without any entry.</summary>
    public string OutcomeAt(DateTimeOffset now)
    {
        if (Result?.Text(EntryField.Outcome) is { } recorded)
        {
            return recorded;
        }

        if (Decision == PolicyDecision.Block)
        {
            return Outcome.Blocked;
        }

        if (Call.IsLegacy)
        {
            return Outcome.Unknown;
        }

        if (Call.Time(EntryField.ExpiresAt) is not { } expiry || Later.Any(entry => entry.Kind == EntryKind.Release))
        {
            return Outcome.Pending;
        }

        var status = Review?.Text(EntryField.Status);
        var isOpen = status is null or ReviewStatus.Approved;
        if (isOpen && now >= (Review?.Time(EntryField.ExpiresAt) ?? expiry))
        {
            return ReviewStatus.Expired;
        }

        return status ?? Outcome.Held;
    }
}
