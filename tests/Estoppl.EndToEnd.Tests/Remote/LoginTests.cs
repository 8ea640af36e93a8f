using Estoppl.EndToEnd.Tests.Secrets;

namespace Estoppl.EndToEnd.Tests.Remote;

public sealed class LoginTests : SignInTest, IAsyncLifetime
{
    private readonly MockAuthority authority = new();
    private MockServer authorityServer, server;
    private string claimedResource;

    public async ValueTask InitializeAsync()
    {
        authorityServer = await Keep(MockServer.Start(authority.Answer));
        server = await Keep(MockServer.Start(AnswerAsServer));
        (claimedResource, authority.Issuer) = (server.Url, authorityServer.Origin);
    }

    [Fact]
    public async Task A_running_proxy_asks_for_a_sign_in_and_then_uses_it_until_the_logout()
    {
        var proxy = Here.StartRemoteProxy(server.Url);
        Assert.Contains("Ask the user to run: estoppl login test", (await proxy.Call("echo")).Text());

        Assert.Contains($"Signed in to {server.Origin} for: read write", (await Login("test", "--scope", "write")).Expect(0).Out);

        Assert.StartsWith("Bearer access-", (await proxy.Call("echo")).Text());
        Assert.StartsWith("Bearer access-", (await (await ConnectHttp("--upstream-url", server.Url)).Call("echo")).Text());
        Assert.True(
            OperatingSystem.IsWindows() || File.GetUnixFileMode(StoredFiles.Single()) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
        Assert.Contains("estoppl login", (await Here.StartRemoteProxy($"{server.Url}/other").Call("echo")).Text());
        Assert.Null(server.Requests.Last()["Authorization"]);

        (await Here.Run("logout", server.Url)).Expect(0);
        Assert.Contains("estoppl login test", (await proxy.Call("echo")).Text());
        Assert.DoesNotContain(
            "access-", proxy.Error + string.Concat(await ExpectOutcomes("error", "success", "success", "error", "error")));
    }

    [Fact]
    public async Task Proxies_share_one_refresh_and_ask_for_a_new_sign_in_once_it_is_revoked()
    {
        Here.Folder.Write("home/.cursor/mcp.json", $$"""{ "mcpServers": { "docs": { "url": "{{server.Url}}" } } }""");
        (await Login("docs")).Expect(0);
        RunningProgram[] proxies = [Here.StartRemoteProxy(server.Url), Here.StartRemoteProxy(server.Url)];
        var before = await CallAll();

        authority.ExpireAccessTokens();

        var after = await CallAll();
        Assert.StartsWith("Bearer access-", after);
        Assert.Equal((1, false), (authority.Refreshes, after == before));
        authority.Revoke();
        Assert.Contains("estoppl login test", await CallAll());

        async Task<string> CallAll() =>
            (await Task.WhenAll(proxies.Select(proxy => proxy.Call("echo")))).Select(reply => reply.Text()).Distinct().Single();
    }

    [Fact]
    public async Task A_sign_in_moves_to_the_keyring_and_no_refresh_is_lost_while_that_is_locked()
    {
        Here.WriteEntries(new { docs = new { url = server.Url } });
        (await Login("docs")).Expect(0);
        var keyring = await Keyring.Start(Here);

        Assert.Contains("Moved 1 sign-in to the desktop's keyring", (await Here.Run("wrap", "--secrets")).Expect(0).Out);

        var proxy = Here.StartEntry("docs");
        var first = await TokenOf(proxy);
        Assert.Contains(first, await keyring.Items());
        Assert.DoesNotContain(first, File.ReadAllText(StoredFiles.Single()));
        authority.ExpireAccessTokens();
        var second = await TokenOf(proxy);
        Assert.NotEqual(first, second);
        Assert.Contains(second, await keyring.Items());
        Assert.DoesNotContain(second, File.ReadAllText(StoredFiles.Single()));

        await keyring.Restart(isLocked: true);
        authority.ExpireAccessTokens();
        Assert.Contains("keyring is locked", (await proxy.Call("echo")).Text());
        await keyring.Restart(isLocked: false);
        Assert.NotEqual(second, await TokenOf(proxy));

        (await Here.Run("logout", "docs")).Expect(0);
        Assert.Empty(await keyring.Items());

        static async Task<string> TokenOf(RunningProgram proxy)
        {
            var header = (await proxy.Call("echo")).Text();
            Assert.StartsWith("Bearer access-", header);
            return header["Bearer ".Length..];
        }
    }

    [Fact]
    public async Task A_registered_client_refreshes_with_its_secret_before_a_token_expires()
    {
        (authority.Registers, authority.LifeSeconds) = (false, 0);
        Assert.Contains("--client-id", (await Here.Run("login", server.Url, "--no-browser")).Expect(2).Error);
        Here.Variables["ESTOPPL_CLIENT_SECRET"] = MockAuthority.FixedSecret;
        (await Login(server.Url, "--client-id", MockAuthority.FixedClient)).Expect(0);
        var refreshes = authority.Refreshes;

        Assert.StartsWith("Bearer access-", (await Here.StartRemoteProxy(server.Url).Call("echo")).Text());

        Assert.Equal((refreshes + 1, 1), (authority.Refreshes, server.Calls.Count));
    }

    [Theory]
    [InlineData("error=access_denied&was=", "refused: access_denied")]
    [InlineData("iss=https://other.test&code=", "issuer")]
    public async Task A_refusal_or_an_answer_from_another_issuer_stores_nothing(string answer, string expected)
    {
        authority.Tamper = honest => answer + honest.Split('=', '&')[1];

        Assert.Contains(expected, (await Login(server.Url)).Expect(2).Error);

        Assert.Empty(StoredFiles);
        Assert.DoesNotContain(authorityServer.Requests, request => request.Path == "/token");
    }

    [Theory, InlineData(""), InlineData(""" "code_challenge_methods_supported":["plain"], """)]
    public async Task An_authorization_server_that_does_not_offer_pkce_is_refused(string pkce)
    {
        authority.Pkce = pkce;

        Assert.Contains("PKCE", (await Here.Run("login", server.Url, "--no-browser")).Expect(2).Error);
    }

    [Fact]
    public async Task A_server_cannot_ask_for_the_token_of_another()
    {
        claimedResource = $"{authorityServer.Origin}/another-server";

        Assert.Contains("does not match", (await Here.Run("login", server.Url, "--no-browser")).Expect(2).Error);

        Assert.DoesNotContain(authorityServer.Requests, request => request.Path == "/authorize");
    }

    [Fact]
    public async Task A_server_without_a_sign_in_and_one_that_is_down_are_told_apart()
    {
        var open = await Here.StartFixture();
        Assert.Contains("without a sign-in", (await Here.Run("login", open.Url, "--no-browser")).Expect(0).Out);

        await server.Stop();

        Assert.Contains($"{server.Origin} cannot be reached", (await Here.Run("login", server.Url, "--no-browser")).Expect(2).Error);
    }

    [Fact]
    public async Task A_scan_uses_the_sign_in_and_refreshes_it()
    {
        Assert.Contains("connection.unauthorized", (await Here.Run("scan", server.Url)).Expect(1).Out);
        (await Login(server.Url)).Expect(0);
        authority.ExpireAccessTokens();

        Assert.Matches("checked +definitions", (await Here.Run("scan", server.Url)).Expect(0).Out);
        Assert.Equal(1, authority.Refreshes);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Two_entries_with_one_url_have_an_account_each(bool areInAClient)
    {
        if (areInAClient)
        {
            var entry = $$"""{ "url": "{{server.Url}}" }""";
            Here.Folder.Write("home/.cursor/mcp.json", $$"""{ "mcpServers": { "work": {{entry}}, "home": {{entry}} } }""");
        }

        var work = Here.Start("start", "--name", "work", "--upstream-url", server.Url);
        var home = Here.Start("start", "--name", "home", "--upstream-url", server.Url);
        if (!areInAClient)
        {
            Assert.Contains("estoppl login work", await TokenOf(work));
        }

        (await Login("work")).Expect(0);
        var workToken = await TokenOf(work);
        Assert.Contains("estoppl login home", await TokenOf(home));

        (await Login("home")).Expect(0);
        var homeToken = await TokenOf(home);
        Assert.All([workToken, homeToken], token => Assert.StartsWith("Bearer access-", token));
        Assert.NotEqual(workToken, homeToken);
        Assert.Equal(workToken, await TokenOf(work));

        server.Requests.Clear();
        (await Here.Run(areInAClient ? ["inspect"] : ["inspect", server.Url, "--name", "home"])).Expect(0);
        string[] expected = areInAClient ? [workToken, homeToken] : [homeToken];
        Assert.Equal(expected.Order(), server.Requests.Select(request => request["Authorization"]).Distinct().Order());

        (await Here.Run("logout", "work")).Expect(0);
        Assert.Contains("estoppl login work", await TokenOf(work));
        Assert.Equal(homeToken, await TokenOf(home));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_second_sign_in_keeps_the_scopes_of_the_first_until_the_logout(bool isScopeRepeated)
    {
        authority.RepeatsScope = isScopeRepeated;
        (await Login(server.Url, "--scope", "write")).Expect(0);
        (await Login(server.Url, "--scope", "admin")).Expect(0);
        Assert.Equal(["admin", "read", "write"], authority.LastScopes.Order());

        (await Here.Run("logout", server.Url)).Expect(0);
        (await Login(server.Url)).Expect(0);
        Assert.Equal(["read"], authority.LastScopes);
    }

    [Fact]
    public async Task A_sign_in_by_name_sends_the_headers_of_its_entry_to_the_server_alone()
    {
        Here.Folder.Write(
            "home/.cursor/mcp.json", $$"""{ "mcpServers": { "docs": { "url": "{{server.Url}}", "headers": { "X-Tenant": "blue" } } } }""");

        (await Login("docs")).Expect(0);

        Assert.All(server.Requests, request => Assert.Equal("blue", request["X-Tenant"]));
        Assert.All(authorityServer.Requests, request => Assert.Null(request["X-Tenant"]));
    }

    private static async Task<string> TokenOf(RunningProgram proxy) => (await proxy.Call("echo")).Text();

    private Task AnswerAsServer(MockRequest request) => request switch
    {
        { Path: "/metadata" } =>
            request.Answer($$"""{"resource":"{{claimedResource}}","authorization_servers":["{{authority.Issuer}}"]}"""),
        _ when !authority.Accepts(request["Authorization"], server.Origin + request.Path) =>
            request.With("WWW-Authenticate", $"Bearer resource_metadata=\"{server.Origin}/metadata\", scope=\"read\"").Answer("", 401),
        _ => AnswerWithToken(request),
    };
}
