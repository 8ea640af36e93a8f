namespace Estoppl.Server.Team;

/// <summary>What a request may do to a machine. Every route that a workstation calls checks here.</summary>
internal static class MachineAccess
{
    /// <summary>Refuses a key that is bound to another machine.</summary>
    /// <param name="machine">0 for one that is not enrolled, or not known.</param>
    public static void RequireOwn(this TeamRequest request, long machine)
    {
        if (request.Principal.Key?.Machine is { } bound && bound != machine)
        {
            throw new ApiException(403, "This key belongs to another machine. Connect this one with an enrolment token.")
            {
                Code = "other_machine",
            };
        }
    }

    /// <summary>Refuses a key that is bound to another machine, and a machine that is retired.</summary>
    public static void RequireOwn(this TeamRequest request, Machine machine)
    {
        request.RequireOwn(machine.Id);
        if (machine.IsRetired)
        {
            throw new ApiException(403, $"The machine {machine.Name} was retired. An admin can bring it back on its page.")
            {
                Code = "retired",
            };
        }
    }

    /// <summary>Notes the key with which the machine syncs, so that the key's end shows as the machine's state.</summary>
    public static async Task NoteKeyAsync(Sql sql, Machine machine, string? keyId)
    {
        if (keyId is not null && keyId != machine.KeyId)
        {
            await sql.ExecuteAsync("UPDATE machines SET key_id = $2, key_revoked_at = NULL WHERE id = $1", machine.Id, keyId);
        }
    }
}
