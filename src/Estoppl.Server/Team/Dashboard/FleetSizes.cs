using System.Collections.Concurrent;

namespace Estoppl.Server.Team;

/// <summary>
/// How many entries an organisation's machines have here, and when one was last seen. Every open page asks each second, and the answer
/// reads every machine, so that of a large fleet is used for a few seconds.
/// </summary>
internal sealed class FleetSizes(TeamHost host)
{
    private const int LargeFleet = 2000;

    private static readonly TimeSpan MaxAge = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<string, Reading> recent = new();

    public async Task<(long Entries, long Seen)> ReadAsync(string org)
    {
        var now = host.Now;
        if (recent.TryGetValue(org, out var known) && (now - known.At).Duration() < MaxAge)
        {
            return (known.Entries, known.Seen);
        }

        var reading = (await host.Database.FindAsync(
            "SELECT sum(size - erased), max(seen_at), count(*) FROM machines WHERE org = $1",
            row => new Reading(row.Number(0), row.Number(1), row.Number(2), now),
            org))!;
        if (reading.Machines >= LargeFleet)
        {
            recent[org] = reading;
        }

        return (reading.Entries, reading.Seen);
    }

    private sealed record Reading(long Entries, long Seen, long Machines, DateTimeOffset At);
}
