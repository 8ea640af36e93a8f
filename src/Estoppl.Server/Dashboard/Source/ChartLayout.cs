namespace Estoppl.Server;

/// <summary>
/// Divides a range of time into the bars of its chart. Totals are stored by step, counted from the start of the calendar,
/// and a bar adds up one or more steps.
/// </summary>
/// <param name="Range">The range whose stored steps are drawn.</param>
internal sealed record ChartLayout(TimeRange Range, long FirstStep, long StepsPerBar, int BarCount)
{
    private const int MaxBars = 90;

    public DateTimeOffset Start => new(FirstStep * Range.Step.Ticks, TimeSpan.Zero);

    public TimeSpan BarLength => Range.Step * StepsPerBar;

    /// <param name="firstCall">The time of the range's oldest call, in UTC ticks. Null when it has none.</param>
    public static ChartLayout Of(TimeRange range, DateTimeOffset now, long? firstCall)
    {
        var oldest = firstCall ?? now.UtcTicks;

        // A short history is drawn in the finest steps that hold all of it.
        var drawn = range.Steps is null ? TimeRange.Known.First(known => known.StartAt(now) <= oldest) : range;
        var lastStep = now.UtcTicks / drawn.Step.Ticks;
        var start = drawn.Steps is null ? oldest : drawn.StartAt(now);
        var steps = lastStep - (start / drawn.Step.Ticks) + 1;
        var stepsPerBar = (steps + MaxBars - 1) / MaxBars;
        var barCount = (int)((steps + stepsPerBar - 1) / stepsPerBar);

        // Whole bars reach back past the oldest call. If a wrong clock dated it to year 1, that is before any valid date.
        var firstStep = Math.Max(0, lastStep + 1 - (barCount * stepsPerBar));
        return new ChartLayout(drawn, firstStep, stepsPerBar, barCount);
    }

    public CallTotals[] CreateBars() => [.. Enumerable.Range(0, BarCount).Select(_ => new CallTotals())];

    /// <summary>The index of a step's bar. Calls from a clock that ran ahead are shown in the last one.</summary>
    public int BarOf(long step) => (int)Math.Min(BarCount - 1, (step - FirstStep) / StepsPerBar);
}
