namespace Estoppl.Server.Team;

/// <summary>The API key with which a machine last synced.</summary>
/// <param name="IsBound">It came from an enrolment token, and can sync no other machine.</param>
/// <param name="IsOwn">It is bound, or <c>estoppl connect</c> made it for this machine and no other uses it. Retiring revokes it.</param>
internal sealed record MachineKey(
    string Id, string Name, string Prefix, bool IsBound, bool IsOwn, DateTimeOffset ExpiresAt, DateTimeOffset? RevokedAt)
{
    /// <summary>Null for a machine that has not synced since the server began to note keys.</summary>
    public static async Task<MachineKey?> OfAsync(Sql sql, Machine machine)
    {
        if (machine.KeyId is null || await ApiKeys.FindAsync(sql, machine.Org, machine.KeyId) is not { } key)
        {
            return null;
        }

        var isBound = key.Machine == machine.Id;
        var isOwn = isBound;
        if (key is { Machine: null, Scopes: [Scope.Sync] } && key.Name == machine.ReportedName)
        {
            var otherUser = await sql.NumberAsync(
                "SELECT id FROM machines WHERE key_id = $1 AND id <> $2 AND retired_at IS NULL LIMIT 1", key.Id, machine.Id);
            isOwn = otherUser == 0;
        }

        return new MachineKey(key.Id, key.Name, key.Prefix, isBound, isOwn, key.ExpiresAt, key.RevokedAt);
    }
}
