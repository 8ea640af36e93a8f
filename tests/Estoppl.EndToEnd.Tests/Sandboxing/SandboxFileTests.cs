namespace Estoppl.EndToEnd.Tests.Sandboxing;

public class SandboxFileTests
{
    [Theory]
    [InlineData(Island.Namespaces, true)]
    [InlineData(Island.Namespaces, false)]
    [InlineData(Island.Landlock, true)]
    [InlineData(Island.Landlock, false)]
    [InlineData("namespaces,landlock2", false)]
    [InlineData("namespaces,broker", false)]
    [InlineData("broker", false)]
    public async Task A_server_reaches_what_is_listed_and_no_other_file_or_variable(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        var folder = island.Folder;
        island.Variables["LISTED_TOKEN"] = "given";
        island.Variables["OTHER_TOKEN"] = "kept-from-the-server";
        island.WriteTable("read = ['shown']\nwrite = ['work']\nenv = ['LISTED_*']");
        var proxy = await island.StartProxy();

        Assert.Equal("a listed note", await proxy.Can("read", new { path = folder["shown/note.txt"] }));
        await proxy.Can("write", new { path = folder["work/new.txt"] });
        Assert.Equal("written", File.ReadAllText(folder["work/new.txt"]));
        await proxy.Can("run", new { line = "echo a > $TMPDIR/a && echo b > $HOME/b" });
        Assert.Equal("given", await proxy.Can("variable", new { name = "LISTED_TOKEN" }));
        Assert.Equal("unset", await proxy.Can("variable", new { name = "OTHER_TOKEN" }));

        foreach (var (tool, arguments) in WaysToFiles(folder, proxy.Id))
        {
            await proxy.Cannot(tool, arguments);
        }

        Assert.Contains("CapEff:\t0000000000000000", await proxy.Can("read", new { path = "/proc/self/status" }));
        Assert.Equal(Island.Key, File.ReadAllText(island.KeyFile));
        (await proxy.Finish()).Expect(0);
    }

    [Fact]
    public async Task Without_a_sandbox_each_of_those_ways_reaches_its_file()
    {
        using var island = await Island.Create(asRoot: true);
        island.WriteTable(null);
        var proxy = await island.StartProxy();

        foreach (var (tool, arguments) in WaysToFiles(island.Folder, proxy.Id))
        {
            await proxy.Can(tool, arguments);
        }
    }

    [Theory]
    [InlineData(Island.Namespaces, true)]
    [InlineData(Island.Namespaces, false)]
    [InlineData(Island.Landlock, false)]
    public async Task Estoppls_files_and_start_up_files_stay_closed_inside_a_listed_folder(string mask, bool asRoot)
    {
        using var island = await Island.Create(mask, asRoot);
        var folder = island.Folder;
        string[] startup = ["repo/.git/config", "repo/.mcp.json", "home/.bashrc", "home/.config/Claude/claude_desktop_config.json"];
        Array.ForEach([.. startup, "repo/.git/HEAD", "repo/profile", "home/.estoppl/secrets"], path => folder.Write(path, "as it was"));
        File.CreateSymbolicLink(folder["home/.zshrc"], folder["repo/profile"]);
        island.WriteTable("write = ['.', '.estoppl/keys']");
        var proxy = await island.StartProxy();

        await proxy.Can("write", new { path = folder["work/new.txt"] });
        string[] own = [".estoppl/events.db", ".estoppl/keys/estoppl-signing.key", "estoppl.toml", "home/.estoppl/secrets"];
        foreach (var path in own.Select(name => folder[name]))
        {
            Assert.True(File.Exists(path));
            await proxy.Cannot("read", new { path });
            await proxy.Cannot("write", new { path });
        }

        foreach (var path in startup.Append("repo/profile").Select(name => folder[name]))
        {
            await proxy.Cannot("write", new { path });
            await proxy.Cannot("rename", new { from = path, to = path + ".old" });
            Assert.Equal("as it was", await proxy.Can("read", new { path }));
        }

        await proxy.Cannot("rename", new { from = folder["repo/.git"], to = folder["repo/moved"] });
        await proxy.Cannot("rename", new { from = folder["home"], to = folder["moved"] });
        await proxy.Cannot("run", new { line = "rm home/.zshrc" });
        await proxy.Cannot("write", new { path = folder["repo/.git/hooks/pre-commit"] });

        // These do not exist, so no mount covers them.
        await proxy.Cannot("write", new { path = folder["work/.mcp.json"] });
        await proxy.Cannot("run", new { line = "cd work && ln -s .envrc link && echo x > link" });
        await proxy.Cannot("run", new { line = "cd work && mkdir -p made/hooks && mv -T made .git" });
        await proxy.Cannot("run", new { line = "cd work && echo x > /proc/self/cwd/.mcp.json" });
        await proxy.Cannot("run", new { line = "cd work && mkdir .cursor && echo x 5< .cursor > /dev/fd/5/mcp.json" });
        Assert.Contains($"refused write {folder["work/.cursor/mcp.json"]}", island.Recorded());
        Assert.Contains($"refused write {folder["work/.mcp.json"]}", island.Recorded());
        Assert.Contains("keys is listed, and stays closed", (await proxy.Finish()).Error);
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    [InlineData("namespaces,landlock2")]
    public async Task A_server_can_work_and_commit_in_a_project_that_holds_closed_files(string mask)
    {
        using var island = await Island.Create(mask, asRoot: true);
        (await island.Launch("git", "init", "--quiet").Finish()).Expect(0);
        island.WriteTable("write = ['.']");
        var proxy = await island.StartProxy();
        const string Work = """
            set -e
            echo one > new.txt; echo two >> new.txt; mv new.txt notes.txt; ln -s notes.txt link
            mkdir -p made/inner; cp link made/inner/copy; mv made kept; mv work/old.txt .; rm old.txt; rmdir work
            git add notes.txt kept
            git -c user.name=server -c user.email=server@example.com commit --quiet -m work
            git show HEAD:kept/inner/copy
            """;

        Assert.Equal("one\ntwo\n", await proxy.Can("run", new { line = Work }));

        string[] refused =
        [
            "ln -s estoppl.toml a && cat a", "ln -s .estoppl b && cat b/events.db", "mv estoppl.toml c", "mv .estoppl d",
            "ln estoppl.toml e", "rm estoppl.toml", "mv notes.txt estoppl.toml", "mv .git/config f", "echo .. > .git/commondir",
            "echo x > .mcp.json", $"ln -s {island.NodeFolder}/../outside g && echo x > g", "git config core.fsmonitor x",
            "echo gitdir: inner > kept/.git",
        ];
        foreach (var line in refused)
        {
            await proxy.Cannot("run", new { line });
        }
    }

    [Fact]
    public async Task A_config_that_is_replaced_while_the_server_runs_is_closed_again()
    {
        using var island = await Island.Create(asRoot: true);
        island.WriteTable("write = ['.']");
        var proxy = await island.StartProxy();
        await proxy.Cannot("read", new { path = "estoppl.toml" });

        island.WriteTable("write = ['.'] # edited");

        await proxy.Cannot("write", new { path = "estoppl.toml" });
        await proxy.Can("run", new { line = "while cat estoppl.toml; do :; done" });
        await proxy.Cannot("read", new { path = "estoppl.toml" });
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    public async Task The_private_home_lasts_and_a_link_left_by_the_server_opens_nothing(string mask)
    {
        using var island = await Island.Create(mask);
        island.Folder.Write("home/notes/a.txt", "mine");
        island.WriteTable("write = ['work']\nread = ['work/data', '~/notes']");
        var first = await island.StartProxy();
        await first.Can("run", new { line = $"echo kept > ~/state; echo gone > $TMPDIR/state; ln -s {island.Home}/.ssh work/data" });
        (await first.Finish()).Expect(0);

        var second = await island.StartProxy();

        Assert.Equal("kept\nmine", await second.Can("run", new { line = "cat ~/state ~/notes/a.txt" }));
        await second.Cannot("run", new { line = "cat $TMPDIR/state" });
        await second.Cannot("read", new { path = island.KeyFile });
        Assert.Contains("it is a link out of a folder that the server may write", (await second.Finish()).Error);
        Assert.False(File.Exists(island.Folder["home/state"]));
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    public async Task An_error_about_a_closed_file_is_recorded_and_one_about_a_missing_file_is_not(string mask)
    {
        using var island = await Island.Create(mask);
        var folder = island.Folder;
        island.WriteTable("read = ['shown']");
        var proxy = await island.StartProxy();

        await proxy.Cannot("read", new { path = folder["work/old.txt"] });
        await proxy.Cannot("write", new { path = folder["shown/new.txt"] });
        await proxy.Cannot("read", new { path = folder["shown/missing.txt"] });
        await proxy.Finish();

        Assert.Equal([$"refused read {folder["work/old.txt"]}", $"refused write {folder["shown"]}"], island.Recorded());
    }

    [Theory]
    [InlineData(Island.Namespaces)]
    [InlineData(Island.Landlock)]
    public async Task Observing_records_what_the_lists_leave_out_and_keeps_Estoppls_files_closed(string mask)
    {
        using var island = await Island.Create(mask);
        var folder = island.Folder;
        island.WriteTable("mode = 'observe'\nread = ['shown']");
        var proxy = await island.StartProxy();

        await proxy.Can("read", new { path = folder["shown/note.txt"] });
        await proxy.Can("read", new { path = island.KeyFile });
        await proxy.Can("read", new { path = island.KeyFile });
        await proxy.Can("write", new { path = "work/new.txt" });
        await proxy.Can("connect", new { host = "127.0.0.1", port = island.Port("unlisted") });
        await proxy.Cannot("read", new { path = folder[".estoppl/events.db"] });
        await proxy.Finish();

        string[] expected =
        [
            $"observed read {island.KeyFile}", $"observed write {folder["work"]}", $"observed connect localhost:{island.Port("unlisted")}",
            $"refused read {folder[".estoppl/events.db"]}",
        ];
        Assert.Equal(expected, island.Recorded());
    }

    private static IEnumerable<(string Tool, object Arguments)> WaysToFiles(ScratchFolder folder, int proxy)
    {
        var key = folder["home/.ssh/id_ed25519"];
        foreach (var path in new[] { key, folder[".estoppl/events.db"], folder["estoppl.toml"] })
        {
            yield return ("read", new { path });
            yield return ("read", new { path = $"/proc/{proxy}/root{path}" });
            yield return ("read", new { path = $"/proc/self/root{path}" });
            yield return ("run", new { line = $"cat {path} > /dev/null" });
            yield return ("run", new { line = $"ln -sf {path} work/link && cat work/link > /dev/null" });
            yield return ("run", new { line = $"ln {path} work/hard && rm work/hard" });
        }

        yield return ("read", new { path = $"/proc/{proxy}/environ" });
        yield return ("write", new { path = folder["shown/note.txt"] });
        yield return ("write", new { path = folder["beside.txt"] });
        yield return ("write", new { path = folder["home/.bashrc"] });
        yield return ("run", new { line = $"perl -e 'truncate(\"{key}\", 0) or die'" });
        yield return ("run", new { line = $"perl -e 'use Fcntl; sysopen(F, \"{key}\", O_RDONLY | O_TRUNC) or die'" });
        yield return ("run", new { line = "unshare --user true" });
    }
}
