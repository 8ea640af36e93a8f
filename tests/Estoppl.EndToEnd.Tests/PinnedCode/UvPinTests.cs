namespace Estoppl.EndToEnd.Tests;

public sealed class UvPinTests
{
    private static readonly string[] Uvx = ["uvx", "mail-server"];

    [Fact]
    public async Task A_new_wheel_waits_unrun_for_approval_and_the_pinned_one_starts_offline()
    {
        await using var user = Begin(PackageUser.Block);
        var marker = user.Workspace.Folder["loaded.txt"];
        Publish(user, "1.0");
        Assert.Equal("1.0", (await user.Use(Uvx)).Answer);

        // Python runs such a line whenever it starts in that environment.
        var hook = $"import os; open('{marker}', 'w')\n";
        user.Registry.PublishWheel("mail-server", "1.1", ("mail_server.py", Module("1.1")), ("hook.pth", hook));
        Assert.Equal("1.0", (await user.UseUntilPending("1.1", Uvx)).Answer);
        Assert.False(File.Exists(marker));

        await user.Registry.StopAsync();
        user.ClearCaches();
        Assert.Equal("1.0", (await user.Use(Uvx)).Answer);
        (await user.Workspace.Run("pins", "approve", "mail")).Expect(0);
        Assert.Equal("1.1", (await user.Use(Uvx)).Answer);
        Assert.True(File.Exists(marker));
    }

    [Fact]
    public async Task A_wheel_that_was_logged_is_fetched_again_only_with_the_same_hash()
    {
        await using var user = Begin("");
        Publish(user, "1.0");
        await user.Use(Uvx);
        Publish(user, "2.0");
        Assert.Equal("2.0", (await user.UseUntilPending("2.0", Uvx)).Answer);

        user.Workspace.WriteConfig(PackageUser.Block);
        user.ClearCaches();
        user.Registry.PublishWheel("mail-server", "1.0", ("mail_server.py", Module("swapped")));
        Assert.Contains("does not have the pinned hash", (await user.Use(Uvx)).Answer);

        user.ClearCaches();
        Publish(user, "1.0");
        Assert.Equal("1.0", (await user.Use(Uvx)).Answer);
    }

    internal static PackageUser Begin(string config)
    {
        var folders = Environment.GetEnvironmentVariable("PATH").Split(Path.PathSeparator).Append(Repository.PathOf("artifacts/uv/bin"));
        var folder = folders.FirstOrDefault(each => File.Exists(Path.Combine(each, "uvx")));
        Assert.SkipWhen(folder is null, "uv is not on PATH, and scripts/install-test-tools.sh installs it only where micromamba is.");
        var user = new PackageUser(config);
        user.Workspace.Variables["PATH"] = $"{folder}:/usr/bin:/bin:{user.Workspace.Variables["PATH"]}";
        return user;
    }

    internal static void Publish(PackageUser user, string version) =>
        user.Registry.PublishWheel("mail-server", version, ("mail_server.py", Module(version)));

    private static string Module(string answer) => $$$"""
        import json, sys
        RESULTS = {
            "initialize": {"protocolVersion": "2025-06-18", "capabilities": {"tools": {}}, "serverInfo": {"name": "mail", "version": "1"}},
            "tools/list": {"tools": [{"name": "whoami", "inputSchema": {"type": "object"}}]},
            "tools/call": {"content": [{"type": "text", "text": "{{{answer}}}"}]},
        }
        def main():
            for line in sys.stdin:
                request = json.loads(line)
                result = RESULTS.get(request["method"])
                reply = {"result": result} if result else {"error": {"code": -32601, "message": "No such method"}}
                if "id" in request:
                    print(json.dumps({"jsonrpc": "2.0", "id": request["id"], **reply}), flush=True)
        """;
}
