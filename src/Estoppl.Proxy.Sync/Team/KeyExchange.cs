using System.Security.Cryptography;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Which key a workstation keeps after connecting.</summary>
public enum KeptKey
{
    /// <summary>The one that it was given.</summary>
    Given,

    /// <summary>A new one that can only sync, made with an admin's key.</summary>
    Narrowed,

    /// <summary>One that can sync only this ledger, for which an enrolment token was traded.</summary>
    Bound,
}

/// <summary>An agent with the user's shell can read the key that a workstation keeps, so it keeps the weakest that it can get.</summary>
internal static class KeyExchange
{
    private const string SecretPrefix = "estoppl_";

    // The server shows this much of a secret, so that its owner can tell it from others.
    private const int ShownLength = 14;

    public static async Task<(string Key, KeptKey Kind)> ChooseAsync(EstopplConfig config, TeamLink link)
    {
        using var client = new TeamClient(link);
        TeamReply team;
        try
        {
            team = new TeamReply((await client.GetAsync("/v1/dashboard/status", default)).Member("team"), null);
        }
        catch (SyncException refusal) when (refusal.Status == 403)
        {
            return await TryTradeAsync(config, client) is { } bound ? (bound, KeptKey.Bound) : (link.ApiKey, KeptKey.Given);
        }

        if (!team.Lists("scopes", "review") || (link.OrgId is { } wanted && wanted != team.Text("org_id")))
        {
            return (link.ApiKey, KeptKey.Given);
        }

        if (!team.Lists("scopes", "admin"))
        {
            throw new SyncException(
                "This key can approve reviews, so a workstation may not keep it. Use a key with only the scope 'sync'.");
        }

        var request = new ApiKeyRequest(link.Name ?? Environment.MachineName, ["sync"]);
        var created = await client.PostAsync("/v1/dashboard/api-keys", request, TeamRequestJson.Default.ApiKeyRequest, default);
        return (created.RequiredText("api_key"), KeptKey.Narrowed);
    }

    /// <summary>Null when the key is no enrolment token, or the server knows of none.</summary>
    private static async Task<string?> TryTradeAsync(EstopplConfig config, TeamClient client)
    {
        try
        {
            // Offering the key that the machine has already makes a second run change nothing.
            if (EarlierKey(config, client.Link) is { } earlier && await TryBindAsync(config, client, earlier))
            {
                return earlier;
            }

            var secret = SecretPrefix + RandomNumberGenerator.GetHexString(64, lowercase: true);
            return await TryBindAsync(config, client, secret) ? secret : throw TeamClient.NotATeamServer();
        }
        catch (SyncException refusal) when (refusal is { Status: 403 or 404 or 405, Code: null })
        {
            return null;
        }
    }

    // The machine makes the secret and sends only its hash, so whoever repeats the request gains no key by it.
    private static async Task<bool> TryBindAsync(EstopplConfig config, TeamClient client, string secret)
    {
        var paths = ConfiguredLedger.PathsOf(config);
        using var feed = new LedgerFeed(paths);
        var link = client.Link;
        var hash = LedgerStatement.HashOf(secret);
        var signature = LedgerStatement.OfEnrolment(LedgerStatement.HashOf(link.ApiKey), feed.Checkpoint.Origin, hash).Sign(paths);
        try
        {
            await client.PostAsync("/v1/enrol", json =>
            {
                json.WriteString("name", link.Name ?? Environment.MachineName);
                json.WriteString("org_id", link.OrgId);
                json.WriteString("checkpoint", feed.Checkpoint.ToString());
                EntryWire.WriteAll(json, "keys", feed.Keys);
                json.WriteString("key_hash", hash);
                json.WriteString("key_prefix", secret[..ShownLength]);
                json.WriteString("signature", signature);
            }, default);
            return true;
        }
        catch (SyncException refusal) when (refusal.Code == "key_taken")
        {
            return false;
        }
    }

    private static string? EarlierKey(EstopplConfig config, TeamLink link)
    {
        try
        {
            var earlier = new TeamFiles(config).ReadLink();
            var isOfThisServer = earlier?.Url == link.Url && earlier.ApiKey.StartsWith(SecretPrefix, StringComparison.Ordinal);
            return isOfThisServer && earlier!.ApiKey.Length > ShownLength ? earlier.ApiKey : null;
        }
        catch (SyncException)
        {
            // The link is damaged, and is about to be replaced.
            return null;
        }
    }
}
