using Estoppl.Policy;
using static Estoppl.Team.Tests.PolicyApi;

namespace Estoppl.Team.Tests;

public class KillSwitchTests
{
    [Theory, OnBoth]
    public async Task A_list_stops_each_of_its_tools_and_a_machine_is_stopped_by_its_name(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var first = await Workstation.Connected(server.Admin, "bot");
        using var namesake = await Workstation.Connected(server.Admin, "bot");
        using var other = await Workstation.Connected(server.Admin, "build");
        Workstation[] all = [first, namesake, other];
        async Task<string> After(string change, string tool)
        {
            await server.Admin.Post(SwitchPath, change);
            await Task.WhenAll(all.Select(machine => machine.Sync()));
            return string.Concat(all.Select(machine => machine.Call(tool).Verdict == Verdict.Block ? 'B' : 'A'));
        }

        Assert.Equal("BBB", await After("""{"tool": "echo, get-sum"}""", "get-sum"));
        Assert.Equal("BBB", await After("""{"tool": "get-sum", "active": false}""", "echo"));
        Assert.Equal("AAB", await After("""{"machine": "BUILD's laptop", "reason": "Lost"}""", "get-sum"));
        Assert.Contains("everything on machine BUILD's laptop: Lost.", other.Call("read").Message);
        var shownName = $"bot's laptop #{(await server.Admin.Get("/v1/dashboard/machines"))["machines"][1]["id"]}";
        Assert.Equal("ABB", await After($$"""{"machine": "{{shownName}}", "tool": "read"}""", "read"));
        Assert.Equal("ABA", await After("""{"machine": "BUILD's laptop", "active": false}""", "read"));
    }

    [Theory, OnBoth]
    public async Task A_switch_shows_what_it_matches_and_warns_when_that_is_nothing(Store store)
    {
        await using var server = await TestServer.Start(store);
        var stranger = await server.AddOrg("Other");
        using var laptop = await Workstation.Connected(server.Admin, "bot");
        Array.ForEach(["echo", "get-sum", "get-env"], tool => laptop.Call(tool));
        await laptop.Sync();
        static async Task<JsonArray> Match(Api api, string query) => (await api.Get($"{SwitchPath}?{query}"))["switches"].AsArray();

        var listed = await Match(server.Admin, "tool=GET-*,ecko");
        Assert.Equal(["get-env", "get-sum"], listed[0]["tools"]["names"].Texts());
        Assert.Equal(["bot"], listed[0]["agents"]["names"].Texts());
        Assert.Null(listed[0]["warning"]);
        Assert.Equal("This matches nothing: there is no recorded call of tool ecko.", (string)listed[1]["warning"]);
        var ofMachine = (await Match(server.Admin, "machine=Bot's laptop"))[0];
        Assert.Equal(["bot's laptop"], ofMachine["machines"]["names"].Texts());

        // Like release 1.0, this workstation has reported no inventory.
        Assert.Contains("an outdated machine", (string)ofMachine["warning"]);
        Assert.Contains("no machine is named", (string)(await Match(stranger, "machine=bot's laptop"))[0]["warning"]);
        Assert.Empty((await Match(stranger, "tool=echo"))[0]["tools"]["names"].Texts());

        var set = await server.Admin.Post(SwitchPath, """{"agent": "bot's laptop"}""");
        Assert.Contains("A machine has that name", Assert.Single(set["warnings"].Texts()));
        Assert.NotNull(Assert.Single(await Match(server.Admin, ""))["warning"]);
        Assert.Empty(await Match(stranger, ""));
    }
}
