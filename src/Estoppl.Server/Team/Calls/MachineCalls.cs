namespace Estoppl.Server.Team;

/// <summary>Finds one machine's newest calls in the index.</summary>
internal sealed class MachineCalls(TeamDatabase database, string org, long machine)
{
    // How many of the machine's newest calls are tried for each one that is wanted, before the index by profile is asked.
    private const int Oversampling = 20;

    private const string Window = "at >= $2 AND (at, entry) < ($3, $4)";
    private const string Newest = "ORDER BY at DESC, entry DESC LIMIT $5";

    // The expression must be spelt as in the index calls_by_machine.
    private const string All = $"SELECT {CallRow.Columns} FROM calls WHERE (entry >> 40) = $6 AND org || '' = $1 AND {Window} {Newest}";

    // The addition keeps the planner from that index.
    private const string OfProfiles = $"""
        SELECT {CallRow.Columns} FROM calls
        WHERE profile = ANY($7) AND ((entry + 0) >> 40) = $6 AND org || '' = $1 AND {Window} {Newest}
        """;

    /// <param name="window">The earliest time, then the time and the entry that all calls come before.</param>
    public async Task<List<CallRow>> FindAsync(object[] window, Predicate<CallProfile> test, int count)
    {
        var newest = await database.QueryAsync(All, CallRow.Read, [org, .. window, count * Oversampling, machine]);
        var wanted = await ProfilesAsync(test, [.. newest.Select(row => row.Profile).Distinct()]);
        var matches = newest.FindAll(row => wanted.Contains(row.Profile));
        if (matches.Count >= count || newest.Count < count * Oversampling)
        {
            return [.. matches.Take(count)];
        }

        // Such calls are rare on this machine, so most likely everywhere.
        wanted = await ProfilesAsync(test, among: null);
        return await database.QueryAsync(OfProfiles, CallRow.Read, [org, .. window, count, machine, wanted.ToArray()]);
    }

    private async Task<HashSet<long>> ProfilesAsync(Predicate<CallProfile> test, long[]? among)
    {
        var profiles = await CallChanges.ProfilesAsync(database, org, among);
        return [.. profiles.Where(pair => test(pair.Value)).Select(pair => pair.Key)];
    }
}
