using System.Text;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

/// <summary>Replicas used to keep a ledger each, in DATA/gates. The compatibility tests open one that release 1.0 wrote.</summary>
public sealed class GateTakeoverTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory, InlineData("one", "other"), InlineData("other", "one")]
    public async Task The_ledgers_of_two_replicas_add_up_in_either_order_and_only_once(string first, string second)
    {
        await using var server = await TestServer.Start(Store.Postgres);
        var api = server.Admin;
        await api.UseConfig(ReplicaTests.Config);
        Record("one", api, ("pay", """{"amount": 30}"""), ("fetch", "{}"));
        var held = Record("other", api, ("pay", """{"amount": 60}"""), ("refund", "{}"));

        foreach (var replica in new[] { first, second, first })
        {
            await using var started = await TeamServer.StartAsync(server.Options with { DataFolder = folder[replica] });
        }

        await api.Post($"/v1/dashboard/review/{held}", """{"action": "approved"}""");
        Assert.Equal($"allow {held}", (await api.Scan("refund")).Show("action", "auditEventId"));
        Assert.Equal("block", (await api.Scan("pay", """{"amount": 11}""")).Show("action"));
        Assert.Equal("allow", (await api.Scan("pay", """{"amount": 10}""")).Show("action"));
        Assert.Equal("block", (await api.Scan("send")).Show("action"));
        Assert.Equal("7", (await api.Get(api.Route("enforcement"))).Show("verdicts"));
        await api.AssertCopyHolds();
    }

    [Fact]
    public async Task A_ledger_that_cannot_be_read_stops_the_start_until_it_is_moved_away()
    {
        await using var server = await TestServer.Start(Store.Postgres);
        Record("one", server.Admin, ("fetch", "{}"));
        var gate = folder[$"one/gates/{server.Admin.OrgId}"];
        File.WriteAllText(Path.Combine(gate, ".estoppl", "events.db"), new string('x', 9000));
        var options = server.Options with { DataFolder = folder["one"] };

        var refusal = await Assert.ThrowsAsync<ServeException>(() => TeamServer.StartAsync(options));

        Assert.Contains(gate, refusal.Message);
        Directory.Move(gate, folder["away"]);
        await using var started = await TeamServer.StartAsync(options);
    }

    /// <summary>Returns the id of the last call.</summary>
    private string Record(string replica, Api api, params (string Tool, string Arguments)[] calls)
    {
        var config = ConfigFile.Parse(ReplicaTests.Config, folder[$"{replica}/gates/{api.OrgId}/estoppl.toml"]);
        using var gate = new Gate(config, new GateOptions { WatchConfig = false, Announces = false });
        var keyId = (string)api.Get("/v1/dashboard/api-keys").GetAwaiter().GetResult()["api_keys"][0]["id"];
        var caller = new Caller(Enforcement.Entrance, Enforcement.Entrance, "unidentified")
        {
            SessionId = "none",
            CredentialFingerprint = Caller.FingerprintOf(keyId),
        };
        var id = "";
        foreach (var (tool, arguments) in calls)
        {
            id = gate.Admit(new GateCall(caller, new Call(CallKind.Tool, tool, Encoding.UTF8.GetBytes(arguments)))).EventId;
        }

        return id;
    }
}
