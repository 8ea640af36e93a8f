using Estoppl.Ledger;

namespace Estoppl.Server.Reports;

/// <summary>Calls over time as stacked bars in SVG.</summary>
internal static class ActivityChart
{
    private const int MaxBars = 48;
    private const int MaxLabels = 6;
    private const double Left = 56;
    private const double Top = 10;
    private const double PlotWidth = 780;
    private const double PlotHeight = 170;
    private const double MaxBarWidth = 48;

    // One blocked call among thousands must still show.
    private const double MinPartHeight = 1.5;

    public static Html Draw(CallTimeline timeline)
    {
        var (step, bars) = timeline.Split(MaxBars, TimeZoneInfo.Local);
        var peak = bars.Max(bar => bar.Calls);
        var tick = RoundTick(peak);
        var ticks = (int)((peak + tick - 1) / tick);
        var scale = PlotHeight / (ticks * tick);
        var slot = PlotWidth / bars.Count;
        var barsPerLabel = (bars.Count + MaxLabels - 1) / MaxLabels;
        var labelled = bars.Index().Where(bar => bar.Index % barsPerLabel == 0);
        var format = TimeFormat(step, bars);
        return $"""
            <p class="note">Calls per {Figures.Step(step)}:
            <span class="key allowed"></span>allowed
            <span class="key held"></span>held for review
            <span class="key blocked"></span>stopped</p>
            <svg viewBox="0 0 860 206" role="img" aria-label="Calls per {Figures.Step(step)}, at most {peak}">
            {Enumerable.Range(0, ticks + 1).Select(index => GridLine(index * tick, scale))}
            {bars.Select((bar, index) => Bar(bar, Middle(index), Math.Min(MaxBarWidth, slot * 0.8), scale, format))}
            {labelled.Select(bar => Label(bar.Item.Start.ToString(format), Middle(bar.Index)))}
            </svg>
            """;

        double Middle(int index) => Left + ((index + 0.5) * slot);
    }

    private static string TimeFormat(TimeSpan step, IReadOnlyList<TimelineBar> bars)
    {
        if (step.TotalDays >= 1)
        {
            return "d MMM yyyy";
        }

        var isOneDay = bars[0].Start.Date == bars[^1].Start.Date;
        return isOneDay ? "HH:mm" : "d MMM HH:mm";
    }

    /// <summary>The smallest of 1, 2, 5, 10, 20… that covers the peak in four steps.</summary>
    private static long RoundTick(long peak)
    {
        for (var power = 1L; ; power *= 10)
        {
            foreach (var tick in new[] { power, 2 * power, 5 * power })
            {
                if (4 * tick >= peak)
                {
                    return tick;
                }
            }
        }
    }

    private static Html GridLine(long calls, double scale)
    {
        var y = Top + PlotHeight - (calls * scale);
        return $"""<path d="M{Left} {y}h{PlotWidth}"/><text x="{Left - 8}" y="{y + 4}" text-anchor="end">{calls}</text>""";
    }

    private static Html Label(string text, double x) => $"""<text x="{x}" y="{Top + PlotHeight + 18}" text-anchor="middle">{text}</text>""";

    private static Html Bar(TimelineBar bar, double middle, double width, double scale, string format)
    {
        var y = Top + PlotHeight;
        return $"""
            <g><title>{bar.Start.ToString(format)}: {bar.Allowed} allowed, {bar.Held} held, {bar.Blocked} stopped</title>
            {Part("allowed", bar.Allowed)}{Part("held", bar.Held)}{Part("blocked", bar.Blocked)}</g>
            """;

        // Each part is stacked on the one before it.
        Html Part(string kind, long calls)
        {
            if (calls == 0)
            {
                return Html.Empty;
            }

            var height = Math.Max(MinPartHeight, calls * scale);
            y -= height;
            return $"""<rect class="{kind}" x="{middle - (width / 2)}" y="{y}" width="{width}" height="{height}"/>""";
        }
    }
}
