namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>Every route of one team server, and the commands that talk to it.</summary>
public sealed class TeamServerTests
{
    private const string Serve = "serve --json # set up by variables";

    internal static readonly ScenarioRun Scenario = new(async run =>
    {
        await using var outside = await OutsideWorld.Start();
        await using var registry = await OutsideWorld.StartRegistry("npm-token");
        using var host = new Shell(run["cli-team"], config: null);
        using var workstation = new Shell(new Transcript(), Traffic.Config);
        workstation.Values["outside"] = outside.Origin;
        await Traffic.Record(workstation, outside);
        workstation.Transcript = run["cli-team"];

        host.Write("scans.toml", $"[[scan.models]]\nendpoint = \"{outside.Origin}/v1\"\nmodel = \"panel\"\n");
        var variables = host.Workspace.Variables;
        variables["ESTOPPL_DATA"] = "data";
        variables["ESTOPPL_LISTEN"] = "127.0.0.1:0";
        variables["ESTOPPL_ALLOW_NETWORK"] = "127.0.0.1/32";
        variables["ESTOPPL_METRICS_TOKEN"] = "metrics-token";
        variables["ESTOPPL_SCAN_CONFIG"] = "scans.toml";
        variables["ESTOPPL_SCAN_NPM_REGISTRY"] = registry.Origin;
        variables["ESTOPPL_SCAN_NPM_TOKEN"] = "npm-token";
        variables["ESTOPPL_SCAN_OSV_URL"] = outside.Origin;
        variables["ESTOPPL_SCAN_PUBLISH"] = "npm,url";
        var organisation = (await host.RunJson("serve create-org Acme --json"))[0];
        await host.RunJson("serve create-key Acme --json");
        var (server, listening) = await host.StartJson(Serve);
        workstation.Values["org"] = (string)organisation["org_id"];
        var admin = new ApiClient((string)listening["address"], (string)organisation["api_key"], workstation.Values, run["api-team-admin"]);
        host.Transcript.Note(Serve, $"listens on the default port: {new Uri(admin.Address).Port == 4300}");

        await AdminSteps.SetUp(admin);
        await SyncSteps.Connect(workstation, admin with { Transcript = run["api-team-sync"] });
        await DashboardSteps.Run(admin with { Transcript = run["api-team-dashboard"] });
        await SyncSteps.Review(admin with { Transcript = run["api-team-sync"] }, outside);
        await SyncSteps.Witness(workstation, admin with { Transcript = run["api-team-sync"] });
        await SyncSteps.SendAsOldProxy(admin with { Transcript = run["api-team-sync"] });
        await ScanServiceSteps.Run(admin with { Transcript = run["api-team-scans"] });
        await AdminSteps.ChangePolicy(admin);
        await VerdictSteps.Run(admin with { Transcript = run["api-team-verdicts"] });
        await GatewaySteps.Run(admin with { Transcript = run["api-team-gateway"] });
        await AdminSteps.Operate(admin);
        await FleetSteps.Run(admin with { Transcript = run["api-team-fleet"] }, run["cli-fleet"]);
        await RouteAccess.Probe(admin with { Transcript = run["routes"] });

        await workstation.RunJson("sync --json # with a team policy");
        await host.Stop(Serve, server);
        await workstation.RunJson("sync --json # the server is away");
        await workstation.RunJson("disconnect --json");
    });

    [Theory]
    [InlineData("cli-team")]
    [InlineData("routes")]
    [InlineData("api-team-admin")]
    [InlineData("api-team-sync")]
    [InlineData("api-team-dashboard")]
    [InlineData("api-team-scans")]
    [InlineData("api-team-verdicts")]
    [InlineData("api-team-gateway")]
    public Task Released_outputs_are_unchanged(string topic) => Scenario.AssertStillOffered(topic);
}
