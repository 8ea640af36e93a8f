using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Cli.Watching;

/// <summary>The words for what a server's sandbox refused or observed.</summary>
internal static class SandboxWording
{
    private const int MaxSearchedEntries = 500;
    private const int MaxShownOutsideCalls = 5;

    private static readonly TimeSpan AgeOfOldRefusal = TimeSpan.FromDays(1);

    public static Line Summary(SandboxEvent found) =>
        new($"sandbox {found.Summary}", found.Status == SandboxEvent.Refused ? Tone.Bad : Tone.Faint);

    /// <summary>For a call's row: its first refusal, and how many more it has.</summary>
    public static Line Mark(CallRecord call)
    {
        var refused = SandboxEvent.Of(call).FindAll(found => found.Status == SandboxEvent.Refused);
        if (refused.Count == 0)
        {
            return new Line();
        }

        return Summary(refused[0]).Add(refused.Count > 1 ? $" and {refused.Count - 1} more" : "", Tone.Bad);
    }

    /// <summary>How to allow it, or why that cannot be done. Nothing for what was only observed.</summary>
    public static IEnumerable<Line> Advice(SandboxEvent found)
    {
        if (found.Reason is { } reason)
        {
            return [new Line(reason, Tone.Faint)];
        }

        if (found.Status != SandboxEvent.Refused || found.AllowingLine is not { } line)
        {
            return [];
        }

        var id = found.CallId is { } callId ? CallIds.ShortForm(callId) : found.Entry.EventId;
        return [new Line($"'estoppl allow {id}' adds ", Tone.Faint).Add(line)];
    }

    public static IEnumerable<Line> InFull(IEnumerable<SandboxEvent> events, int width) => events.SelectMany(found =>
        Page.Hang("  ", Summary(found), width).Concat(Advice(found).SelectMany(line => Page.Hang("    ", line, width))));

    /// <summary>Tells of recent refusals that belong to no call, as at a server's start, and that the config does not allow yet.</summary>
    public static void TellOfRefusalsOutsideCalls(LedgerReader? reader, EstopplConfig config, DateTimeOffset now)
    {
        var recent = reader is null ? [] : SandboxEvents.NewestFirst(reader).Take(MaxSearchedEntries);
        var shown = recent.TakeWhile(found => now - found.Entry.Timestamp < AgeOfOldRefusal)
            .Where(found => found is { CallId: null, Status: SandboxEvent.Refused } && !IsListedNow(found, config))
            .DistinctBy(found => (found.Server, found.Summary))
            .Take(MaxShownOutsideCalls)
            .Reverse()
            .ToList();
        if (shown.Count > 0)
        {
            var lines = shown.SelectMany(found => Advice(found).Select(line => new Line("  ").Add(line)).Prepend(Alone(found)));
            Page.Print(["", new Line("While no call was running", Tone.Strong), .. lines]);
        }
    }

    private static Line Alone(SandboxEvent found)
    {
        var time = new Line(Figures.DateAndClock(found.Entry.Timestamp), Tone.Faint);
        return Line.Join("  ", [time, new Line(found.Server, Tone.Name), Summary(found)]);
    }

    private static bool IsListedNow(SandboxEvent found, EstopplConfig config) =>
        HostRule.Parse(found.Target) is { } host && config.SandboxFor(found.Server)?.Hosts.Contains(host) == true;
}
