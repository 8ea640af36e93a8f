using Estoppl.Proxy;
using Estoppl.Proxy.Inventories;

namespace Estoppl.Team.Tests;

[Trait("Category", "Quick")]
public sealed class CollectorTests
{
    // No detector knows this form, so only leaving it out keeps it from the report.
    private const string Secret = "hunter2Xy";

    [Theory]
    [InlineData("""{"command": "npx", "args": ["-y", "mail-mcp@1.2.3", "--key", "#"], "env": {"NAME": "#"}}""", "mail-mcp@1.2.3")]
    [InlineData("""{"command": "sh", "args": ["-c", "KEY=# uvx Mail_Server --dsn db://u:#@host"]}""", "mail-server")]
    [InlineData("""{"command": "docker", "args": ["run", "-i", "-e", "KEY=#", "mcp/git:2", "#"]}""", "mcp/git@2")]
    [InlineData("""{"command": "npx", "args": ["git+https://me:#@git.example.com/team/mail.git"]}""",
        "git+https://git.example.com/team/mail.git")]
    [InlineData("""{"command": "npx", "args": ["mcp-remote", "https://mail.example.com/#", "--header", "A: #"]}""", "mcp-remote")]
    [InlineData("""{"command": "/srv/mail #"}""", "/srv/mail")]
    [InlineData("""{"command": "node", "args": ["--title", "#", "/srv/mail.js"]}""", "node")]
    [InlineData("""{"command": "node", "args": ["--no-warnings", "/srv/mail.js", "#"]}""", "/srv/mail.js")]
    [InlineData("""{"command": "node", "args": ["-e", "connect('#')"]}""", "node")]
    [InlineData("""{"url": "https://me:#@mail.example.com/v1/#/mcp?key=#", "headers": {"X": "#"}}""", "https://mail.example.com/v1/*/mcp")]
    [InlineData("""{"url": "https://mail.example.com/mcp;session=#"}""", "https://mail.example.com/*")]
    [InlineData("""{"url": "me:#@mail.example.com/mcp?key=#"}""", "mail.example.com/mcp")]
    public void An_entry_is_reported_by_what_it_runs_and_without_its_secrets(string entry, string expected)
    {
        using var laptop = new Laptop("laptop");

        var inventory = laptop.Runs(("mail", entry.Replace("#", Secret))).Collect();

        Assert.Equal(expected, $"{Assert.Single(inventory.Servers).Source}");
        Assert.DoesNotContain(Secret, inventory.ToJson(), StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public void It_tells_the_guard_the_sandbox_the_findings_and_an_installed_package()
    {
        using var laptop = new Laptop("laptop", "[protection]\nlevel = \"strict\"\n[servers.boxed.sandbox]\nhosts = []");
        using var other = new Laptop("other");
        laptop.Home.Write("node_modules/@acme/mail/package.json", """{"name": "@acme/mail", "version": "2.1.0"}""");
        var script = laptop.Home.Write("node_modules/@acme/mail/index.js", "");
        laptop.Runs(
            ("boxed", laptop.Wrapped("boxed", "node", script)),
            ("elsewhere", other.Wrapped("elsewhere", "uvx", "tool==1.0")),
            ("off", """{"command": "npx", "args": ["old@1.0.0"], "disabled": true}"""),
            ("plain", Laptop.Plain("npx", "newest")));
        laptop.Home.Write(".gemini/settings.json", "{ broken");

        var inventory = laptop.Collect();

        var servers = inventory.Servers.ToDictionary(server => server.Name);
        Assert.Equal("strict", inventory.ProtectionLevel);
        Assert.Equal(["plain"], inventory.Servers.Where(server => server.IsUnguarded).Select(server => server.Name));
        Assert.Equal((ServerGuard.Proxy, "on"), (servers["boxed"].Guard, servers["boxed"].Sandbox));
        Assert.Equal("@acme/mail@2.1.0", $"{servers["boxed"].Source}");
        Assert.Equal("~/node_modules/@acme/mail/index.js", servers["boxed"].Source.Command);
        Assert.Equal((ServerGuard.OtherConfig, "off"), (servers["elsewhere"].Guard, servers["elsewhere"].Sandbox));
        Assert.Contains("unpinned", Assert.Single(servers["plain"].Findings).Rule);
        Assert.Equal([false, true], inventory.Clients.Select(client => client.HasUnreadableFile));
    }

    [Fact]
    public void A_tag_is_reported_as_the_version_that_npx_last_ran()
    {
        using var laptop = new Laptop("laptop");
        laptop.Runs(("ran", Laptop.Plain("npx", "-y", "mail-mcp@latest")), ("yet to run", Laptop.Plain("npx", "-y", "mail-mcp@next")));

        // The folder's name is the one that npm 11 gives this command.
        laptop.Home.Write(".npm/_npx/f8d6fed271863eb4/node_modules/mail-mcp/package.json", """{"name": "mail-mcp", "version": "1.0.16"}""");

        Assert.Equal(["1.0.16", "next"], laptop.Collect().Servers.Select(server => server.Source.Version));
    }

    [Fact]
    public void A_projects_server_stays_in_it_when_a_process_in_another_folder_reports()
    {
        using var laptop = new Laptop("laptop");
        LedgerSetup.Ensure(laptop.Station.Paths);
        new TeamFiles(laptop.Station.Config).Write(new TeamLink("https://team.example.com", "key"));
        var file = laptop.Home.Write("shop/.mcp.json", """{"mcpServers": {"db": {"command": "uvx", "args": ["db-mcp"]}}}""");

        var inProject = laptop.Collect(Path.GetDirectoryName(file));

        Assert.Equal("~/shop", Assert.Single(inProject.Servers).Project);
        Assert.Equal(inProject.ToJson(), laptop.Collect().ToJson());
        File.Delete(file);
        Assert.Empty(laptop.Collect().Servers);
    }

    [Fact]
    public void A_machine_with_too_many_servers_reports_the_unguarded_ones_first()
    {
        using var laptop = new Laptop("laptop");
        var guarded = Enumerable.Range(0, Inventory.MaxServers + 1).Select(index => ($"a{index}", laptop.Wrapped($"a{index}", "true")));

        var inventory = laptop.Runs([.. guarded, (new string('z', 1000), Laptop.Plain("true"))]).Collect();

        Assert.Equal((2, true), (inventory.ServersLeftOut, inventory.Servers[0].IsUnguarded));
        Assert.True(InventoryLimits.Allow(inventory));
    }
}
