using System.Runtime.InteropServices;

namespace Estoppl.Ledger;

/// <summary>The calls of one stretch of time.</summary>
/// <param name="Start">By the wall clock of the zone that was asked for.</param>
/// <param name="Blocked">The stopped calls, so also those whose result was withheld.</param>
public readonly record struct TimelineBar(DateTime Start, long Allowed, long Held, long Blocked)
{
    public long Calls => Allowed + Held + Blocked;
}

/// <summary>Counts calls over time, without knowing the range beforehand.</summary>
public sealed class CallTimeline
{
    private const int MaxMinuteSlots = 20_000;
    private const int Day = 24 * 60;

    private static readonly int[] StepsInMinutes = [1, 5, 15, 30, 60, 180, 360, 720, Day, 2 * Day, 7 * Day];

    private Dictionary<long, TimelineBar> slots = [];
    private long slotTicks = TimeSpan.TicksPerMinute;

    /// <summary>
    /// At most <paramref name="mostBars"/> bars of one round length, from the first call to the last, the empty ones too.
    /// </summary>
    public (TimeSpan Step, IReadOnlyList<TimelineBar> Bars) Split(int mostBars, TimeZoneInfo zone)
    {
        if (slots.Count == 0)
        {
            return (TimeSpan.FromTicks(slotTicks), []);
        }

        var local = slots.Select(slot => (TimeZoneInfo.ConvertTimeFromUtc(new DateTime(slot.Key), zone).Ticks, Counts: slot.Value))
            .ToList();
        var first = local.Min(slot => slot.Ticks);
        var last = local.Max(slot => slot.Ticks);
        var step = Steps().First(ticks => ticks >= slotTicks && (last / ticks) - (first / ticks) < mostBars);
        var bars = new TimelineBar[(last / step) - (first / step) + 1];
        foreach (var (ticks, counts) in local)
        {
            Add(ref bars[(ticks / step) - (first / step)], counts);
        }

        var dated = bars.Select((bar, index) => bar with { Start = new DateTime(((first / step) + index) * step) });
        return (TimeSpan.FromTicks(step), [.. dated]);
    }

    internal void Add(DateTimeOffset time, string decision)
    {
        var held = decision == PolicyDecision.HumanRequired ? 1 : 0;
        var blocked = decision == PolicyDecision.Block ? 1 : 0;
        Add(ref SlotAt(time.UtcTicks), new TimelineBar(default, 1 - held - blocked, held, blocked));
        if (slots.Count > MaxMinuteSlots && slotTicks == TimeSpan.TicksPerMinute)
        {
            // Merge into quarter hours to bound the memory. They fit every time zone, since all offsets are multiples of that.
            var minutes = slots;
            slots = [];
            slotTicks = 15 * TimeSpan.TicksPerMinute;
            foreach (var (ticks, counts) in minutes)
            {
                Add(ref SlotAt(ticks), counts);
            }
        }
    }

    private static IEnumerable<long> Steps() =>
        StepsInMinutes.Select(minutes => minutes * TimeSpan.TicksPerMinute)
            .Concat(Enumerable.Range(1, 20).Select(doublings => (7 * TimeSpan.TicksPerDay) << doublings));

    private static void Add(ref TimelineBar bar, TimelineBar more) =>
        bar = new TimelineBar(default, bar.Allowed + more.Allowed, bar.Held + more.Held, bar.Blocked + more.Blocked);

    private ref TimelineBar SlotAt(long ticks) =>
        ref CollectionsMarshal.GetValueRefOrAddDefault(slots, ticks / slotTicks * slotTicks, out _);
}
