namespace Estoppl.Team.Tests;

public class LockOutTests
{
    private const string Keys = "/v1/dashboard/api-keys";
    private const string Members = "/v1/dashboard/members";
    private const string Owner = """{"email": "owner@example.com", "role": "admin"}""";

    [Theory, OnBoth]
    public async Task The_last_admin_key_stays_while_no_other_admin_could_sign_in(Store store)
    {
        await using var server = await TestServer.Start(store);
        var own = await PathOfNewestKey(server.Admin);
        await server.Admin.WithScopes("review", "sync");
        await server.Admin.WithNewKey("""{"scopes": ["admin"], "expires_in_days": 1}""");
        await server.Admin.WithNewKey("""{"scopes": ["admin"], "allowed_cidrs": ["203.0.113.0/24"]}""");
        await server.Admin.Post(Members, Owner);
        await server.AddOrg("Other");
        server.Clock.Ahead = TimeSpan.FromDays(2);

        Assert.Equal("last_admin", (string)(await server.Admin.Send("DELETE", own)).Expect(409).Json["code"]);

        var successor = await server.Admin.WithScopes("admin");
        (await server.Admin.Send("DELETE", own)).Expect(200);
        await successor.Get(Keys);
    }

    [Theory, OnBoth]
    public async Task Of_admins_who_revoke_their_keys_at_once_one_is_left(Store store)
    {
        await using var server = await TestServer.Start(store);
        List<(Api Api, string Path)> admins = [(server.Admin, await PathOfNewestKey(server.Admin))];
        while (admins.Count < 6)
        {
            var made = await server.Admin.Post(Keys, """{"scopes": ["admin"]}""", 201);
            admins.Add((server.Admin with { Key = (string)made["api_key"] }, $"{Keys}/{made["id"]}"));
        }

        var replies = await Task.WhenAll(admins.Select(admin => admin.Api.Send("DELETE", admin.Path)));

        Assert.Equal([200, 200, 200, 200, 200, 409], replies.Select(reply => reply.Status).Order());
        await admins[Array.FindIndex(replies, reply => reply.Status == 409)].Api.Get(Keys);
    }

    [Theory, OnBoth]
    public async Task The_last_admin_person_can_neither_leave_nor_step_down(Store store)
    {
        await using var provider = await IdentityProvider.Start();
        await using var server = await TestServer.Start(store, provider.Configure);
        await server.Admin.Post(Members, Owner);
        (await server.Admin.Send("DELETE", await PathOfNewestKey(server.Admin))).Expect(200);
        var owner = server.Admin with { Key = provider.Sign("""{"email": "owner@example.com", "email_verified": true}""") };

        (await owner.Send("DELETE", $"{Members}/owner@example.com")).Expect(409);
        await owner.Post(Members, Owner.Replace("admin", "reviewer"), 409);

        await owner.Post(Members, Owner.Replace("owner", "deputy"));
        (await owner.Send("DELETE", $"{Members}/owner@example.com")).Expect(200);
    }

    private static async Task<string> PathOfNewestKey(Api api) => $"{Keys}/{(await api.Get(Keys))["api_keys"][0]["id"]}";
}
