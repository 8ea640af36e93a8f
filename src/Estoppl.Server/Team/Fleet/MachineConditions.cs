namespace Estoppl.Server.Team;

/// <summary>What can be the matter with a machine, as SQL on a row of <c>machines</c>. Lists, counts and alerts share these.</summary>
internal static class MachineConditions
{
    /// <summary>The ledger of the verdict API and the gateway. It never greets, and has no inventory.</summary>
    public const string IsHosted = "(key_id IS NULL AND agent IS NULL AND proxy_version IS NULL AND name LIKE 'team server%')";

    public const string IsWorkstation = $"(retired_at IS NULL AND NOT {IsHosted})";

    /// <summary>It must be spelt as in the index <c>machines_in_trouble</c>.</summary>
    public const string IsInTrouble =
        "retired_at IS NULL AND (problem IS NOT NULL OR forked_at IS NOT NULL OR key_revoked_at IS NOT NULL)";

    /// <summary>It must be spelt as in the index <c>machines_unguarded</c>.</summary>
    public const string HasUnguarded = "(retired_at IS NULL AND unguarded + stopped_hooks > 0)";

    /// <summary>A machine that syncs for a day without an inventory has gone back to a version that reports none.</summary>
    public const string LacksInventory = $"({IsWorkstation} AND (inventory_at IS NULL OR inventory_at < seen_at - 86400000000))";

    public static string OwnVersion { get; } = typeof(MachineConditions).Assembly.GetName().Version!.ToString(3);

    public static string IsOutdated { get; } = $"({LacksInventory} OR ({IsWorkstation} AND version_rank < {RankOf(OwnVersion)}))";

    /// <param name="cutoff">The parameter that holds <see cref="Silence.CutoffAsync"/>.</param>
    public static string IsSilent(string cutoff) => $"({IsWorkstation} AND seen_at < {cutoff})";

    /// <summary>A number that orders versions. 0 for a text that is none.</summary>
    public static long RankOf(string version)
    {
        const int MaxPart = ushort.MaxValue;
        if (!Version.TryParse(version.Split('-', '+')[0], out var parsed))
        {
            return 0;
        }

        int[] parts = [parsed.Major, parsed.Minor, parsed.Build];
        return parts.Aggregate(0L, (rank, part) => (rank << 16) + Math.Clamp(part, 0, MaxPart));
    }
}
