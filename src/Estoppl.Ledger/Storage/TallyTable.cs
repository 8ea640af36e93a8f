namespace Estoppl.Ledger;

/// <summary>
/// Sums over sliding windows, for rate limits and budgets. A row holds the running total before and after one thousandth
/// of the window, so a sum is two look-ups and a tally never has much more than 1,000 rows.
/// </summary>
public sealed class TallyTable
{
    private const int Slices = 1000;

    private readonly ITallyRows rows;

    internal TallyTable(ITallyRows rows) => this.rows = rows;

    public decimal Sum(string name, TimeSpan window, DateTimeOffset now)
    {
        var (start, slice) = Bounds(window, now);
        if (Newest(name, slice) is not { } total)
        {
            return 0;
        }

        return rows.TotalBefore(name, start) is { } before ? total - before : 0;
    }

    public void Add(string name, decimal amount, TimeSpan window, DateTimeOffset now)
    {
        var (start, slice) = Bounds(window, now);
        rows.DeleteBefore(name, start);
        var total = Newest(name, slice) ?? 0;
        rows.Put(name, slice, total, total + amount);
    }

    /// <summary>Drops what is older than a moment from the tallies whose names start with a prefix.</summary>
    public void Forget(string prefix, DateTimeOffset before) => rows.DeleteAllBefore(prefix, before.ToUnixTimeMilliseconds());

    /// <summary>A row is dated by the end of its slice, so an amount never leaves the window early.</summary>
    public static (long Start, long Slice) Bounds(TimeSpan window, DateTimeOffset now)
    {
        var length = (long)window.TotalMilliseconds;
        var sliceLength = Math.Max(1, length / Slices);
        var time = now.ToUnixTimeMilliseconds();
        return (time - length + 1, ((time / sliceLength) + 1) * sliceLength);
    }

    private decimal? Newest(string name, long slice)
    {
        if (rows.Newest(name) is not { } newest)
        {
            return null;
        }

        if (newest.At > slice)
        {
            // The clock was set back. Move the rows back too, or they would count until the clock has caught up.
            rows.MoveBack(name, newest.At - slice);
        }

        return newest.After;
    }
}
