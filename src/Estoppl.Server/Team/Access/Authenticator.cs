using System.Net;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server.Team;

/// <summary>Turns a request's token into a principal. No cookie counts, so another site cannot act for a signed-in person.</summary>
internal sealed class Authenticator(TeamHost host)
{
    private const string Scheme = "Bearer ";

    /// <summary>Looks up a token that is not a key. The access module sets it.</summary>
    public Func<string, HttpContext, Task<Principal?>> FindPerson { get; set; } = (_, _) => Task.FromResult<Principal?>(null);

    public static string? TokenOf(HttpContext http)
    {
        if (http.Request.Headers.Authorization is [{ } header] && header.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase))
        {
            return header[Scheme.Length..].Trim();
        }

        return http.Request.Headers["X-API-Key"] is [{ Length: > 0 } key] ? key : null;
    }

    /// <param name="scopes">Any one suffices.</param>
    public async Task<Principal> AdmitAsync(HttpContext http, IPAddress address, string[] scopes)
    {
        var token = TokenOf(http) ?? throw new ApiException(401, "The request has no key. Send one as 'Authorization: Bearer KEY'.");
        var lookUp = token.StartsWith(ApiKeys.SecretPrefix, StringComparison.Ordinal) ? FindKeyAsync(token) : FindPerson(token, http);
        var principal = await lookUp ?? throw new ApiException(401, "The key or session is not valid on this server.");
        Requester.Current = principal.Requester;

        var key = principal.Key;
        if (key is not null && !key.Allows(address))
        {
            throw Forbidden(scopes);
        }

        var usage = await host.Limits.CountRequestAsync(principal, key?.RateLimit ?? host.Options.RateLimit);
        usage.WriteHeaders(http.Response);
        if (usage.IsOver)
        {
            throw usage.ToRefusal("minute");
        }

        if (key is not null)
        {
            http.Response.Headers["X-Estoppl-Key-Expires"] = $"{key.ExpiresAt.ToUnixTimeSeconds()}";
            await host.Keys.NoteUseAsync(key, address);
        }

        if (!Array.Exists(scopes, principal.Scopes.Contains))
        {
            throw Forbidden(scopes);
        }

        return principal;
    }

    /// <summary>The same for a wrong scope and a wrong network, so that someone who stole a key cannot tell which stops them.</summary>
    private static ApiException Forbidden(string[] scopes) =>
        new(403, $"This needs the scope {string.Join(" or ", scopes.Select(scope => $"'{scope}'"))}, from a network that the key allows.");

    private async Task<Principal?> FindKeyAsync(string secret)
    {
        var key = await host.Keys.FindAsync(secret);
        if (key is null)
        {
            return null;
        }

        if (key.RevokedAt is { } revoked)
        {
            throw new ApiException(401, $"The key was revoked on {revoked:yyyy-MM-dd}. Ask an admin for a new one.");
        }

        if (key.ExpiresAt <= host.Now)
        {
            throw new ApiException(401, $"The key expired on {key.ExpiresAt:yyyy-MM-dd}. Ask an admin for a new one.");
        }

        return new Principal(key.OrgId, key.OrgName, key.Id, key.Label, host.Scopes.Expand(key.Scopes)) { Key = key };
    }
}
