namespace Estoppl.EndToEnd.Tests;

public sealed class LocalPinTests
{
    private static readonly string[] Node = ["node", "server.js"];

    [Theory]
    [InlineData("block")]
    [InlineData("human_review")]
    public async Task A_script_whose_import_has_changed_does_not_run_until_it_is_approved(string action)
    {
        await using var user = new PackageUser($"pins.on_change = \"{action}\"");
        user.Workspace.Folder.Write("server.js", PackageUser.Script("require('./name')"));
        user.Workspace.Folder.Write("name.js", "module.exports = 'first';");
        Assert.Equal("first", (await user.Use(Node)).Answer);

        user.Workspace.Folder.Write("name.js", "module.exports = 'second';");
        Assert.Contains("estoppl pins approve mail --hash", (await user.Use(Node)).Answer);
        var shown = (await user.Workspace.Run("pins", "diff")).Expect(1).Out;
        Assert.Contains("+ name.js sha256:", shown);
        Assert.Contains("Its tools were not read", shown);

        user.Workspace.Folder.Write("name.js", "module.exports = 'first';");
        Assert.Equal("first", (await user.Use(Node)).Answer);
        (await user.Workspace.Run("pins", "diff")).Expect(0);

        user.Workspace.Folder.Write("name.js", "module.exports = 'third';");
        await user.Use(Node);
        (await user.Workspace.Run("pins", "approve", "mail")).Expect(0);
        Assert.Equal("third", (await user.Use(Node)).Answer);
    }

    [Fact]
    public async Task A_new_config_only_records_the_changes_of_a_developers_own_server()
    {
        await using var user = new PackageUser(config: null);
        (await user.Workspace.Run("init")).Expect(0);
        user.Workspace.Folder.Write("server.js", PackageUser.Script("'first'"));
        await user.Use(Node);
        user.Workspace.Folder.Write("server.js", PackageUser.Script("'second'"));

        var session = await user.Use(Node);

        Assert.Equal(("second", ""), (session.Answer, session.Notices));
        Assert.Contains("only logged", (await user.Workspace.Run("pins", "diff")).Expect(0).Out);
        Assert.Null(await user.CodePin());
    }

    [Fact]
    public async Task A_package_that_npx_finds_in_the_project_is_pinned_as_local_code()
    {
        await using var user = new PackageUser(PackageUser.Block);
        user.Publish("1.0.0");
        user.Workspace.Folder.Write("package.json", "{}");
        (await user.Workspace.Launch("npm", "install", "mail-server").Finish()).Expect(0);
        await user.Registry.StopAsync();
        Assert.Equal("1.0.0", (await user.Npx()).Answer);

        user.Workspace.Folder.Write("node_modules/mail-server/index.js", PackageUser.Script("'altered'"));

        Assert.Contains("Its code has changed since it was pinned", (await user.Npx()).Answer);
    }
}
