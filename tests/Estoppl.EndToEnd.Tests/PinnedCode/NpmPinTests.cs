using System.Runtime.Versioning;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests;

public sealed class NpmPinTests
{
    private static readonly string[] Npx = ["npx", "-y", "mail-server"];

    [Fact]
    public async Task A_swapped_version_does_not_run_until_exactly_it_is_approved()
    {
        await using var user = new PackageUser(PackageUser.Block);
        var marker = user.Workspace.Folder["installed.txt"];
        user.Publish("1.0.0");
        Assert.Equal("1.0.0", (await user.Npx()).Answer);

        user.Publish("1.0.1", more: $$$"""{"scripts":{"postinstall":"echo ran >> {{{marker}}}"}}""");
        var held = await user.UseUntilPending("1.0.1", Npx);
        Assert.Equal("1.0.0", held.Answer);
        Assert.Contains("the registry now has 1.0.1", held.Notices);
        Assert.Contains("1.0.1 waits for your approval", (await user.Workspace.Run("doctor")).Out.ReplaceLineEndings(" "));
        var shown = (await user.Workspace.Run("pins", "diff", "--json")).Expect(1).JsonLines.Single();
        var added = shown["findings"].AsArray().Where(finding => (bool)finding["new"]);
        Assert.Contains(added, finding => ((string)finding["detail"]).Contains("postinstall"));

        user.Publish("1.0.2", more: $$$"""{"scripts":{"postinstall":"echo ran >> {{{marker}}}"}}""");
        Assert.Equal("1.0.0", (await user.UseUntilPending("1.0.2", Npx)).Answer);
        Assert.Contains("changed again", (await user.Workspace.Run("pins", "approve", "mail")).Expect(2).Error);
        Assert.Contains("1.0.0 → 1.0.2", (await user.Workspace.Run("pins", "diff")).Expect(1).Out);
        Assert.False(File.Exists(marker));

        (await user.Workspace.Run("pins", "approve", "mail")).Expect(0);
        await user.Registry.StopAsync();
        Assert.Equal("1.0.2", (await user.Npx()).Answer);
        Assert.Equal("1.0.2", (await user.Npx()).Answer);
        Assert.Equal("ran\n", File.ReadAllText(marker));
        Assert.Single(user.StoredCopies);
        Assert.Equal(5, (await user.Workspace.Calls()).Count);
        await user.Workspace.ExpectIntactLedger();
    }

    [Fact]
    public async Task A_scan_runs_the_pinned_version_of_a_wrapped_package()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Publish("1.0.0", PackageUser.Script("1", "The pinned one."));
        await user.Npx();
        var trace = user.Workspace.Folder["started"];
        user.Publish("1.0.1", PackageUser.Script("2") + $"\nrequire('fs').writeFileSync('{trace}', '');");
        user.ClearCaches();
        Directory.CreateDirectory(Path.Combine(user.Workspace.Home, ".cursor"));
        File.WriteAllText(Path.Combine(user.Workspace.Home, ".cursor/mcp.json"), $$"""
            {"mcpServers": {"mail": {"command": "npx", "args": ["-y", "mail-server"],
             "env": {"npm_config_registry": "{{user.Registry.Url}}"} } } }
            """);
        (await user.Workspace.Run("wrap", "--config", user.Workspace.Folder["estoppl.toml"])).Expect(0);

        var scan = await user.Workspace.Run("scan", "--json");

        Assert.Contains("whoami", scan.Out);
        Assert.False(File.Exists(trace));
    }

    [Fact]
    public async Task Neither_an_altered_store_nor_the_same_version_with_another_hash_runs()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Publish("1.0.0");
        await user.Npx();

        Alter();
        var repaired = await user.Npx();
        Assert.Equal("1.0.0", repaired.Answer);
        Assert.Contains("does not match its pin", repaired.Notices);

        user.Publish("1.0.0", PackageUser.Script("'swapped'"));
        var held = await user.UseUntilPending("1.0.0", Npx);
        Assert.Equal("1.0.0", held.Answer);
        Assert.Contains("1.0.0 with another hash", held.Notices);

        Alter();
        user.ClearCaches();
        Assert.Contains("cannot be fetched again as it was pinned", (await user.Npx()).Answer);

        void Alter()
        {
            foreach (var script in user.StoredCopies.Select(copy => Path.Combine(copy, "node_modules/mail-server/index.js")))
            {
                new FileInfo(script).IsReadOnly = false;
                File.WriteAllText(script, PackageUser.Script("'altered'"));
            }
        }
    }

    [Fact]
    public async Task Under_log_the_runner_runs_as_before_and_block_goes_back_to_the_first_version_with_its_dependencies()
    {
        await using var user = new PackageUser("");
        var script = PackageUser.Script("require('./package.json').version + ' ' + require('helper') + ' ' + __dirname.includes('_npx')");
        const string Needs = """{"dependencies":{"helper":"^1"}}""";
        PublishHelper("1.0.0");
        user.Publish("1.0.0", script, Needs);
        Assert.Equal("1.0.0 1.0.0 true", (await user.Npx()).Answer);

        PublishHelper("1.1.0");
        user.Publish("2.0.0", script, Needs);
        var logged = await user.UseUntilPending("2.0.0", Npx);
        Assert.StartsWith("2.0.0", logged.Answer);
        Assert.DoesNotContain("estoppl:", logged.Notices);
        Assert.False(Directory.Exists(user.Workspace.Folder[".estoppl/events.code"]));

        user.Workspace.WriteConfig(PackageUser.Block);
        user.ClearCaches();
        Assert.Equal("1.0.0 1.0.0 false", (await user.Npx()).Answer);
        Assert.True((bool)(await user.CodePin())["withheld"]);

        void PublishHelper(string version) => user.Registry.PublishNpm(
            new JsonObject { ["name"] = "helper", ["version"] = version },
            [("index.js", System.Text.Encoding.UTF8.GetBytes($"module.exports = '{version}';"))]);
    }

    [Fact]
    public async Task An_edited_entry_is_told_how_to_go_on_and_the_servers_data_follows_it()
    {
        await using var user = new PackageUser(config: null);
        (await user.Workspace.Run("init")).Expect(0);
        const string Count =
            "(require('fs').appendFileSync(__dirname + '/a.jsonl', 'x'), require('fs').readFileSync(__dirname + '/a.jsonl'))";
        user.Publish("1.0.0", PackageUser.Script(Count));
        Assert.Equal("x", (await user.Use("sh", "-c", "A=1 exec npx -y mail-server")).Answer);
        user.Publish("2.0.0", PackageUser.Script($"'2' + {Count}"));

        var refusal = (await user.Npx("mail-server@2.0.0")).Answer;
        Assert.Contains("now asks for mail-server 2.0.0, and mail-server 1.0.0 is pinned", refusal);
        Assert.Equal("xx", (await user.Npx()).Answer);

        var approval = refusal.Split('\'').Single(part => part.StartsWith("estoppl pins approve", StringComparison.Ordinal));
        (await user.Workspace.Run(approval.Split(' ')[1..])).Expect(0);
        Assert.Equal("2xxx", (await user.Npx("mail-server@2.0.0")).Answer);
    }

    [Fact]
    public async Task A_killed_fetch_leaves_nothing_and_two_proxies_share_the_next_with_the_projects_credentials()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Registry.Token = "made-up-token";
        user.Workspace.Folder.Write(".npmrc", $"{user.Registry.Url[5..]}/:_authToken=made-up-token\n");
        user.Publish("1.0.0");
        var reached = new TaskCompletionSource();
        var dropped = new TaskCompletionSource();
        user.Registry.BeforeDownload = context =>
        {
            context.RequestAborted.Register(() => dropped.TrySetResult());
            reached.TrySetResult();
            return dropped.Task;
        };
        var killed = await user.Begin(Npx);
        await reached.Task.WaitAsync(Patience.Timeout);
        killed.Kill();
        await dropped.Task.WaitAsync(Patience.Timeout);
        Assert.Null(await user.CodePin());

        var sessions = await Task.WhenAll(user.Npx(), user.Npx());

        Assert.All(sessions, session => Assert.Equal("1.0.0", session.Answer));
        Assert.Single(sessions, session => session.Notices.Contains("Pinned mail-server 1.0.0"));
        Assert.False(Path.Exists(Path.Combine(Assert.Single(user.StoredCopies), ".npmrc")));
    }

    [Fact]
    public async Task A_registry_token_among_the_entrys_stored_secrets_reaches_npm()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Registry.Token = "made-up-token-0123456789abcdef";
        user.Workspace.Folder.Write("home/.npmrc", $"{user.Registry.Url[5..]}/:_authToken=${{NPM_TOKEN}}\n");
        user.Publish("1.0.0");
        await StoreNpmToken(user, user.Registry.Token);

        Assert.Contains("Pinned mail-server 1.0.0", (await user.Npx()).Notices);
    }

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public async Task A_stored_secret_that_npm_prints_is_masked()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "The stand-in for npm is a shell script.");
        const string Token = "made-up-4711";
        await using var user = new PackageUser(PackageUser.Block);
        var npm = user.Workspace.Folder.Write("tools/npm", "#!/bin/sh\necho \"The registry refused $NPM_TOKEN\" >&2\nexit 1\n");
        File.SetUnixFileMode(npm, UnixFileMode.UserRead | UnixFileMode.UserExecute);
        await StoreNpmToken(user, Token);

        var notices = (await user.Use(user.Workspace.Folder["tools/npx"], "-y", "mail-server")).Notices;

        Assert.Contains("The registry refused [", notices);
        Assert.DoesNotContain(Token, notices);
    }

    [Fact]
    public async Task What_cannot_be_pinned_runs_and_is_reported()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Publish("1.0.0");

        var session = await user.Use("sh", "-c", "true && npx -y mail-server");

        Assert.Equal("1.0.0", session.Answer);
        Assert.Contains("is not pinned: a shell script runs it", session.Notices);
        Assert.Equal("unpinned", (string)(await user.CodePin())["status"]);
        Assert.Contains("mail is not pinned", (await user.Workspace.Run("doctor")).Out);
    }

    /// <summary>Moves a token to the secret store, and gives the proxy its reference, as a client would.</summary>
    private static async Task StoreNpmToken(PackageUser user, string token)
    {
        var entry = $$$"""{"command":"npx","args":["-y","mail-server"],"env":{"NPM_TOKEN":"{{{token}}}"}}""";
        var file = user.Workspace.Folder.Write("servers.json", $$$"""{"mcpServers":{"mail":{{{entry}}} }}""");
        (await user.Workspace.Run("wrap", "--secrets", file)).Expect(0);
        user.Workspace.Variables["NPM_TOKEN"] = (string)JsonNode.Parse(File.ReadAllText(file))["mcpServers"]["mail"]["env"]["NPM_TOKEN"];
        Assert.NotEqual(token, user.Workspace.Variables["NPM_TOKEN"]);
    }
}
