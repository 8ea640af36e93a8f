namespace Estoppl.Server.Team;

/// <summary>Finds one machine's newest calls in the index.</summary>
internal sealed class MachineCalls(TeamDatabase database, string org, long machine)
{
    private const string Window = "at >= $2 AND (at, entry) < ($3, $4)";
    private const string Newest = "ORDER BY at DESC, entry DESC LIMIT $5";

    // The expression must be spelt as in the index calls_by_machine.
    private const string All = $"SELECT {CallRow.Columns} FROM calls WHERE (entry >> 40) = $6 AND {CallRow.OfOrg} AND {Window} {Newest}";

    // The addition keeps the planner from that index.
    private const string OfProfiles = $"""
        SELECT {CallRow.Columns} FROM calls
        WHERE profile = ANY($7) AND ((entry + 0) >> 40) = $6 AND {CallRow.OfOrg} AND {Window} {Newest}
        """;

    // How many of the machine's newest calls are tried for each one that is wanted, before the index by profile is asked.
    private static readonly int[] Oversampling = [2, 20];

    /// <param name="window">The earliest time, then the time and the entry that all calls come before.</param>
    public async Task<List<CallRow>> FindAsync(object[] window, Predicate<CallProfile> test, int count)
    {
        foreach (var factor in Oversampling)
        {
            var newest = await database.QueryAsync(All, CallRow.Read, [org, .. window, count * factor, machine]);
            var matching = await ProfilesAsync(test, [.. newest.Select(row => row.Profile).Distinct()]);
            var matches = newest.FindAll(row => matching.Contains(row.Profile));
            if (matches.Count >= count || newest.Count < count * factor)
            {
                return [.. matches.Take(count)];
            }
        }

        // Such calls are rare on this machine, so most likely everywhere.
        var wanted = await ProfilesAsync(test, among: null);
        return await database.QueryAsync(OfProfiles, CallRow.Read, [org, .. window, count, machine, wanted.ToArray()]);
    }

    private async Task<HashSet<long>> ProfilesAsync(Predicate<CallProfile> test, long[]? among)
    {
        var profiles = await CallChanges.ProfilesAsync(database, org, among);
        return [.. profiles.Where(pair => test(pair.Value)).Select(pair => pair.Key)];
    }
}
