using System.Collections.Concurrent;
using System.Net;

namespace Estoppl.Team.Tests;

public enum Store
{
    Sqlite,

    /// <summary>Two replicas on one database, which take requests and workstations in turns.</summary>
    Postgres,

    /// <summary>SQLite, or PostgreSQL with ESTOPPL_TEST_STORE=postgres. 'scripts/test.sh all' runs such a test on each.</summary>
    Either,
}

/// <summary>Runs a theory once on each database.</summary>
public sealed class OnBothAttribute : Xunit.v3.DataAttribute, Xunit.v3.ITraitAttribute
{
    public IReadOnlyCollection<KeyValuePair<string, string>> GetTraits() => [new("Store", "Both")];

    public override ValueTask<IReadOnlyCollection<ITheoryDataRow>> GetData(
        System.Reflection.MethodInfo testMethod, Xunit.Sdk.DisposalTracker disposalTracker) =>
        new([new TheoryDataRow(Store.Sqlite), new TheoryDataRow(Store.Postgres)]);

    public override bool SupportsDiscoveryEnumeration() => true;
}

/// <summary>The real clock, which a test can set ahead.</summary>
internal sealed class MovableClock : TimeProvider
{
    public TimeSpan Ahead { get; set; }

    public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
}

/// <summary>A team server in this process, on a database of its own, with one organisation. A fault that it logs fails the test.</summary>
internal sealed class TestServer : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly List<TeamServer> replicas = [];
    private IReadOnlyList<TeamModule> modules;

    public MovableClock Clock { get; } = new();

    public ConcurrentQueue<string> Log { get; } = new();

    public ServeOptions Options { get; private set; }

    public TeamHost Host => replicas[0].Host;

    public string Address => replicas[0].Address;

    public IReadOnlyList<string> Addresses => replicas.ConvertAll(replica => replica.Address);

    /// <summary>Holds every scope of the first organisation.</summary>
    public Api Admin { get; private set; }

    public Api Anonymous => Admin with { Key = null };

    public static async Task<TestServer> Start(
        Store store, Func<ServeOptions, ServeOptions>? change = null, params TeamModule[] moreModules)
    {
        if (store == Store.Either)
        {
            store = Environment.GetEnvironmentVariable("ESTOPPL_TEST_STORE") == "postgres" ? Store.Postgres : Store.Sqlite;
        }

        var server = new TestServer { modules = [.. TeamModule.All, .. moreModules] };
        var options = new ServeOptions
        {
            DataFolder = server.folder["data"],
            DatabaseUrl = store == Store.Postgres ? PostgresCluster.Shared.CreateDatabase() : null,
            Listen = new IPEndPoint(IPAddress.Loopback, 0),
            Clock = server.Clock,
            Log = server.Log.Enqueue,
        };
        server.Options = change?.Invoke(options) ?? options;
        await server.AddReplica();
        if (store == Store.Postgres)
        {
            await server.AddReplica();
        }

        server.Admin = await server.AddOrg("Acme");
        return server;
    }

    /// <summary>Starts another server on the same database, and returns its address.</summary>
    public async Task<string> AddReplica()
    {
        var options = Options;
        if (replicas.Count > 0)
        {
            options = Options with { Listen = new IPEndPoint(IPAddress.Loopback, 0), PublicUrl = new Uri(replicas[0].PublicUrl) };
        }

        replicas.Add(await TeamServer.StartAsync(options, modules));
        return replicas[^1].Address;
    }

    public async Task<Api> AddOrg(string name)
    {
        var org = await ServerAdmin.CreateOrgAsync(Options, name);
        return new Api(Address, org.ApiKey, org.OrgId) { Balancer = new Balancer(Addresses) };
    }

    /// <summary>Stops every replica, and starts each again at the same address.</summary>
    public async Task Restart(Func<Task>? meanwhile = null)
    {
        var endpoints = replicas.ConvertAll(replica => IPEndPoint.Parse(new Uri(replica.Address).Authority));
        var publicUrl = new Uri(replicas[0].PublicUrl);
        foreach (var replica in replicas)
        {
            await replica.DisposeAsync();
        }

        replicas.Clear();
        try
        {
            await (meanwhile?.Invoke() ?? Task.CompletedTask);
        }
        finally
        {
            foreach (var endpoint in endpoints)
            {
                replicas.Add(await TeamServer.StartAsync(Options with { Listen = endpoint, PublicUrl = publicUrl }, modules));
            }
        }
    }

    /// <summary>
    /// Makes the backup that docs/security-team/operations.md describes, and returns the settings of a server that has only that.
    /// </summary>
    public ServeOptions RestoreBackupInto(string dataFolder)
    {
        Directory.CreateDirectory(dataFolder);
        if (Options.DatabaseUrl is { } url)
        {
            return Options with { DataFolder = dataFolder, DatabaseUrl = PostgresCluster.Shared.DumpAndRestore(url) };
        }

        using var source = new Server.SqliteFile(SqliteDatabase.PathIn(Options.DataFolder), "");
        source.Execute("VACUUM INTO $1", SqliteDatabase.PathIn(dataFolder));
        return Options with { DataFolder = dataFolder };
    }

    /// <summary>Runs the background work now, for a test that has moved the clock.</summary>
    public void WakeJobs()
    {
        foreach (var job in replicas.SelectMany(replica => replica.Host.Jobs))
        {
            job.Wake();
        }
    }

    public async ValueTask DisposeAsync()
    {
        foreach (var replica in replicas)
        {
            await replica.DisposeAsync();
        }

        folder.Dispose();
        Assert.True(!Log.Any(line => line.Contains("failed")), string.Join('\n', Log));
    }
}
