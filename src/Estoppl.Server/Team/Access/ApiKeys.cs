using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <param name="Prefix">The start of the secret, by which its owner knows it.</param>
/// <param name="Networks">Empty for any.</param>
internal sealed record ApiKey(
    string Id, string OrgId, string OrgName, string Prefix, string Name, string[] Scopes, IPNetwork[] Networks, long? RateLimit,
    string CreatedBy, DateTimeOffset CreatedAt, DateTimeOffset ExpiresAt,
    DateTimeOffset? RevokedAt, DateTimeOffset? LastUsedAt, string? LastAddress)
{
    /// <summary>The one machine that the key can sync, if an enrolment token was traded for it.</summary>
    public long? Machine { get; init; }

    public string Label => $"key '{Name}' ({Prefix})";

    public bool Allows(IPAddress address) => Networks.Length == 0 || Array.Exists(Networks, network => network.Contains(address));
}

internal sealed record KeyRequest(string Name, string[] Scopes)
{
    public const int DefaultDays = 90;
    public const int MaxDays = 365;

    public long Days { get; init; } = DefaultDays;

    public IPNetwork[] Networks { get; init; } = [];

    public long? RateLimit { get; init; }
}

/// <summary>Keys are 256 random bits, so a plain hash keeps them safe. Each request reads its key, so a revocation holds at once.</summary>
internal sealed class ApiKeys(TeamHost host)
{
    public const string SecretPrefix = "estoppl_";

    public static readonly TimeSpan WarningTime = TimeSpan.FromDays(14);

    private const string Select = """
        SELECT k.id, org, o.name, prefix, k.name, scopes, networks, rate_limit, created_by, k.created_at, expires_at, revoked_at,
          last_used_at, last_address, machine, hash
        FROM api_keys k JOIN orgs o ON o.id = org
        """;

    private readonly ConcurrentDictionary<(string Key, string Network), bool> knownNetworks = new();
    private readonly Batcher<string, ApiKey?> lookUps =
        new(Requester.Server("finding keys"), hashes => FindAllAsync(host.Database, hashes));

    public static string HashOf(string secret) => Digest.Of(Encoding.UTF8.GetBytes(secret)).ToString();

    /// <summary>On PostgreSQL, the requests that come at once share one statement.</summary>
    public Task<ApiKey?> FindAsync(string secret) => host.Database.IsShared
        ? lookUps.RunAsync(HashOf(secret))
        : host.Database.FindAsync(Select + " WHERE hash = $1", Read, HashOf(secret));

    public static Task<ApiKey?> FindAsync(Sql sql, string org, string id) =>
        sql.FindAsync(Select + " WHERE org = $1 AND k.id = $2", Read, org, id);

    /// <summary>Leaves out the keys that are bound to a machine. Each of those is on its machine's page.</summary>
    public Task<List<ApiKey>> ListAsync(string org) =>
        host.Database.QueryAsync(
            Select + " WHERE org = $1 AND machine IS NULL AND COALESCE(revoked_at, expires_at) > $2 ORDER BY k.created_at DESC",
            Read,
            org,
            host.Now.AddDays(-90));

    /// <summary>The keys that work now, without those that are bound to a machine.</summary>
    public Task<List<ApiKey>> ActiveAsync(Sql sql, string org) =>
        sql.QueryAsync(Select + " WHERE org = $1 AND machine IS NULL AND revoked_at IS NULL AND expires_at > $2", Read, org, host.Now);

    public async Task<(ApiKey Key, string Secret)> IssueAsync(Transaction sql, string org, KeyRequest wanted, string actor)
    {
        var id = ServerSecrets.NewId("key");
        var secret = SecretPrefix + RandomNumberGenerator.GetHexString(64, lowercase: true);
        var now = host.Now;
        await sql.ExecuteAsync(
            "INSERT INTO api_keys (id, org, hash, prefix, name, scopes, networks, rate_limit, created_by, created_at, expires_at) "
            + "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
            id, org, HashOf(secret), secret[..(SecretPrefix.Length + 6)], wanted.Name, string.Join(' ', wanted.Scopes),
            string.Join(' ', wanted.Networks), wanted.RateLimit, actor, now, now.AddDays(wanted.Days));
        var key = (await sql.FindAsync(Select + " WHERE k.id = $1", Read, id))!;
        await AdminLog.RecordAsync(sql, org, actor, "key.create", $"{key.Label} with {string.Join(", ", wanted.Scopes)}", now);
        return (key, secret);
    }

    /// <summary>Null when the organisation has no such key. Revoking twice changes nothing.</summary>
    public async Task<ApiKey?> RevokeAsync(Transaction sql, string org, string id, string actor)
    {
        var changed = await sql.ExecuteAsync(
            "UPDATE api_keys SET revoked_at = $3 WHERE org = $1 AND id = $2 AND revoked_at IS NULL", org, id, host.Now);
        var key = await FindAsync(sql, org, id);
        if (changed > 0)
        {
            await sql.ExecuteAsync("UPDATE machines SET key_revoked_at = $2 WHERE key_id = $1", id, host.Now);
            await AdminLog.RecordAsync(sql, org, actor, "key.revoke", key!.Label, host.Now);
        }

        return key;
    }

    /// <summary>False when the key was seen there before.</summary>
    public static async Task<bool> AddNetworkAsync(Sql sql, string keyId, IPAddress address) =>
        await sql.ExecuteAsync(
            "INSERT INTO key_networks VALUES ($1, $2) ON CONFLICT DO NOTHING", keyId, ClientAddress.NetworkOf(address)) > 0;

    /// <summary>Records the last use. To spare the database, it writes only once a minute, or for a new network.</summary>
    public async Task NoteUseAsync(ApiKey key, IPAddress address)
    {
        var now = host.Now;
        var keyAndNetwork = (key.Id, ClientAddress.NetworkOf(address));
        if (now - key.LastUsedAt < TimeSpan.FromMinutes(1) && knownNetworks.ContainsKey(keyAndNetwork))
        {
            return;
        }

        await host.Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync(
                "UPDATE api_keys SET last_used_at = $2, last_address = $3 WHERE id = $1", key.Id, now, address.ToString());

            if (key.Machine is not null)
            {
                // Nobody could replace the keys of a whole fleet, so a machine's own key lasts for as long as it is used.
                await sql.ExecuteAsync("UPDATE api_keys SET expires_at = $2 WHERE id = $1", key.Id, now.AddDays(KeyRequest.DefaultDays));
                return;
            }

            // A key from the operator's command line has no network until its first use.
            var isFirstUseOfOperatorKey = key.LastUsedAt is null && key.Scopes is [Scope.Every];
            var isNewNetwork = await AddNetworkAsync(sql, key.Id, address);

            // A token is used from as many networks as a fleet has. The admin log has the address of each enrolment.
            if (isNewNetwork && !isFirstUseOfOperatorKey && key.Scopes is not [Scope.Enrol])
            {
                await host.Alerts.RaiseAsync(sql, key.OrgId, new Alert(
                    "key.new_network",
                    $"{keyAndNetwork}",
                    $"The {key.Label} was used from a new network, by {address}. If that is unexpected, revoke it."));
            }
        });
        knownNetworks[keyAndNetwork] = true;
    }

    /// <summary>Warns two weeks ahead. For a short-lived key it waits until the last quarter of its life.</summary>
    public async Task WarnOfExpiryAsync()
    {
        knownNetworks.Clear();
        var now = host.Now;
        var keys = await host.Database.QueryAsync(
            Select + " WHERE machine IS NULL AND revoked_at IS NULL AND expires_at BETWEEN $1 AND $2", Read, now, now + WarningTime);
        foreach (var key in keys.Where(key => key.ExpiresAt - now <= (key.ExpiresAt - key.CreatedAt) / 4))
        {
            await host.Database.WriteAsync(sql => host.Alerts.RaiseAsync(sql, key.OrgId, new Alert(
                "key.expiring",
                key.Id,
                $"The {key.Label} expires on {key.ExpiresAt:yyyy-MM-dd}. Make a new one, and put it where this one is used.")));
        }
    }

    private static async Task<List<ApiKey?>> FindAllAsync(Sql sql, List<string> hashes)
    {
        var rows = await sql.QueryAsync(Select + " WHERE hash = ANY($1)", row => (row.Text(15), Read(row)), [hashes.ToArray()]);
        var keys = rows.ToDictionary();
        return hashes.ConvertAll(keys.GetValueOrDefault);
    }

    private static ApiKey Read(IRow row) => new(
        row.Text(0), row.Text(1), row.Text(2), row.Text(3), row.Text(4), row.Text(5).Split(' '),
        Array.ConvertAll(row.Text(6).Split(' ', StringSplitOptions.RemoveEmptyEntries), IPNetwork.Parse),
        row.OptionalNumber(7),
        row.Text(8), row.Time(9), row.Time(10), row.OptionalTime(11), row.OptionalTime(12), row.OptionalText(13))
    {
        Machine = row.OptionalNumber(14),
    };
}
