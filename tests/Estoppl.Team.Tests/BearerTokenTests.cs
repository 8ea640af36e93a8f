using System.Net;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Estoppl.Team.Tests;

/// <summary>A provider's JWT, as a bearer token and as the answer to a code.</summary>
public class BearerTokenTests
{
    [Fact]
    public async Task Only_a_fresh_token_that_the_provider_signed_for_this_server_and_a_member_counts()
    {
        using var key = RSA.Create(2048);
        using var foreignKey = RSA.Create(2048);
        await using var provider = await StartProvider(key);
        var issuer = provider.Urls.Single();
        await using var server = await TestServer.Start(
            Store.Either, options => options with { OidcIssuer = new Uri(issuer), OidcClientId = "estoppl" });
        await server.Admin.Post("/v1/dashboard/members", """{"email": "ana@example.com", "role": "viewer"}""");
        var stranger = await server.AddOrg("Other");

        Assert.Equal(200, await StatusWith(_ => { }));
        Assert.Equal(401, await StatusWith(_ => { }, stranger.OrgId));
        Assert.Equal(401, await StatusWith(token => token.Audience = "another-app"));
        Assert.Equal(401, await StatusWith(token => token.Issuer = "https://elsewhere.example"));
        Assert.Equal(401, await StatusWith(token => (token.NotBefore, token.Expires) = (Ago(20), Ago(10))));
        Assert.Equal(401, await StatusWith(token => token.SigningCredentials = SignerOf(foreignKey)));
        Assert.Equal(401, await StatusWith(token => token.SigningCredentials = null));
        Assert.Equal(401, await StatusWith(token => token.Claims["email"] = "eve@example.com"));
        Assert.Equal(401, await StatusWith(token => token.Claims["email_verified"] = false));

        async Task<int> StatusWith(Action<SecurityTokenDescriptor> change, string? org = null)
        {
            var token = new SecurityTokenDescriptor
            {
                Issuer = issuer,
                Audience = "estoppl",
                Claims = new Dictionary<string, object> { ["email"] = "ana@example.com" },
                SigningCredentials = SignerOf(key),
            };
            change(token);
            var person = server.Admin with
            {
                Key = new JsonWebTokenHandler().CreateToken(token),
                Headers = org is null ? [] : [("X-Estoppl-Org", org)],
            };
            return (await person.Send("GET", "/v1/dashboard/stats")).Status;
        }
    }

    [Fact]
    public async Task A_provider_that_is_away_is_not_taken_for_a_bad_token()
    {
        using var key = RSA.Create(2048);
        var issuer = new Uri($"http://127.0.0.1:{PostgresCluster.FreePort()}");
        await using var server = await TestServer.Start(
            Store.Either, options => options with { OidcIssuer = issuer, OidcClientId = "estoppl" });
        var token = new JsonWebTokenHandler().CreateToken("{}", SignerOf(key));

        (await (server.Admin with { Key = token }).Send("GET", "/v1/dashboard/stats")).Expect(502);
        (await (server.Admin with { Key = "no token" }).Send("GET", "/v1/dashboard/stats")).Expect(401);
    }

    [Fact]
    public async Task A_code_is_traded_with_one_kind_of_credentials_for_a_token_that_was_issued_to_this_client()
    {
        using var key = RSA.Create(2048);
        await using var provider = await StartProvider(key);
        var client = new OidcProvider(
            new Uri(provider.Urls.Single()), new ServeOptions { DataFolder = "", OidcClientId = "estoppl", OidcClientSecret = "a:b" },
            NullLogger.Instance);

        Assert.Equal("ana@example.com", await client.RedeemAsync("estoppl", "redirect", "verifier", "n"));
        Assert.Equal(401, (await Assert.ThrowsAsync<ApiException>(() => client.RedeemAsync("other", "redirect", "verifier", "n"))).Status);
    }

    // The code names the party that the token is for.
    private static async Task IssueAsync(HttpContext http, RSA key)
    {
        var form = await http.Request.ReadFormAsync();
        var token = new JsonWebTokenHandler().CreateToken(new SecurityTokenDescriptor
        {
            Issuer = $"http://{http.Request.Host}",
            Audience = "estoppl",
            Claims = new Dictionary<string, object>
            {
                ["sub"] = "1",
                ["nonce"] = "n",
                ["azp"] = $"{form["code"]}",
                ["email"] = "ana@example.com",
            },
            SigningCredentials = SignerOf(key),
        });
        var isKnown = http.Request.Headers.Authorization == $"Basic {Convert.ToBase64String("estoppl:a%3Ab"u8)}"
            && !form.ContainsKey("client_id");
        http.Response.StatusCode = isKnown ? 200 : 400;
        await http.Response.WriteAsync(isKnown ? $$"""{"id_token": "{{token}}"}""" : """{"error": "invalid_request"}""");
    }

    private static DateTime Ago(int minutes) => DateTime.UtcNow.AddMinutes(-minutes);

    private static SigningCredentials SignerOf(RSA key) => new(new RsaSecurityKey(key.ExportParameters(true)) { KeyId = "1" }, "RS256");

    private static async Task<WebApplication> StartProvider(RSA key)
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        var (app, modulus) = (builder.Build(), Base64UrlEncoder.Encode(key.ExportParameters(false).Modulus));
        app.Run(http => http.Request.Path.Value switch
        {
            "/token" => IssueAsync(http, key),
            "/keys" => http.Response.WriteAsync(
                $$"""{"keys": [{"kty": "RSA", "kid": "1", "use": "sig", "e": "AQAB", "n": "{{modulus}}"}]}"""),
            _ => http.Response.WriteAsync(
                """{"issuer": "@", "jwks_uri": "@/keys", "token_endpoint": "@/token"}""".Replace("@", $"http://{http.Request.Host}")),
        });
        await app.StartAsync();
        return app;
    }
}
