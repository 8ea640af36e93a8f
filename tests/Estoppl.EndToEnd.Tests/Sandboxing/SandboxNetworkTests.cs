namespace Estoppl.EndToEnd.Tests.Sandboxing;

public class SandboxNetworkTests
{
    private const string Loopback = "127.0.0.1";

    [Theory]
    [InlineData(Island.Namespaces, true)]
    [InlineData(Island.Namespaces, false)]
    [InlineData(Island.Landlock, true)]
    [InlineData(Island.Landlock, false)]
    [InlineData("namespaces,landlock2", false)]
    public async Task A_server_reaches_the_listed_hosts_and_ports_and_nothing_else(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        var (listed, unlisted, web) = (island.Port("listed"), island.Port("unlisted"), island.Port("web"));
        island.WriteTable($"read = ['shown']\nhosts = ['localhost:{listed}', '127.0.0.1:{web}', 'api.test:{web}', 'rebound.test:*']");
        var proxy = await island.StartProxy();

        Assert.Equal("hello from listed", await proxy.Can("connect", new { host = Loopback, port = listed }));
        Assert.Equal("hello from listed", await proxy.Can("connect", new { host = "localhost", port = listed }));
        Assert.Equal("hello from listed", await proxy.Can("connect", new { host = "::1", port = listed }));
        Assert.Equal($"page of api.test:{web}", await proxy.Can("fetch", new { url = $"http://api.test:{web}/" }));
        Assert.Equal("own", await proxy.Can("listen", new { path = "own.sock" }));

        foreach (var (tool, arguments) in WaysToListeners(island))
        {
            await proxy.Cannot(tool, arguments);
        }

        await proxy.Can("run", new { line = $"ln -s {island.Folder["shown/service.sock"]} $TMPDIR/link" });
        await proxy.Cannot("socket", new { path = await proxy.Can("variable", new { name = "TMPDIR" }) + "/link" });
        await proxy.Call("udp", $$"""{"port":{{island.Port("udp")}}}""");
        await proxy.Call("lookup", """{"host":"stolen-data.refused.test"}""");
        (await proxy.Finish()).Expect(0);

        Assert.Equal(["dns api.test", "dns rebound.test", "listed"], (await island.Arrivals()).Distinct().Order());
        string[] refused = [$"localhost:{unlisted}", $"api.test:{listed}", $"refused.test:{web}", "stolen-data.refused.test"];
        Assert.All(refused, target => Assert.Contains($"refused connect {target}", island.Recorded()));
        Assert.Contains($"refused socket {island.Folder["shown/service.sock"]}", island.Recorded());
    }

    [Fact]
    public async Task Without_a_sandbox_each_of_those_ways_reaches_its_listener()
    {
        using var island = await Island.Create();
        island.WriteTable(null);
        var proxy = await island.StartProxy();

        foreach (var (tool, arguments) in WaysToListeners(island))
        {
            await proxy.Can(tool, arguments);
        }

        await proxy.Can("udp", new { port = island.Port("udp") });
        await proxy.Can("lookup", new { host = "stolen-data.refused.test" });
        Assert.Superset(new HashSet<string> { "udp", "dns stolen-data.refused.test" }, (await island.Arrivals()).ToHashSet());
    }

    [Theory]
    [InlineData(Island.Namespaces, true)]
    [InlineData(Island.Landlock, false)]
    [InlineData("broker", true)]
    [InlineData("namespaces,broker", false)]
    public async Task An_empty_list_allows_nothing_and_only_a_namespace_lets_a_server_listen(string mask, bool mayListen)
    {
        using var island = await Island.Create(mask);
        island.WriteTable("read = ['shown']\nhosts = []");
        var proxy = await island.StartProxy();

        await proxy.Cannot("connect", new { host = Loopback, port = island.Port("listed") });
        await proxy.Cannot("fetch", new { url = $"http://api.test:{island.Port("web")}/" });
        await proxy.Cannot("socket", new { path = island.Folder["shown/service.sock"] });

        Assert.Equal(mayListen, !(await proxy.Call("listen")).IsToolError());
        Assert.Empty(await island.Arrivals());
    }

    [Fact]
    public async Task A_changed_list_applies_at_once_and_no_edit_turns_the_filter_off()
    {
        using var island = await Island.Create();
        var listed = new { host = Loopback, port = island.Port("listed") };
        var unlisted = new { host = Loopback, port = island.Port("unlisted") };
        island.WriteTable("");
        var proxy = await island.StartProxy();
        await proxy.Cannot("connect", listed);

        island.WriteTable($"hosts = ['localhost:{listed.port}']");
        await proxy.Can("connect", listed);

        foreach (var text in new[] { "[broken", "[servers.test.sandbox]\nmode = 'observe'", "# no table" })
        {
            island.Folder.Write("estoppl.toml", text);
            await proxy.Cannot("connect", unlisted);
        }

        await proxy.Cannot("connect", listed);
    }

    [Fact]
    public async Task A_listed_host_is_reached_through_the_users_proxy_whose_password_the_server_never_sees()
    {
        using var island = await Island.Create();
        island.Variables["HTTPS_PROXY"] = $"http://user:password@{Loopback}:{island.Port("proxy")}";
        island.WriteTable("hosts = ['api.test']\nenv = ['HTTPS_PROXY']");
        var proxy = await island.StartProxy();

        Assert.Equal("hello from the proxy", await proxy.Can("connect", new { host = "api.test", port = 443 }));
        await proxy.Cannot("connect", new { host = "api.test", port = 22 });
        await proxy.Cannot("connect", new { host = Loopback, port = island.Port("proxy") });

        Assert.Equal("unset", await proxy.Can("variable", new { name = "HTTPS_PROXY" }));
        Assert.Equal(["proxy api.test:443 Basic dXNlcjpwYXNzd29yZA=="], await island.Arrivals());
    }

    [Fact]
    public async Task Without_namespaces_an_unknown_program_also_gets_a_proxy_that_keeps_to_the_list()
    {
        using var island = await Island.Create(Island.Landlock);
        var web = island.Port("web");
        island.WriteTable($"hosts = ['api.test:{web}', 'localhost:{web}']");
        var url = $"http://api.test:{web}/";
        var script = $"curl -s {url}; echo; curl -sp {url}; echo; curl -sp http://no.test/ || echo refused";

        var proxy = await island.StartProxy("sh", "-c", $"({script}; echo $http_proxy) >&2; cat");

        await Patience.Until(() => proxy.Error.Contains("http://127.0.0.1:"), "the script has run");
        Assert.Equal(2, proxy.Error.Split($"page of api.test:{web}\n").Length - 1);
        Assert.Contains("\nrefused\n", proxy.Error);
        Assert.Equal(["refused connect no.test:80"], island.Recorded());
    }

    [Fact]
    public async Task A_flood_of_refusals_is_bounded()
    {
        using var island = await Island.Create();
        island.WriteTable("");
        var proxy = await island.StartProxy();

        await proxy.Can("flood", new { count = 300 });

        Assert.Equal(61, island.Recorded().Count);
        Assert.Equal("refused connect others", island.Recorded()[^1]);
    }

    private static IEnumerable<(string Tool, object Arguments)> WaysToListeners(Island island)
    {
        var unlisted = island.Port("unlisted");
        foreach (var host in new[] { Loopback, "0.0.0.0", "::ffff:127.0.0.1", "rebound.test" })
        {
            yield return ("connect", new { host, port = unlisted });
        }

        yield return ("connect", new { host = "api.test", port = island.Port("listed") });
        yield return ("fetch", new { url = $"http://refused.test:{island.Port("web")}/" });
        yield return ("run", new { line = $"bash -c 'cat < /dev/tcp/{Loopback}/{unlisted}'" });
        yield return ("socket", new { path = island.Folder["shown/service.sock"] });
        yield return ("socket", new { path = "\0service" });
        yield return ("run", new { line = "perl -e 'use Socket; socketpair(A, B, AF_UNIX, SOCK_DGRAM, 0) or die'" });

        // TCP Fast Open connects without the system call for that.
        var send = $"send(S, 1, 0x20000000, pack_sockaddr_in({unlisted}, INADDR_LOOPBACK)) or die";
        yield return ("run", new { line = $"perl -e 'use Socket; socket(S, AF_INET, SOCK_STREAM, 0); {send}'" });
    }
}
