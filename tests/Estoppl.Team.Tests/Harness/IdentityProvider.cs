using System.Security.Cryptography;
using Estoppl.EndToEnd.Tests.Remote;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;

namespace Estoppl.Team.Tests;

/// <summary>An OpenID Connect provider on loopback, whose ID token and userinfo reply a test writes.</summary>
internal sealed class IdentityProvider : IAsyncDisposable
{
    public const string Nonce = "n";

    private readonly RSA key = RSA.Create(2048);
    private MockServer server;

    public string TokenClaims { get; set; } = "{}";

    public (int Status, string Body) UserInfo { get; set; } = (200, """{"sub": "1"}""");

    public string[] SupportedClaims { get; set; } = ["sub", "email", "email_verified"];

    public static async Task<IdentityProvider> Start()
    {
        var provider = new IdentityProvider();
        provider.server = await MockServer.Start(provider.Answer);
        return provider;
    }

    public ServeOptions Configure(ServeOptions options) => options with { OidcIssuer = new Uri(server.Origin), OidcClientId = "estoppl" };

    public string Sign(string claims)
    {
        var payload = JsonNode.Parse(claims);
        payload["iss"] = server.Origin;
        payload["aud"] = "estoppl";
        payload["sub"] = "1";
        payload["nonce"] = Nonce;
        payload["exp"] = DateTimeOffset.UtcNow.AddHours(1).ToUnixTimeSeconds();
        var signer = new SigningCredentials(new RsaSecurityKey(key.ExportParameters(true)) { KeyId = "1" }, "RS256");
        return new JsonWebTokenHandler().CreateToken(payload.ToJsonString(), signer);
    }

    public async ValueTask DisposeAsync()
    {
        await server.DisposeAsync();
        key.Dispose();
    }

    private Task Answer(MockRequest request)
    {
        var modulus = Base64UrlEncoder.Encode(key.ExportParameters(false).Modulus);
        return request.Path switch
        {
            "/token" => request.Answer($$"""{"id_token": "{{Sign(TokenClaims)}}", "access_token": "opaque"}"""),
            "/userinfo" => request["Authorization"] is null ? request.Answer("", 401) : request.Answer(UserInfo.Body, UserInfo.Status),
            "/keys" => request.Answer($$"""{"keys": [{"kty": "RSA", "kid": "1", "use": "sig", "e": "AQAB", "n": "{{modulus}}"}]}"""),
            _ => request.Answer($$"""
                {"issuer": "@", "jwks_uri": "@/keys", "token_endpoint": "@/token", "userinfo_endpoint": "@/userinfo",
                 "claims_supported": ["{{string.Join("\", \"", SupportedClaims)}}"]}
                """.Replace("@", server.Origin)),
        };
    }
}
