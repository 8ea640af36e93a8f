namespace Estoppl.Server.Team;

/// <summary>Lets one replica at a time do a long job. If its replica dies, the lease lapses and another takes it.</summary>
internal sealed class Lease(TeamHost host, string name)
{
    private static readonly TimeSpan Length = TimeSpan.FromMinutes(2);

    private readonly string holder = ServerSecrets.NewId("lease");

    /// <summary>Takes or renews it. False while another replica has it.</summary>
    public async Task<bool> TryHoldAsync()
    {
        var now = host.Now;
        var changed = await host.Database.ExecuteAsync(
            """
            INSERT INTO leases AS l VALUES ($1, $2, $3)
            ON CONFLICT (name) DO UPDATE SET holder = $2, ends_at = $3 WHERE l.holder = $2 OR l.ends_at < $4
            """,
            name, holder, now + Length, now);
        return changed > 0;
    }

    public Task ReleaseAsync() => host.Database.ExecuteAsync("DELETE FROM leases WHERE name = $1 AND holder = $2", name, holder);
}
