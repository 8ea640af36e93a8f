using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Remote;

public sealed class LoginTests : RemoteTest, IAsyncLifetime
{
    private readonly MockAuthority authority = new();
    private MockServer authorityServer, server;
    private string claimedResource;

    private string[] StoredFiles => Directory.Exists(Logins) ? Directory.GetFiles(Logins, "*.json") : [];

    private string Logins => Path.Combine(Here.Home, ".estoppl/logins");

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

    // The browser is a script that hands the page to this test, which first calls the callback as a stray page might.
    private async Task<Finished> Login(params string[] arguments)
    {
        var page = Here.Folder["page"];
        File.Delete(page);
        Here.Variables["BROWSER"] = Here.Folder.Write("browser", "#!/bin/sh\nprintf %s \"$1\" > opening; mv opening page\n");
        (await Here.Launch("chmod", "+x", Here.Variables["BROWSER"]).Finish()).Expect(0);
        var login = Here.Start(["login", .. arguments]);
        await Patience.Until(() => login.HasExited || File.Exists(page), "the browser is opened");
        Assert.True(File.Exists(page), login.Error);

        using var browser = new HttpClient();
        var callback = Uri.UnescapeDataString(Regex.Match(File.ReadAllText(page), "redirect_uri=([^&]*)").Groups[1].Value);
        Assert.False((await browser.GetAsync($"{callback}?code=stray&state=guessed")).IsSuccessStatusCode);
        await browser.GetAsync(File.ReadAllText(page));
        return await login.Exit();
    }

    private Task AnswerAsServer(MockRequest request) => request switch
    {
        { Path: "/metadata" } =>
            request.Answer($$"""{"resource":"{{claimedResource}}","authorization_servers":["{{authority.Issuer}}"]}"""),
        _ when !authority.Accepts(request["Authorization"], server.Origin + request.Path) =>
            request.With("WWW-Authenticate", $"Bearer resource_metadata=\"{server.Origin}/metadata\", scope=\"read\"").Answer("", 401),
        { Rpc: "initialize" } =>
            request.Answer(request.Reply("""{"protocolVersion":"2025-11-25","capabilities":{},"serverInfo":{"name":"m","version":"1"}}""")),
        { Rpc: "tools/call" } => request.Answer(request.Result(request["Authorization"])),
        { Id: not null } =>
            request.Answer($$$"""{"jsonrpc":"2.0","id":{{{request.Id}}},"error":{"code":-32601,"message":"Unknown method"}}"""),
        _ => request.Answer("", request.Method == "GET" ? 405 : 202),
    };
}
