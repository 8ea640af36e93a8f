namespace Estoppl.Server.Tests;

public sealed class ChartLayoutTests
{
    private static readonly DateTimeOffset Now = new(2026, 3, 1, 12, 0, 30, TimeSpan.Zero);

    [Fact]
    public void A_call_from_year_one_starts_the_chart_at_the_first_valid_date()
    {
        var chart = ChartLayout.Of(TimeRange.AllTime, Now, firstCall: 0);

        Assert.True(chart.BarCount * chart.StepsPerBar > StepOf(Now, chart) + 1, "Whole bars must reach back before year 1.");
        Assert.Equal(DateTimeOffset.MinValue, chart.Start);
        Assert.Equal(0, chart.BarOf(0));
        Assert.Equal(chart.BarCount - 1, chart.BarOf(StepOf(Now, chart)));
    }

    [Fact]
    public void A_call_from_a_clock_that_ran_ahead_is_in_the_last_bar()
    {
        var chart = ChartLayout.Of(TimeRange.Known[0], Now, Now.UtcTicks);

        Assert.Equal(60, chart.BarOf(StepOf(Now.AddYears(5000), chart)));
    }

    [Theory]
    [InlineData(null, 1, 61)]
    [InlineData(2, 30, 49)]
    [InlineData(24 * 99, 2 * 24 * 60, 50)]
    public void All_time_is_drawn_in_the_finest_bars_that_hold_it(int? hoursOfHistory, int minutesPerBar, int bars)
    {
        long? firstCall = hoursOfHistory is { } hours ? Now.AddHours(-hours).UtcTicks : null;

        var chart = ChartLayout.Of(TimeRange.AllTime, Now, firstCall);

        Assert.Equal(TimeSpan.FromMinutes(minutesPerBar), chart.BarLength);
        Assert.Equal(bars, chart.CreateBars().Length);
    }

    private static long StepOf(DateTimeOffset time, ChartLayout chart) => time.UtcTicks / chart.Range.Step.Ticks;
}
