namespace Estoppl.Server;

/// <summary>A range of time that ends now. Its totals are kept by step; it begins inside one step, and ends inside another.</summary>
/// <param name="Steps">Its length in steps. Null for all time.</param>
public sealed record TimeRange(string Name, TimeSpan Step, int? Steps)
{
    public static TimeRange AllTime { get; } = new("all", TimeSpan.FromDays(1), null);

    /// <summary>Shortest first.</summary>
    public static IReadOnlyList<TimeRange> Known { get; } =
    [
        new("1h", TimeSpan.FromMinutes(1), 60),
        new("24h", TimeSpan.FromMinutes(30), 48),
        new("7d", TimeSpan.FromHours(3), 56),
        new("30d", TimeSpan.FromHours(12), 60),
        AllTime,
    ];

    /// <summary>In UTC ticks. It is the very moment from which a list with this name as its <c>since</c> counts.</summary>
    public long StartAt(DateTimeOffset now) => Steps is { } steps ? now.UtcTicks - (steps * Step.Ticks) : 0;

    /// <summary>The number of the first step after the one that the range begins in. 0 for all time.</summary>
    internal long FirstWholeStepAt(DateTimeOffset now) => Steps is null ? 0 : (StartAt(now) / Step.Ticks) + 1;
}
