using System.Runtime.InteropServices;
using Estoppl.Proxy;
using Estoppl.Proxy.Inventories;
using Estoppl.Server.Inventories;

namespace Estoppl.Team.Tests;

/// <summary>A workstation in this process, with a home folder of its own from which its inventory is collected.</summary>
internal sealed class Laptop(string name, string rules = "") : IDisposable
{
    public ScratchFolder Home { get; } = new();

    public Workstation Station { get; } = new(rules: rules);

    public TeamLink Link => new TeamFiles(Station.Config).ReadLink();

    public long Id => TeamSync.Status(Station.Config).State.MachineId.Value;

    public string Path => $"/v1/dashboard/machines/{Id}";

    /// <summary>An entry that runs the command.</summary>
    public static string Plain(params string[] command) =>
        System.Text.Json.JsonSerializer.Serialize(new { command = command[0], args = command[1..] });

    /// <summary>An entry as <c>wrap</c> leaves it.</summary>
    public string Wrapped(string server, params string[] command) =>
        Plain(["estoppl", "start", "--config", Station.Config.Path, "--name", server, "--", .. command]);

    /// <summary>Replaces Cursor's servers.</summary>
    public Laptop Runs(params (string Name, string Entry)[] servers)
    {
        var entries = string.Join(',', servers.Select(server => $"\"{server.Name}\": {server.Entry}"));
        Home.Write(".cursor/mcp.json", $$"""{"mcpServers": { {{entries}} } }""");
        return this;
    }

    public Task<KeptKey> Connect(Api api, string? person = null) =>
        TeamSync.EnrolAsync(Station.Config, new TeamLink(api.Address, api.Key) { Name = name, Person = person });

    /// <summary>A client with the key that it keeps.</summary>
    public Api AsMachine(Api api) => api with { Key = Link.ApiKey };

    public Inventory Collect(string? folder = null) => InventoryCollector.Collect(
        Station.Config, new Clients.Catalog.Machine(OSPlatform.Linux, Home.Root, folder ?? Home.Root, _ => null));

    public Task<SyncReport> TrySync() => TeamSync.FlushAsync(Station.Config, progress: null, _ => Collect());

    public async Task Sync()
    {
        var report = await TrySync();
        Assert.Equal((null, null, true), (report.State.Problem, report.InventoryProblem, report.IsInventoryReported));
    }

    /// <summary>The request that reports this text.</summary>
    public JsonObject SignedReport(TestServer server, long sequence, string report)
    {
        var origin = Checkpoints.Stored(Station.Paths).Origin;
        var hash = LedgerStatement.HashOf(report);
        var statement = LedgerStatement.OfInventory(server.Host.Witness.Public, Link.OrgId, origin, sequence, hash);
        return new() { ["origin"] = origin, ["sequence"] = sequence, ["report"] = report, ["signature"] = statement.Sign(Station.Paths) };
    }

    public void Dispose()
    {
        Station.Dispose();
        Home.Dispose();
    }
}
