namespace Estoppl.EndToEnd.Tests.Sandboxing;

/// <summary>What a person is shown of a sandbox.</summary>
public class SandboxReportTests
{
    [Fact]
    public async Task A_refused_connection_is_a_signed_entry_beside_its_call_and_no_call_itself()
    {
        using var island = await Island.Create();
        var target = $"localhost:{island.Port("unlisted")}";
        var line = $"[servers.test.sandbox] hosts = [\"{target}\"]";
        island.WriteTable("");
        var proxy = await island.StartProxy();
        await proxy.Can("variable", new { name = "HOME" });
        await proxy.Cannot("connect", new { host = "127.0.0.1", port = island.Port("unlisted") });
        var id = (string)(await island.Run("audit", "--json")).JsonLines[^1]["event_id"];
        Assert.Contains($"estoppl allow {id}", (await proxy.Finish()).Error);

        var calls = (await island.Run("audit", "--json")).JsonLines;

        Assert.Equal([0, 1], calls.Select(call => call["sandbox"].AsArray().Count));
        Assert.Equal(line, (string)calls[1]["sandbox"][0]["allowing_line"]);
        Assert.Contains($"sandbox refused a connection to {target}", (await island.Run("audit")).Out);
        Assert.Contains(line, (await island.Run("audit", id)).Out);
        Assert.Contains("Hash chain INTACT", (await island.Run("audit", "--verify")).Expect(0).Out);
        (await island.Run("audit", "--export", "-o", "export.json")).Expect(0);
        (await island.Run("audit", "--verify-export", "export.json")).Expect(0);
        await ReadUntil(island.Start("tail"), line);
    }

    [Fact]
    public async Task Allow_grants_a_refused_host_to_the_running_server()
    {
        using var island = await Island.Create();
        var unlisted = new { host = "127.0.0.1", port = island.Port("unlisted") };
        island.WriteTable("");
        var proxy = await island.StartProxy();
        await proxy.Cannot("connect", unlisted);

        (await island.Run("allow", (string)(await island.Run("audit", "--json")).JsonLines[0]["event_id"], "--yes")).Expect(0);

        await proxy.Can("connect", unlisted);
        await proxy.Cannot("connect", unlisted with { port = island.Port("listed") });
    }

    [Fact]
    public async Task A_refusal_at_a_servers_start_is_shown_though_no_call_was_running()
    {
        using var island = await Island.Create();
        const string Refusal = "sandbox refused a connection to start.test:443";
        island.WriteTable("");
        var proxy = await island.StartProxy("bash", "-c", "echo ready >&2; read; : < /dev/tcp/start.test/443; cat");
        await Patience.Until(() => proxy.Error.Contains("ready"), "the server runs");
        var tail = island.Start("tail");
        await Patience.Until(() => tail.Error.Contains("Watching"), "tail runs");

        await proxy.Send("""{"jsonrpc":"2.0","method":"notifications/initialized"}""");

        await ReadUntil(tail, Refusal);
        Assert.Contains(Refusal, (await island.Run("audit")).Out);
        island.WriteTable("hosts = ['start.test:443']");
        Assert.DoesNotContain(Refusal, (await island.Run("audit")).Out);
    }

    [Theory]
    [InlineData(Island.Namespaces, "ok", "confines with namespaces")]
    [InlineData("namespaces,landlock6", "note", "Landlock (ABI 5)", "send signals", "read the command lines")]
    [InlineData("namespaces,landlock", "fault", "these servers cannot start: test")]
    [InlineData("broker", "fault", "no host can be allowed")]
    public async Task Doctor_tells_the_level_what_it_leaves_open_and_the_remedy(string mask, string status, params string[] expected)
    {
        using var island = await Island.Create(mask, asRoot: true);
        island.WriteTable("hosts = ['api.test']");

        var checks = (await island.Run("doctor", "--json")).JsonLines;

        var check = checks.First(each => (string)each["status"] == status && ((string)each["subject"]).Split(':')[0] == "sandbox");
        Assert.All(expected, words => Assert.Contains(words, (string)check["message"]));
        Assert.Equal(status == "ok", check["fix"] is null);
    }

    [Fact]
    public async Task Where_the_kernel_refuses_user_namespaces_the_sandbox_uses_Landlock()
    {
        using var island = await Island.Create(asRoot: true);
        island.WriteTable("");
        const string Refusing = "echo 0 > /proc/sys/user/max_user_namespaces && exec \"$@\"";
        string[] limited = ["unshare", "--map-root-user", "sh", "-c", Refusing, "limited", Programs.Estoppl];

        var proxy = island.Launch([.. limited, "start", "--name", "test", "--", .. island.ReachingServer]);

        Assert.Contains("EACCES", await proxy.Cannot("read", new { path = island.KeyFile }));
        Assert.Contains("user.max_user_namespaces", (await island.Launch([.. limited, "doctor"]).Finish()).Out);
    }

    [Fact]
    public async Task Doctor_says_that_a_container_is_not_confined()
    {
        using var island = await Island.Create(asRoot: true);
        island.Folder.Write("home/.cursor/mcp.json", """{"mcpServers":{"boxed":{"command":"docker","args":["run","-i","image"]}}}""");

        var checks = (await island.Run("doctor", "--json")).JsonLines;

        Assert.Contains(checks, check => (string)check["subject"] == "Cursor: boxed" && $"{check["message"]}".Contains("not confined"));
    }

    private static async Task ReadUntil(RunningProgram program, string text)
    {
        while (!(await program.ReadLine()).Contains(text))
        {
            // An earlier line.
        }
    }
}
