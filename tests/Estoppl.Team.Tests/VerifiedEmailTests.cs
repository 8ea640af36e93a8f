using Microsoft.Extensions.Logging.Abstractions;

namespace Estoppl.Team.Tests;

/// <summary>The ways in which providers say whether an address is verified.</summary>
public class VerifiedEmailTests
{
    private const string Email = """ "email": "owner@example.com" """;

    [Theory]
    [InlineData(Email, Email + """, "email_verified": false""", 403)]
    [InlineData(Email, Email + """, "email_verified": "false" """, 403)]
    [InlineData(Email, Email + """, "email_verified": true""", 200)]
    [InlineData(Email, Email, 200)]
    [InlineData("", Email + """, "email_verified": "true" """, 200)]
    [InlineData("", Email + """, "email_verified": false""", 403)]
    [InlineData(""" "email_verified": false """, Email, 403)]
    [InlineData(""" "xms_edov": false """, Email, 403)]
    [InlineData(Email + """, "xms_edov": false""", Email, 403)]
    [InlineData(Email + """, "xms_edov": "False" """, Email, 403)]
    [InlineData(Email + """, "xms_edov": "0" """, Email, 403)]
    [InlineData(Email + """, "xms_edov": 0""", Email, 403)]
    [InlineData(Email + """, "xms_edov": false, "email_verified": true""", Email, 403)]
    [InlineData(Email + """, "xms_edov": true, "email_verified": false""", Email, 403)]
    [InlineData(Email + """, "xms_edov": true""", Email, 200)]
    [InlineData(Email + """, "xms_edov": "1" """, Email, 200)]
    public async Task An_address_counts_unless_the_token_or_userinfo_denies_it(string inToken, string inUserInfo, int status)
    {
        await using var provider = await IdentityProvider.Start();
        provider.TokenClaims = $"{{{inToken}}}";
        provider.UserInfo = (200, $$"""{"sub": "1", {{inUserInfo}} }""");

        Assert.Equal(status, await SignIn(provider));
    }

    [Theory]
    [InlineData(401, "", "email_verified", 200)]
    [InlineData(200, """{"sub": "2", "email_verified": true}""", "email_verified", 403)]
    [InlineData(429, "", "email_verified", 502)]
    [InlineData(503, "", "email_verified", 502)]
    [InlineData(503, "", "email", 200)]
    public async Task An_outage_of_userinfo_stops_a_sign_in_only_where_it_could_hide_a_denial(
        int answer, string body, string supportedClaim, int status)
    {
        await using var provider = await IdentityProvider.Start();
        provider.TokenClaims = $"{{{Email}}}";
        provider.UserInfo = (answer, body);
        provider.SupportedClaims = [supportedClaim];

        Assert.Equal(status, await SignIn(provider));
    }

    [Fact]
    public async Task A_signed_userinfo_reply_and_a_bearer_token_are_held_to_the_same_rule()
    {
        await using var provider = await IdentityProvider.Start();
        await using var server = await TestServer.Start(Store.Sqlite, provider.Configure);
        await server.Admin.Post("/v1/dashboard/members", $$"""{ {{Email}}, "role": "admin"}""");
        Task<Reply> Ask(string claims) => (server.Admin with { Key = provider.Sign($"{{{claims}}}") }).Send("GET", "/v1/dashboard/members");

        (await Ask(Email + """, "xms_edov": true""")).Expect(200);
        (await Ask(Email + """, "xms_edov": false""")).Expect(401);
        provider.UserInfo = (200, provider.Sign("""{"email_verified": false}"""));
        (await Ask(Email)).Expect(401);
    }

    private static async Task<int> SignIn(IdentityProvider provider)
    {
        var options = provider.Configure(new ServeOptions { DataFolder = "" });
        var client = new OidcProvider(options.OidcIssuer, options, NullLogger.Instance);
        try
        {
            Assert.Equal("owner@example.com", await client.RedeemAsync("code", "redirect", "verifier", IdentityProvider.Nonce));
            return 200;
        }
        catch (ApiException refusal)
        {
            return refusal.Status;
        }
    }
}
