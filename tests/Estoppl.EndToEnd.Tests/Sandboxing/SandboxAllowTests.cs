namespace Estoppl.EndToEnd.Tests.Sandboxing;

public class SandboxAllowTests
{
    [Fact]
    public async Task An_allowed_host_is_reached_at_once_and_an_allowed_path_after_a_restart_while_their_neighbours_stay_closed()
    {
        using var island = await Island.Create(asRoot: true);
        island.WriteTable("hosts = []");
        var listed = new { host = "127.0.0.1", port = island.Port("listed") };
        var note = new { path = island.Folder["shown/note.txt"] };
        var proxy = await island.StartProxy();
        await proxy.Cannot("connect", listed);
        await proxy.Cannot("read", note);
        await proxy.Cannot("read", new { path = island.Folder[".estoppl/keys"] });
        await Patience.Until(() => island.Recorded().Any(line => line.Contains("note.txt")), "the refused file is recorded");
        var ids = (await island.Run("audit", "--json")).Expect(0).JsonLines.ConvertAll(call => (string)call["event_id"]);

        (await island.Run("allow", ids[0], "--yes")).Expect(0);
        (await island.Run("allow", ids[1], "--yes")).Expect(0);
        await island.Run("allow", ids[2], "--yes");

        Assert.DoesNotContain(".estoppl", File.ReadAllText(island.Folder["estoppl.toml"]));
        Assert.Equal("hello from listed", await proxy.Can("connect", listed));
        await proxy.Cannot("connect", listed with { port = island.Port("unlisted") });
        (await proxy.Finish()).Expect(0);
        var restarted = await island.StartProxy();
        Assert.Equal("a listed note", await restarted.Can("read", note));
        await restarted.Cannot("read", new { path = island.Folder["work/old.txt"] });
    }
}
