using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What should become of calls like a recorded one.</summary>
/// <param name="Verdict">Let them through, ask a person first, or block them.</param>
public sealed record FixRequest(Verdict Verdict = Verdict.Allow)
{
    /// <summary>For every call of the tool, whatever its arguments.</summary>
    public bool WholeTool { get; init; }

    /// <summary>The one finding to waive, by its rule; null for all that stopped or flagged the call.</summary>
    public string? Finding { get; init; }
}

/// <summary>A changed definition that a fix would trust.</summary>
public sealed record PinToApprove(Pin Pin, PinDiff Diff);

/// <summary>The narrowest change that does what was asked for calls like one recorded call, ready to be shown and made.</summary>
public sealed class CallFix
{
    internal CallFix(string eventId, FixRequest request)
    {
        EventId = eventId;
        Request = request;
    }

    public string EventId { get; }

    public FixRequest Request { get; }

    /// <summary>Why no change can do it, and who can; null when one can, or none is needed.</summary>
    public string? Refusal { get; internal init; }

    /// <summary>Asking for the whole tool would give another change, or one where there is none.</summary>
    public bool CanWiden { get; internal init; }

    /// <summary>What the change does, a sentence for each part.</summary>
    public IReadOnlyList<string> Steps { get; internal init; } = [];

    /// <summary>What a person should know before making it.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    public IReadOnlyList<ConfigChange> Changes { get; internal init; } = [];

    public IReadOnlyList<PinToApprove> Pins { get; internal init; } = [];

    /// <summary>The call was judged again under the changed config, and came out as asked.</summary>
    public bool IsProven { get; internal init; }

    /// <summary>Null when no config changes, or a replay cannot tell what the change does.</summary>
    public PastCallsView? PastCalls { get; internal init; }

    /// <summary>The open review of the call, or of its result, that making the change answers too.</summary>
    public string? OpenReview { get; internal init; }

    public bool IsEmpty => Changes.Count == 0 && Pins.Count == 0;

    /// <summary>The same for two fixes only if they do the same to the same files.</summary>
    public string Version
    {
        get
        {
            var parts = Changes.SelectMany(change => new[] { change.File.Path, change.File.Version, change.Text })
                .Concat(Pins.Select(each => each.Pin.Pending!.Hash));
            return Digest.Of(Encoding.UTF8.GetBytes(string.Join('\0', parts))).ToString();
        }
    }

    /// <summary>Reads the config and the ledger, and writes nothing.</summary>
    /// <exception cref="ConfigException">The config cannot be used.</exception>
    public static CallFix Propose(string configPath, LedgerReader reader, CallRecord call, FixRequest request, DateTimeOffset now) =>
        FixSearch.Run(configPath, reader, call, request, now);

    /// <summary>For what a sandbox refused while no call was running.</summary>
    /// <inheritdoc cref="Propose(string, LedgerReader, CallRecord, FixRequest, DateTimeOffset)"/>
    public static CallFix Propose(string configPath, LedgerReader reader, SandboxEvent refused, DateTimeOffset now) =>
        SandboxFix.Propose(configPath, reader, refused.Entry.EventId, [refused], now);

    /// <summary>Makes the change, and returns the event ids of its edits.</summary>
    /// <inheritdoc cref="ConfigChange.SaveAll"/>
    public List<string> Apply(LedgerWriter writer, string reviewer, string channel)
    {
        var edits = ConfigChange.SaveAll(Changes, writer, reviewer, channel);
        var reason = string.Join(' ', Steps).Abridged(ReviewQueue.MaxReasonLength / 2);
        foreach (var (pin, _) in Pins)
        {
            PinApprovals.Approve(writer, pin.Server, pin.Name, pin.Pending!.Hash, new PinSigner(reviewer, Reason: null, channel));
        }

        // A review that has ended meanwhile needs no answer.
        if (OpenReview is { } review)
        {
            writer.Write(transaction =>
                ReviewQueue.TryDecide(transaction, review, Request.Verdict == Verdict.Allow, reviewer, reason, channel));
        }

        return edits;
    }
}
