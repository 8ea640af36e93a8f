namespace Estoppl.Ledger;

/// <summary>The wait of a held call. Its review stays open for longer, so an approval can come when nothing waits for it.</summary>
public static class CallHold
{
    /// <summary>What every channel says of an approval that finds no call waiting.</summary>
    public const string SendAgain = "The agent has stopped waiting, so it must send the call again before it runs.";

    /// <summary>For an entry that does not record the end of its hold.</summary>
    private static readonly TimeSpan DefaultHold = TimeSpan.FromSeconds(50);

    /// <summary>When the agent stops waiting, counted from its last repeat. Null for a call that was not held.</summary>
    public static DateTimeOffset? EndOf(CallRecord call)
    {
        if (call.Call.Text(EntryField.ExpiresAt) is null)
        {
            return null;
        }

        var lastSent = call.Later.LastOrDefault(entry => entry.Kind == EntryKind.Repeat) ?? call.Call;
        if (lastSent.Time(EntryField.HeldUntil) is { } end)
        {
            return end;
        }

        var isInRange = lastSent.Timestamp < DateTimeOffset.MaxValue - DefaultHold;
        return isInRange ? lastSent.Timestamp + DefaultHold : lastSent.Timestamp;
    }

    /// <summary>Whether an approval at this time releases nothing until the agent sends the call again.</summary>
    public static bool HasEnded(CallRecord call, DateTimeOffset now) => now >= EndOf(call);

    /// <summary>The call is approved, has not run, and will not run unless the agent sends it again.</summary>
    public static bool AwaitsRepeat(CallRecord call, DateTimeOffset now) =>
        HasEnded(call, now) && call.OutcomeAt(now) == ReviewStatus.Approved;
}
