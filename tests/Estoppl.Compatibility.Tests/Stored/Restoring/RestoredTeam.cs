using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>This build as the server on a release's team database. The home's project is a workstation that is connected to it.</summary>
internal sealed class RestoredTeam : IAsyncDisposable
{
    private const string ModelReply = """{"choices":[{"message":{"role":"assistant","content":"Hello again."},"finish_reason":"stop"}]}""";

    private RestoredTeam(RestoredHome home, MockServer services)
    {
        Home = home;
        Services = services;
    }

    public RestoredHome Home { get; }

    public Fixture Fixture => Home.Fixture;

    /// <summary>Stands in for the model and the receivers of webhooks.</summary>
    public MockServer Services { get; }

    public string Address { get; private set; }

    public JsonApi Admin => ClientWith("admin_key");

    /// <param name="movesToPostgres">The server then has only the new database, and no data folder.</param>
    public static async Task<RestoredTeam> Start(string release, string name, bool movesToPostgres = false)
    {
        var team = new RestoredTeam(new RestoredHome(release, name), await MockServer.Start(request => request.Answer(ModelReply)));
        try
        {
            await team.StartServer(movesToPostgres);
            return team;
        }
        catch
        {
            await team.DisposeAsync();
            throw;
        }
    }

    public JsonApi ClientWith(string keyFact) => new(Address, Fixture[keyFact]);

    /// <summary>Has the server check every entry that it holds, as "Check now" does.</summary>
    public async Task AssertVerifies()
    {
        const string Route = "/v1/dashboard/verification";
        var before = (string)(await Admin.Get(Route))["checked_at"];
        await Admin.Post(Route);
        var check = await Admin.GetWhen(Route, reply => (string)reply["checked_at"] != before && reply["progress"] is null);
        Assert.True((string)check["state"] == "intact", check.ToJsonString());
    }

    public async ValueTask DisposeAsync()
    {
        Home.Dispose();
        await Services.DisposeAsync();
    }

    private async Task StartServer(bool movesToPostgres)
    {
        // The rows are edited before this build first sees them, so these are the release's own tables.
        var store = TeamStore.Restore(Home);
        var addresses = $"'{Fixture["services"]}', '{Services.Origin}'";
        store.Query($"UPDATE channels SET webhook_url = replace(webhook_url, {addresses}), slack_url = replace(slack_url, {addresses})");
        store.Query($"UPDATE outbox SET target = replace(target, {addresses})");
        store.Query($"UPDATE tenant_settings SET gateway = replace(gateway, {addresses})");
        Home.Rebind(Fixture["services"], Services.Origin);

        var flags = store.Flags;
        if (movesToPostgres)
        {
            flags = ["--database", PostgresCluster.Shared.CreateDatabase()];
            await Home.Run(["serve", "migrate", .. store.Flags, .. flags]);
        }

        var server = Home.Start(["serve", "--json", "--listen", "127.0.0.1:0", "--allow-network", "127.0.0.1/32", .. flags]);
        Address = (string)(await server.ReadJson())["address"];
        Home.Rebind(Fixture["server"], Address, "project/.estoppl/team.json", "project/.estoppl/team-sync.json");
    }
}
