namespace Estoppl.EndToEnd.Tests;

public sealed class ShrinkTests
{
    [Fact]
    public async Task Prune_gives_the_disk_back_under_a_running_proxy()
    {
        using var here = new Workspace();
        var proxy = here.StartProxy();

        // The echoes are compressed, so nearly all of this is arguments.
        for (var call = 0; call < 40; call++)
        {
            await proxy.Call("echo", $$"""{"text":"{{new string(' ', 60_000)}}"}""");
        }

        Assert.InRange(BytesOnDisk(), 2_000_000, long.MaxValue);

        var report = (await here.Run("prune", "--older-than", "0s", "--json")).Expect(0).JsonLines.Single();

        Assert.InRange(BytesOnDisk(), 0, 400_000);
        Assert.InRange((long)report["freed_bytes"], 1_600_000, long.MaxValue);
        Assert.Equal("{}", (await proxy.Call("echo")).Text());
        await here.ExpectIntactLedger();

        long BytesOnDisk() => new DirectoryInfo(here.Folder[".estoppl"]).GetFiles().Sum(file => file.Length);
    }
}
