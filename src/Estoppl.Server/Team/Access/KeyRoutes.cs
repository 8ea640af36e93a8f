using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

internal static class KeyRoutes
{
    private const string Path = "/v1/dashboard/api-keys";

    private const string Fields = """
        "id": "key_5f0c", "name": "laptops", "prefix": "estoppl_3fa9c1", "scopes": ["sync"], "allowed_cidrs": [], "status": "active",
        "expires_at": "2026-06-01T09:30:00Z", "last_used_at": null
        """;

    public static void Map(TeamHost host, RouteGroup routes)
    {
        routes.Get(Path, Scope.Admin, "The keys, with those that ended in the last 90 days", async request =>
        {
            var keys = await host.Keys.ListAsync(request.Org);
            await request.ReplyAsync(json =>
            {
                json.WriteObjects("api_keys", keys, key => Write(json, host, key));
                json.WriteNumber("max_active", host.Options.MaxKeys);
                json.WriteObjects("scopes", host.Scopes.All, scope =>
                {
                    json.WriteString("name", scope.Name);
                    json.WriteString("description", scope.Description);
                });
            });
        }).Gives($$"""{"api_keys": [{{{Fields}}}], "max_active": 250}""");

        routes.Post(Path, Scope.Admin, "Make a key. Its secret is shown this once", request => CreateAsync(host, request))
            .Takes("""{"name": "laptops", "scopes": ["sync"], "expires_in_days": 90, "allowed_cidrs": [], "rate_limit_per_minute": 6000}""")
            .Gives($$"""{"api_key": "estoppl_3fa9c1…", {{Fields}}}""", 201)
            .Refuses(409, "The organisation has as many active keys as it may");

        routes.Delete(Path + "/{id}", Scope.Admin, "Revoke a key", async request =>
        {
            var key = await host.Database.WriteAsync(sql => host.Keys.RevokeAsync(sql, request.Org, request["id"], request.Principal.Name))
                ?? throw new ApiException(404, "No key has this id.");
            await request.ReplyAsync(json => Write(json, host, key));
        }).Gives($"{{{Fields}}}").Refuses(404, "No such key");
    }

    private static async Task CreateAsync(TeamHost host, TeamRequest request)
    {
        var wanted = Read(host, await request.ReadJsonAsync());
        var (key, secret) = await host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"keys {request.Org}");
            var active = await sql.NumberAsync(
                "SELECT count(*) FROM api_keys WHERE org = $1 AND revoked_at IS NULL AND expires_at > $2", request.Org, host.Now);
            var issued = active < host.Options.MaxKeys
                ? await host.Keys.IssueAsync(sql, request.Org, wanted, request.Principal.Name)
                : throw new ApiException(
                    409, $"The organisation has {active} active keys, the most it may. Revoke one, or have --max-keys raised.");
            await ApiKeys.AddNetworkAsync(sql, issued.Key.Id, request.Address);
            return issued;
        });
        await request.ReplyAsync(json =>
        {
            json.WriteString("api_key", secret);
            Write(json, host, key);
        });
    }

    private static KeyRequest Read(TeamHost host, JsonBody body)
    {
        body.AllowOnly("name", "scopes", "expires_in_days", "allowed_cidrs", "rate_limit_per_minute");
        var known = host.Scopes.All.Select(scope => scope.Name).ToList();
        if (body.Texts("scopes") is not { Length: > 0 } scopes || scopes.Except(known).Any())
        {
            throw body.Bad("scopes", $"must list one or more of {string.Join(", ", known)}");
        }

        var name = body.Text("name", 100)?.Trim() is { Length: > 0 } given ? given : string.Join(", ", scopes);
        return new KeyRequest(name.Any(char.IsControl) ? throw body.Bad("name", "must be one line") : name, [.. scopes.Distinct()])
        {
            Days = body.Number("expires_in_days", 1, KeyRequest.MostDays) ?? KeyRequest.DefaultDays,
            RateLimit = body.Number("rate_limit_per_minute", 1, int.MaxValue),
            Networks = Array.ConvertAll(
                body.Texts("allowed_cidrs") ?? [],
                text => Networks.Parse(text)
                ?? throw body.Bad("allowed_cidrs", $"holds '{text}', which is not a network such as 203.0.113.0/24")),
        };
    }

    private static void Write(Utf8JsonWriter json, TeamHost host, ApiKey key)
    {
        var left = key.ExpiresAt - host.Now;
        json.WriteString("id", key.Id);
        json.WriteString("name", key.Name);
        json.WriteString("prefix", key.Prefix);
        json.WriteStrings("scopes", key.Scopes is [Scope.Every] ? host.Scopes.All.Select(scope => scope.Name) : key.Scopes);
        json.WriteStrings("allowed_cidrs", key.Networks.Select(network => network.ToString()));
        json.WriteNumber("rate_limit_per_minute", key.RateLimit ?? host.Options.RateLimit);
        json.WriteString("status", key.RevokedAt is not null ? "revoked" : left <= TimeSpan.Zero ? "expired" : "active");
        json.WriteBoolean("expires_soon", key.RevokedAt is null && left > TimeSpan.Zero && left < ApiKeys.WarningTime);
        json.WriteString("created_by", key.CreatedBy);
        json.WriteTime("created_at", key.CreatedAt);
        json.WriteTime("expires_at", key.ExpiresAt);
        json.WriteTime("revoked_at", key.RevokedAt);
        json.WriteTime("last_used_at", key.LastUsedAt);
        json.WriteString("last_address", key.LastAddress);
    }
}
