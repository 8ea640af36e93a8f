using System.Text;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

/// <summary>A config, a ledger and a Gate in this process. It syncs only when a test says so.</summary>
internal sealed class Workstation : IDisposable
{
    private readonly ScratchFolder folder = new();
    private Gate gate;

    public Workstation(string agent = "bot", string rules = "") =>
        Config = ConfigFile.Load(
            folder.Write("estoppl.toml", $"[agent]\nid = \"{agent}\"\n[review]\nnotify = false\nhold_seconds = 0\n{rules}"));

    public EstopplConfig Config { get; }

    public LedgerPaths Paths => ConfiguredLedger.PathsOf(Config);

    public string State => folder[".estoppl"];

    /// <summary>Dates its calls.</summary>
    public TimeProvider Clock { get; init; } = TimeProvider.System;

    public static async Task<Workstation> Connected(Api api, string agent = "bot", string rules = "", TimeProvider? clock = null)
    {
        var workstation = new Workstation(agent, rules) { Clock = clock ?? TimeProvider.System };
        await TeamSync.ConnectAsync(workstation.Config, new TeamLink(api.NextAddress(), api.Key) { Name = $"{agent}'s laptop" });
        return workstation;
    }

    /// <summary>Makes a call, and records a result if it is allowed.</summary>
    public Admission Call(string tool, string arguments = "{}", string session = "session-1")
    {
        var admission = Admit(tool, arguments, session);
        if (admission.Verdict == Verdict.Allow)
        {
            Finish(admission);
        }

        return admission;
    }

    public Admission Admit(string tool, string arguments = "{}", string session = "session-1") =>
        (gate ??= new Gate(Config, new GateOptions { Clock = Clock })).Admit(new GateCall(
            new Caller("shop", "test") { SessionId = session, Client = "editor", Conversation = session, Project = "/work/shop" },
            new Call(CallKind.Tool, tool, Encoding.UTF8.GetBytes(arguments))));

    public void Finish(Admission call) =>
        gate.RecordResult(call, Outcome.Success, TimeSpan.FromMilliseconds(8), """{"content":[]}"""u8.ToArray());

    /// <summary>Closes the Gate, as a proxy that ends. The next call opens a new one.</summary>
    public void Stop()
    {
        gate?.Dispose();
        gate = null;
    }

    public Task<SyncReport> TrySync() => TeamSync.FlushAsync(Config);

    public async Task<SyncReport> Sync()
    {
        var report = await TrySync();
        Assert.Null(report.State.Problem);
        return report;
    }

    public void Answer(string eventId, bool approve)
    {
        using var writer = LedgerWriter.Open(Paths);
        ReviewQueue.Decide(writer, eventId, approve, "local-user", null, "cli");
    }

    /// <summary>Copies the ledger's files, and returns the action that puts them back.</summary>
    public Action Snapshot()
    {
        Stop();
        var files = LedgerFiles().ToDictionary(path => path, File.ReadAllBytes);
        return () =>
        {
            Stop();
            LedgerFiles().ForEach(File.Delete);
            files.ToList().ForEach(file => File.WriteAllBytes(file.Key, file.Value));
        };
    }

    /// <summary>The body that a sync would send for the entries after a position.</summary>
    public JsonNode Batch(long after, int count = int.MaxValue)
    {
        using var feed = new LedgerFeed(Paths, Checkpoints.Current(Paths));
        var entries = feed.After(after).Take(count).ToList();
        var batch = JsonNode.Parse(StoredJson.Of(json => EntryWire.WriteAll(json, "events", entries)));
        batch["chain_metadata"] = new JsonObject { ["origin"] = feed.Checkpoint.Origin, ["batch_hash"] = EntryWire.BatchHash(entries) };
        batch["checkpoint"] = feed.Checkpoint.ToString();
        return batch;
    }

    public void Dispose()
    {
        Stop();
        folder.Dispose();
    }

    private List<string> LedgerFiles() => [.. Directory.GetFiles(State, "events.*"), .. Directory.GetFiles(Paths.KeysFolder)];
}
