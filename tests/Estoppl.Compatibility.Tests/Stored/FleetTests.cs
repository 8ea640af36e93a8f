namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>A fleet in which one side is still release 1.0.</summary>
public sealed class FleetTests
{
    private const string ReleaseVariable = "ESTOPPL_RELEASE_BINARY";

    public static MatrixTheoryData<string, string> Teams => Fixture.Teams;

    [Theory]
    [MemberData(nameof(Teams))]
    public async Task Stored_calls_name_their_machine_and_a_machine_without_an_inventory_is_outdated(string release, string name)
    {
        await using var team = await RestoredTeam.Start(release, name);

        var machines = (await team.Admin.Get("/v1/dashboard/machines"))["machines"].AsArray();
        var calls = (await team.Admin.Get("/v1/dashboard/events?limit=500"))["events"].AsArray();

        Assert.All(machines, machine => Assert.Equal(!(bool)machine["hosted"], (bool)machine["outdated"]));
        var workstation = machines.First(machine => (string)machine["signatures"] == "checked" && (bool)machine["outdated"]);
        var key = (await team.Admin.Get($"/v1/dashboard/machines/{workstation["id"]}"))["key"];
        var link = JsonNode.Parse(File.ReadAllText(team.Home["project/.estoppl/team.json"]));
        Assert.StartsWith((string)key["prefix"], (string)link["api_key"]);
        Assert.NotEmpty(calls);
        foreach (var ofMachine in calls.GroupBy(call => (long)call["machine_id"]))
        {
            var shown = (string)machines.Single(machine => (long)machine["id"] == ofMachine.Key)["display_name"];
            Assert.All(ofMachine, call => Assert.Equal(shown, (string)call["machine_name"]));
            var filtered = await team.Admin.Get($"/v1/dashboard/events?limit=500&machine={ofMachine.Key}");
            Assert.Equal(ofMachine.Count(), filtered["events"].AsArray().Count);
        }
    }

    [Fact]
    public async Task This_build_connects_and_syncs_with_a_server_of_release_1_0()
    {
        var program = Environment.GetEnvironmentVariable(ReleaseVariable);
        Assert.SkipWhen(string.IsNullOrEmpty(program), $"{ReleaseVariable} is not set. scripts/build-release.sh prints its value.");
        program = Path.GetFullPath(program);
        using var host = new Workspace(config: null);
        using var laptop = new Workspace();
        var org = (await host.Launch(program, "serve", "create-org", "Acme", "--data", "data", "--json").Finish()).Expect(0).JsonLines[0];
        var server = host.Launch(program, "serve", "--data", "data", "--listen", "127.0.0.1:0", "--json");
        var address = (string)JsonNode.Parse(await server.ReadLine())["address"];
        laptop.Variables["ESTOPPL_API_KEY"] = (string)org["api_key"];
        (await laptop.Run("connect", address)).Expect(0);

        // With a key that can only sync, connect first asks whether it is an enrolment token.
        laptop.Variables["ESTOPPL_API_KEY"] = (string)JsonNode.Parse(File.ReadAllText(laptop.Folder[".estoppl/team.json"]))["api_key"];
        Assert.Contains("This server takes no inventory", (await laptop.Run("connect", address)).Expect(0).Out);
        var synced = (await laptop.Run("sync", "--json")).Expect(0).JsonLines[0];

        Assert.Equal((0, false, 0), ((int)synced["backlog"], (bool)synced["inventory_reported"], synced["warnings"].AsArray().Count));
    }
}
