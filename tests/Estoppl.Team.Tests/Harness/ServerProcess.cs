namespace Estoppl.Team.Tests;

/// <summary>The real binary as a team server, which a test can kill and start again at the same address.</summary>
internal sealed class ServerProcess : IDisposable
{
    private readonly Workspace home = new(config: null);
    private readonly string[] storage;
    private readonly string[] flags;
    private readonly int port = PostgresCluster.FreePort();

    /// <param name="database">Null for SQLite.</param>
    public ServerProcess(string? database, params string[] flags) =>
        (storage, this.flags) = (["--data", "data", .. database is null ? [] : (string[])["--database", database]], flags);

    public RunningProgram Program { get; private set; }

    public string Address { get; private set; }

    public string DataFolder => home.Folder["data"];

    public static string? DatabaseFor(Store store) => store == Store.Postgres ? PostgresCluster.Shared.CreateDatabase() : null;

    public async Task Start()
    {
        Program = home.Start(["serve", "--json", "--listen", $"127.0.0.1:{port}", .. storage, .. flags]);
        Address = (string)(await Program.ReadJson())["address"];
    }

    public async Task<Api> StartWithOrg()
    {
        var org = (await home.Run(["serve", "create-org", "Acme", "--json", .. storage])).Expect(0).JsonLines[0];
        await Start();
        return new Api(Address, (string)org["api_key"], (string)org["org_id"]);
    }

    public Task Kill()
    {
        Program.Kill();
        return Program.Exit();
    }

    public void Dispose() => home.Dispose();
}

internal static class Connecting
{
    /// <summary>Runs <c>estoppl connect</c> with the key on stdin.</summary>
    public static async Task<Finished> ConnectTo(this Workspace workspace, Api team, params string[] flags)
    {
        var connecting = workspace.Start(["connect", team.Address, .. flags]);
        await connecting.Send(team.Key + "\r");
        return await connecting.Finish();
    }
}
