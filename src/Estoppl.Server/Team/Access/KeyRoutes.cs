using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

internal sealed class KeyRoutes(TeamHost host)
{
    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/api-keys", ListAsync)
            .WithSummary("The keys, with those that ended in the last 90 days")
            .RequireScope(Scope.Admin);

        routes.MapPost("/v1/dashboard/api-keys", CreateAsync)
            .WithSummary("Make a key. Its secret is shown this once")
            .RequireScope(Scope.Admin)
            .Takes<KeyBody>("""
                {"name": "laptops", "scopes": ["sync"], "expires_in_days": 90, "allowed_cidrs": [], "rate_limit_per_minute": 6000}
                """)
            .Refuses(409, "The organisation has as many active keys as it may");

        routes.MapDelete("/v1/dashboard/api-keys/{id}", RevokeAsync)
            .WithSummary("Revoke a key")
            .RequireScope(Scope.Admin)
            .Refuses(404, "No such key")
            .Refuses(409, LockOutGuard.Refusal);
    }

    private async Task<KeyList> ListAsync(TeamRequest request)
    {
        var keys = await host.Keys.ListAsync(request.Org);
        return new KeyList(
            ApiKeys: [.. keys.Select(Describe)],
            MaxActive: host.Options.MaxKeys,
            Scopes: [.. host.Scopes.All.Select(scope => new ScopeReply(scope.Name, scope.Description))]);
    }

    private async Task<Created<NewKeyReply>> CreateAsync(TeamRequest request)
    {
        var wanted = Read(await request.ReadJsonAsync());
        var (key, secret) = await host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"keys {request.Org}");
            var active = await sql.NumberAsync(
                "SELECT count(*) FROM api_keys WHERE org = $1 AND machine IS NULL AND revoked_at IS NULL AND expires_at > $2",
                request.Org, host.Now);
            if (active >= host.Options.MaxKeys)
            {
                throw new ApiException(
                    409, $"The organisation has {active} active keys, the most it may. Revoke one, or have --max-keys raised.");
            }

            var issued = await host.Keys.IssueAsync(sql, request.Org, wanted, request.Principal.Name);
            await ApiKeys.AddNetworkAsync(sql, issued.Key.Id, request.Address);
            return issued;
        });
        return JsonReplies.Created(new NewKeyReply(Describe(key), secret));
    }

    private async Task<KeyReply> RevokeAsync(TeamRequest request, string id)
    {
        await LockOutGuard.ChangeAsync(host, request, sql => host.Keys.RevokeAsync(sql, request.Org, id, request.Principal.Name));
        var key = await ApiKeys.FindAsync(host.Database, request.Org, id) ?? throw new ApiException(404, "No key has this id.");
        return Describe(key);
    }

    private KeyRequest Read(JsonBody body)
    {
        body.AllowOnly("name", "scopes", "expires_in_days", "allowed_cidrs", "rate_limit_per_minute");
        var known = host.Scopes.All.Select(scope => scope.Name).ToList();
        var scopes = body.Texts("scopes") ?? [];
        if (scopes.Length == 0 || scopes.Except(known).Any())
        {
            throw body.Bad("scopes", $"must list one or more of {string.Join(", ", known)}");
        }

        var name = body.Text("name", 100)?.Trim();
        if (string.IsNullOrEmpty(name))
        {
            name = string.Join(", ", scopes);
        }

        if (name.Any(char.IsControl))
        {
            throw body.Bad("name", "must be one line");
        }

        return new KeyRequest(name, [.. scopes.Distinct()])
        {
            Days = body.Number("expires_in_days", 1, KeyRequest.MaxDays) ?? KeyRequest.DefaultDays,
            RateLimit = body.Number("rate_limit_per_minute", 1, int.MaxValue),
            Networks = Array.ConvertAll(body.Texts("allowed_cidrs") ?? [], text => ReadNetwork(body, text)),
        };
    }

    private static IPNetwork ReadNetwork(JsonBody body, string text) =>
        Networks.Parse(text) ?? throw body.Bad("allowed_cidrs", $"holds '{text}', which is not a network such as 203.0.113.0/24");

    private KeyReply Describe(ApiKey key)
    {
        var timeLeft = key.ExpiresAt - host.Now;
        var status = StatusOf(key, timeLeft);
        return new KeyReply(
            Id: key.Id,
            Name: key.Name,
            Prefix: key.Prefix,
            Scopes: key.Scopes is [Scope.Every] ? [.. host.Scopes.All.Select(scope => scope.Name)] : key.Scopes,
            AllowedCidrs: [.. key.Networks.Select(network => network.ToString())],
            RateLimitPerMinute: key.RateLimit ?? host.Options.RateLimit,
            Status: status,
            ExpiresSoon: status == KeyStatus.Active && timeLeft < ApiKeys.WarningTime,
            CreatedBy: key.CreatedBy,
            CreatedAt: key.CreatedAt,
            ExpiresAt: key.ExpiresAt,
            RevokedAt: key.RevokedAt,
            LastUsedAt: key.LastUsedAt,
            LastAddress: key.LastAddress);
    }

    private static KeyStatus StatusOf(ApiKey key, TimeSpan timeLeft)
    {
        if (key.RevokedAt is not null)
        {
            return KeyStatus.Revoked;
        }

        return timeLeft > TimeSpan.Zero ? KeyStatus.Active : KeyStatus.Expired;
    }
}
