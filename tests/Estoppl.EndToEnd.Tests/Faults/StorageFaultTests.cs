using System.Text.Json.Nodes;
using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

/// <summary>A disk that is full or read-only, and a database that another program holds.</summary>
public sealed class StorageFaultTests : IDisposable
{
    private readonly Workspace here = new();

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_full_disk_refuses_calls_until_there_is_room_again()
    {
        var disk = await SmallDisk();
        (await Shell(disk, "head -c 2000000 /dev/zero > .estoppl/ballast")).Expect(0);
        var proxy = here.Launch([.. disk, Programs.Estoppl, "start", "--", .. Programs.ScriptedServer]);
        var forwarded = 0;
        JsonNode reply;
        while (!(reply = await proxy.Call("echo")).IsToolError())
        {
            forwarded++;
        }

        Assert.Matches("could not be recorded.*disk", reply.Text());
        var late = here.Launch([.. disk, Programs.Estoppl, "start", "--", .. Programs.ScriptedServer]);
        Assert.Matches("could not be recorded.*disk", (await late.Call("echo")).Text());

        (await Shell(disk, "rm .estoppl/ballast")).Expect(0);
        Assert.Equal(("{}", "{}"), ((await proxy.Call("echo")).Text(), (await late.Call("echo")).Text()));
        (await proxy.Finish()).Expect(0);
        (await late.Finish()).Expect(0);
        var calls = (await RunOn(disk, "audit", "--json", "-n", "0")).Expect(0).JsonLines;
        Assert.Equal((forwarded + 2, forwarded + 2), (here.Received.Count(character => character == '\n'), calls.Count));
        Assert.All(calls, call => Assert.Equal("success", (string)call["outcome"]));
        (await RunOn(disk, "audit", "--verify")).Expect(0);
    }

    [Theory]
    [InlineData("mount -o remount,ro,bind .estoppl", "mount -o remount,rw,bind .estoppl")]
    [InlineData("chmod -R a-w .estoppl", "chmod -R u+w .estoppl")]
    public async Task A_read_only_ledger_refuses_calls_can_be_read_and_works_again_without_a_restart(string protect, string release)
    {
        var disk = await SmallDisk();

        // Permissions bind root only once it has dropped its privileges.
        string[] user = [.. disk, "setpriv", "--bounding-set=-all", "--inh-caps=-all"];
        var first = here.Launch([.. user, Programs.Estoppl, "start", "--", .. Programs.ScriptedServer]);
        await first.Call("echo");
        await first.Finish();
        (await Shell(disk, protect)).Expect(0);

        var proxy = here.Launch([.. user, Programs.Estoppl, "start", "--", .. Programs.ScriptedServer]);
        Assert.Matches("could not be recorded.*permissions", (await proxy.Call("refused")).Text());
        Assert.Single((await RunOn(user, "audit", "--json")).Expect(0).JsonLines);
        (await RunOn(user, "audit", "--verify")).Expect(0);
        foreach (var command in (string[][])[["keys", "rotate"], ["prune", "--older-than", "0s"]])
        {
            Assert.Matches("(?i)permission", (await RunOn(user, command)).Expect(2).Error);
        }

        (await Shell(disk, release)).Expect(0);
        Assert.Equal("{}", (await proxy.Call("echo")).Text());
        Assert.DoesNotContain("refused", here.Received);
    }

    [Fact]
    public async Task A_locked_database_refuses_calls_and_keeps_the_result_that_came_meanwhile()
    {
        var proxy = here.StartProxy();
        await proxy.Send(CallLine(1, "never"));
        await proxy.Call("echo");
        using (var holder = here.OpenDatabase())
        using (holder.BeginTransaction())
        {
            Assert.Matches("could not be recorded.*locked", (await proxy.Call("refused")).Text());
            await proxy.Send("""{"jsonrpc":"2.0","method":"notifications/cancelled","params":{"requestId":1}}""");
            await proxy.Send("""{"jsonrpc":"2.0","id":2,"method":"ping"}""");
            Assert.Equal(2, (int)(await proxy.ReadJson())["id"]);
            await here.ExpectIntactLedger();
        }

        Assert.Equal("{}", (await proxy.Call("echo")).Text());
        (await proxy.Finish()).Expect(0);
        Assert.DoesNotContain("refused", here.Received);
        Assert.Equal(["cancelled", "success", "success"], (await here.Calls()).Select(call => (string)call["outcome"]));
        await here.ExpectIntactLedger();
    }

    /// <summary>Mounts 4 MB at the ledger's folder, in a namespace of its own. Returns the command that runs a program there.</summary>
    private async Task<string[]> SmallDisk()
    {
        Assert.SkipUnless(
            OperatingSystem.IsLinux() && (await here.Launch("unshare", "-rm", "true").Finish()).ExitCode == 0,
            "This system allows no user namespaces.");
        var holder = here.Launch("unshare", "-rm", "sh", "-c", "mkdir .estoppl && mount -t tmpfs -o size=4m none .estoppl && echo && cat");
        await holder.ReadLine();
        return ["nsenter", $"--target={holder.Id}", "--user", "--mount", "--preserve-credentials", "--wd"];
    }

    private Task<Finished> RunOn(string[] disk, params string[] arguments) =>
        here.Launch([.. disk, Programs.Estoppl, .. arguments]).Finish();

    private Task<Finished> Shell(string[] disk, string script) => here.Launch([.. disk, "sh", "-c", script]).Finish();
}
