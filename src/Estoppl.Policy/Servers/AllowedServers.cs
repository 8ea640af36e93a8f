namespace Estoppl.Policy;

public enum ListStatus
{
    Allowed,

    /// <summary>No entry allows it.</summary>
    Unlisted,

    /// <summary>A ban covers it, or may cover a version that cannot be told.</summary>
    Banned,
}

/// <summary>What the team's lists say of one server.</summary>
/// <param name="Reason">One or two sentences; empty for an allowed server.</param>
/// <param name="Line">Of the entry or key that says so.</param>
public sealed record ServerStanding(ListStatus Status, string Reason, int Line)
{
    /// <summary>It could be allowed if its exact version were known.</summary>
    public bool NeedsVersion { get; init; }
}

/// <summary>The <c>[allowed_servers]</c> table of a team's policy. A ban always holds, and beats every allowance.</summary>
public sealed class AllowedServers
{
    public const string AllowList = "allow";
    public const string BanList = "ban";

    internal const string TableName = "allowed_servers";
    internal const string UnlistedKey = "unlisted";

    private const string NameVersion = "Name one exact version in its command.";

    private static readonly string[] Keys = [UnlistedKey, AllowList, BanList];

    private readonly ServerListEntry[] allowances;
    private readonly ServerListEntry[] bans;
    private readonly int line;

    internal AllowedServers(ConfigTable table)
    {
        table.AllowOnly(Keys);
        allowances = [.. table[AllowList]?.AsTables().Select(entry => new ServerListEntry(entry, isBan: false)) ?? []];
        bans = [.. table[BanList]?.AsTables().Select(entry => new ServerListEntry(entry, isBan: true)) ?? []];
        BlocksUnlisted = table[UnlistedKey]?.AsChoice("observe", "block") == "block";
        HasAllowList = allowances.Length > 0 || table[UnlistedKey] is not null;
        line = table[UnlistedKey]?.Line ?? table.Line;
    }

    /// <summary>Otherwise a server that no entry allows is only observed.</summary>
    public bool BlocksUnlisted { get; }

    /// <summary>False for a team that only bans, or lists nothing. An unlisted server is then not worth a word to its user.</summary>
    public bool HasAllowList { get; }

    public ServerStanding Judge(ServerIdentity server)
    {
        if (BanOf(server) is { } ban)
        {
            return ban;
        }

        if (Array.Find(allowances, entry => entry.CoversCommandOrUrl(server)) is { } allowance)
        {
            return new ServerStanding(ListStatus.Allowed, "", allowance.Line);
        }

        if (server.Packages.Count == 0)
        {
            return Unlisted($"The team has not allowed {server}.");
        }

        var missing = server.Packages.FirstOrDefault(package => !Array.Exists(allowances, entry => entry.Covers(package) == true));
        if (missing is null)
        {
            return new ServerStanding(ListStatus.Allowed, "", allowances.First(entry => entry.Covers(server.Packages[0]) == true).Line);
        }

        var ofPackage = Array.FindAll(allowances, entry => entry.Names(missing));
        if (ofPackage.Length == 0)
        {
            return Unlisted($"The team has not allowed {missing}.");
        }

        var allowed = $"The team allows {missing.Id} in {string.Join(" or ", ofPackage.Select(entry => entry.Versions))}";
        if (Array.Exists(ofPackage, entry => entry.Covers(missing) is null))
        {
            return Unlisted($"{allowed}, and which version would run cannot be told. {NameVersion}") with { NeedsVersion = true };
        }

        return Unlisted($"{allowed}, and not in {missing.Version}.");
    }

    public bool Refuses(ServerStanding standing) =>
        standing.Status == ListStatus.Banned || (standing.Status == ListStatus.Unlisted && BlocksUnlisted);

    private static ServerStanding Banned(ServerListEntry ban, string what, string more = "")
    {
        var because = ban.Reason is { } reason ? $": {reason.TrimEnd('.')}" : "";
        return new ServerStanding(ListStatus.Banned, $"The team has banned {what}{because}.{more}", ban.Line);
    }

    private ServerStanding Unlisted(string reason) => new(ListStatus.Unlisted, reason, line);

    private ServerStanding? BanOf(ServerIdentity server)
    {
        ServerStanding? possible = null;
        foreach (var ban in bans)
        {
            if (ban.CoversCommandOrUrl(server))
            {
                return Banned(ban, server.ToString());
            }

            foreach (var package in server.Packages)
            {
                var covers = ban.Covers(package);
                if (covers == true)
                {
                    return Banned(ban, package.ToString());
                }

                if (covers is null)
                {
                    var more = $" Which version would run cannot be told. {NameVersion}";
                    possible ??= Banned(ban, $"{package.Id} in {ban.Versions}", more) with { NeedsVersion = true };
                }
            }
        }

        return possible;
    }
}
