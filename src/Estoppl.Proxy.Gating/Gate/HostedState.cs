using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>What a team server needs to know of the rows that its Gates keep.</summary>
public static class HostedState
{
    /// <summary>
    /// The whole arguments of a held call, or null if they are not those of its signed hash. The team's review keeps them from here
    /// on, so the Gate's own copy is deleted.
    /// </summary>
    public static string? TakeArguments(StateTable state, Entry call)
    {
        var row = Review.ArgumentsPrefix + call.EventId;
        var text = state.Get(row) ?? Payload.Of(call).Text ?? "";
        state.Delete(row);
        if (Digest.Of(Encoding.UTF8.GetBytes(text)).ToString() != call.Text(EntryField.InputHash))
        {
            return null;
        }

        return text.Length == 0 ? "{}" : text;
    }

    /// <summary>The held calls that the rows of a ledger point at.</summary>
    public static List<string> HeldCallsIn(IEnumerable<(string Name, string Value)> rows) =>
        [.. rows.Where(row => row.Name.StartsWith(Review.OpenPrefix, StringComparison.Ordinal)).Select(row => row.Value).Distinct()];

    /// <summary>Deletes the rows that have expired, some of which quote a result. A Gate does that only while it gets calls.</summary>
    public static void DropExpired(LedgerTransaction transaction) => new Housekeeping().RunIfDue(transaction);

    /// <summary>
    /// Adds the rows of a ledger with another key. Texts that were hashed under that key cannot be compared any more, so they count
    /// as not remembered, which holds more calls and never fewer. Its reviews are left out, since they are bound to that key.
    /// </summary>
    public static void Merge(LedgerTransaction transaction, IEnumerable<(string Name, string Value)> rows)
    {
        var state = transaction.State;
        foreach (var (name, value) in rows)
        {
            var own = state.Get(name);
            if (name.StartsWith(FlowMemory.Prefix, StringComparison.Ordinal))
            {
                var marks = FlowMark.ParseAll(own).Concat(FlowMark.ParseAll(value)).OrderByDescending(mark => mark.At);
                FlowMemory.Keep(new LedgerState(transaction), name, [.. marks]);
            }
            else if (name.StartsWith(OriginLog.HeadPrefix, StringComparison.Ordinal))
            {
                state.Put(name, WithGap(OriginHead.Parse(own), OriginHead.Parse(value)).ToRow());
            }
            else if (name.StartsWith(RateCounter.SpellingsPrefix, StringComparison.Ordinal))
            {
                state.Put(name, string.Join(' ', value.Split(' ').Union(own?.Split(' ') ?? [])));
            }
            else if (own is null && name.StartsWith(Baselines.Prefix, StringComparison.Ordinal))
            {
                state.Put(name, value);
            }
        }
    }

    private static OriginHead WithGap(OriginHead own, OriginHead other) => own with
    {
        GapAt = Latest(own.GapAt, other.GapAt, other.ProseAt),
        LostFindingAt = Latest(own.LostFindingAt, other.LostFindingAt),
        ProseAt = Latest(own.ProseAt, other.ProseAt),
    };

    private static DateTimeOffset Latest(params DateTimeOffset[] times) => times.Max();
}
