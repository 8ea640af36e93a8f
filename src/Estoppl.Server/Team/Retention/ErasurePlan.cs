namespace Estoppl.Server.Team;

/// <summary>
/// What one round erases of an organisation. Rows of a small partition are deleted when they are due. Those of a large one wait for
/// its end, and go with it.
/// </summary>
internal sealed class ErasurePlan(string org, RetentionSettings settings, DateTimeOffset now, List<Partition> large)
{
    public string Org => org;

    public RetentionSettings Settings => settings;

    public DateTimeOffset CallCutoff { get; } = settings.CallCutoff(now);

    public DateTimeOffset PayloadCutoff { get; } = settings.PayloadCutoff(now);

    /// <summary>The parts whose rows need no deleting, since this round drops them.</summary>
    public long[] Ended(string table) => PartsOf(table, end => end <= now);

    /// <summary>The parts whose due rows are left for later. A part that ends later still was filled under a longer period.</summary>
    public long[] Waiting(string table)
    {
        var days = table == Partitions.Payloads ? settings.PayloadDays ?? settings.CallDays : settings.CallDays;
        var latest = now.AddDays(Partitions.WidthOf(days ?? 0));
        return PartsOf(table, end => end > now && end <= latest);
    }

    private long[] PartsOf(string table, Func<DateTimeOffset, bool> isWanted) =>
        [.. large.Where(partition => partition.Table == table && isWanted(partition.End)).Select(partition => partition.Part)];
}
