using System.Runtime.InteropServices;
using Estoppl.Ledger;

namespace Estoppl.Server;

/// <summary>
/// Counts and latency percentiles of a set of calls. Unlike <see cref="CallCounts"/> it can be stored, merged and reduced,
/// which a total that is kept up to date needs.
/// </summary>
public sealed class CallTotals
{
    // A latency is known to within half a bucket: 2.2%. The last bucket takes everything above 70 minutes.
    private const int BucketsPerDoubling = 16;
    private const int Buckets = 32 * BucketsPerDoubling;

    // In the stored form this stands where a bucket's number would, and says that the late stops come first.
    private const int LateStopsFollow = -1;

    private Counts counts;
    private LateStops late;
    private int[]? latencies;

    public long Calls => counts.Calls;

    public long Allowed => counts.Calls - counts.Blocked - counts.Held - late.Withheld;

    public long Blocked => counts.Blocked;

    /// <inheritdoc cref="CallCounts.Withheld"/>
    public long Withheld => late.Withheld;

    /// <inheritdoc cref="CallCounts.Stopped"/>
    public long Stopped => counts.Blocked + late.Withheld + late.AfterApproval;

    /// <summary>Calls that needed a review, however it ended.</summary>
    public long Held => counts.Held;

    public long Errors => counts.Errors;

    public long WithFindings => counts.WithFindings;

    public DateTimeOffset? Last => Calls > 0 ? new DateTimeOffset(counts.LastTicks, TimeSpan.Zero) : null;

    public static CallTotals Sum(IEnumerable<CallTotals> parts)
    {
        var sum = new CallTotals();
        foreach (var part in parts)
        {
            sum.Add(part);
        }

        return sum;
    }

    /// <summary>Reads what <see cref="ToBytes"/> wrote on a machine of the same byte order.</summary>
    public static CallTotals FromBytes(ReadOnlySpan<byte> bytes)
    {
        var totals = new CallTotals { counts = MemoryMarshal.Read<Counts>(bytes) };
        var rest = bytes[Counts.Size..];
        if (MemoryMarshal.Cast<byte, int>(rest) is [LateStopsFollow, ..])
        {
            totals.late = MemoryMarshal.Read<LateStops>(rest[sizeof(int)..]);
            rest = rest[(sizeof(int) + LateStops.Size)..];
        }

        if (MemoryMarshal.Cast<byte, int>(rest) is [var first, .. var used])
        {
            totals.latencies = new int[Buckets];
            used.CopyTo(totals.latencies.AsSpan(first));
        }

        return totals;
    }

    /// <summary>The counts, any late stops, the number of the first latency bucket in use, and the buckets up to the last in use.</summary>
    public byte[] ToBytes()
    {
        var first = latencies.AsSpan().IndexOfAnyExcept(0);
        var last = latencies.AsSpan().LastIndexOfAnyExcept(0);
        int[] used = first < 0 ? [] : [first, .. latencies.AsSpan()[first..(last + 1)]];
        byte[] lateStops = late is { Withheld: 0, AfterApproval: 0 }
            ? []
            : [.. BitConverter.GetBytes(LateStopsFollow), .. MemoryMarshal.AsBytes(new ReadOnlySpan<LateStops>(in late))];
        return [.. MemoryMarshal.AsBytes(new ReadOnlySpan<Counts>(in counts)), .. lateStops, .. MemoryMarshal.AsBytes(used.AsSpan())];
    }

    /// <param name="times">1 to add the call, -1 to take it away.</param>
    /// <param name="microseconds">Its latency; negative when it has none.</param>
    public void Count(CallProfile profile, long utcTicks, long microseconds, int times)
    {
        counts.Calls += times;
        var decision = profile.CountedAs;
        counts.Blocked += decision == PolicyDecision.Block ? times : 0;
        counts.Held += decision == PolicyDecision.HumanRequired ? times : 0;
        late.Withheld += decision == CountedDecision.Withheld ? times : 0;
        late.AfterApproval += decision == PolicyDecision.HumanRequired && profile.WasStoppedLater ? times : 0;
        counts.Errors += profile.Outcome == Outcome.Error ? times : 0;
        counts.WithFindings += profile.Guards.Length > 0 ? times : 0;
        counts.LastTicks = Math.Max(counts.LastTicks, utcTicks);
        if (microseconds >= 0)
        {
            var bucket = Math.Min(Buckets - 1, (int)(Math.Log2(Math.Max(1, microseconds)) * BucketsPerDoubling));
            latencies ??= new int[Buckets];
            latencies[bucket] += times;
        }
    }

    public void Add(CallTotals more)
    {
        counts.Calls += more.counts.Calls;
        counts.Blocked += more.counts.Blocked;
        counts.Held += more.counts.Held;
        late.Withheld += more.late.Withheld;
        late.AfterApproval += more.late.AfterApproval;
        counts.Errors += more.counts.Errors;
        counts.WithFindings += more.counts.WithFindings;
        counts.LastTicks = Math.Max(counts.LastTicks, more.counts.LastTicks);
        if (more.latencies is { } added)
        {
            latencies ??= new int[Buckets];
            for (var bucket = 0; bucket < Buckets; bucket++)
            {
                latencies[bucket] += added[bucket];
            }
        }
    }

    /// <summary>In milliseconds, by nearest rank. Null when no call has a latency.</summary>
    public double? Percentile(int percent)
    {
        var rank = (((long)(latencies?.Sum() ?? 0) * percent) + 99) / 100;
        for (var bucket = 0; rank > 0; bucket++)
        {
            rank -= latencies![bucket];
            if (rank <= 0)
            {
                return Math.Round(Math.Pow(2, (bucket + 0.5) / BucketsPerDoubling) / 1000, 3);
            }
        }

        return null;
    }

    // Stored as it lies in memory, so the order of the fields is part of the format.
    private struct Counts
    {
        public const int Size = 6 * sizeof(long);

        public long Calls;
        public long Blocked;
        public long Held;
        public long Errors;
        public long WithFindings;
        public long LastTicks;
    }

    // Apart from the other counts, since totals that release 1.0 stored have none of these.
    private struct LateStops
    {
        public const int Size = 2 * sizeof(long);

        public long Withheld;
        public long AfterApproval;
    }
}
