using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server.Verdicts;

/// <summary>Reads the ledger that a replica of Estoppl 1.0 kept for an organisation in <c>DATA/gates/ORG</c>. It changes no file.</summary>
internal sealed class GateFolder : IDisposable
{
    private const int BatchSize = 200;

    private const string SelectEntries = "SELECT position, body, signature, payload FROM entries ";

    private readonly LedgerPaths paths;
    private readonly Database database;

    private GateFolder(LedgerPaths paths)
    {
        this.paths = paths;
        database = Database.OpenForeign(paths.Database);
    }

    public long Size => database.Number("SELECT max(position) FROM entries");

    public static string ParentIn(string dataFolder) => Path.GetFullPath(Path.Combine(dataFolder, "gates"));

    /// <summary>Null when no ledger was ever made there.</summary>
    public static GateFolder? Open(string folder)
    {
        var paths = ConfiguredLedger.PathsOf(ConfigFile.Parse("", Path.Combine(folder, ConfigFile.Name)));
        return LedgerSetup.Exists(paths) ? new GateFolder(paths) : null;
    }

    public byte[] ReadSeed()
    {
        var seed = File.ReadAllBytes(paths.PrivateKey);
        if (seed.Length != HostedLedgerKey.SeedSize)
        {
            throw new LedgerException($"The key {paths.PrivateKey} is damaged.");
        }

        return seed;
    }

    public List<Entry> ReadKeys() =>
        ReadEntries(database.Prepare(SelectEntries + "WHERE kind IN ('origin', 'key_handover') ORDER BY position"));

    /// <summary>All but calls and the entries that name one.</summary>
    public List<Entry> ReadRareEntries() =>
        ReadEntries(database.Prepare(SelectEntries + "WHERE kind NOT IN ('call', 'result') AND body ->> 'call_id' IS NULL"));

    public List<Entry> ReadBatch(long first) =>
        ReadEntries(database.Prepare(SelectEntries + "WHERE position >= ? ORDER BY position LIMIT ?").Bind(first).Bind(BatchSize));

    public List<(string Name, string Value)> ReadState()
    {
        using var query = database.Prepare("SELECT name, value FROM state");
        var rows = new List<(string, string)>();
        while (query.Step())
        {
            rows.Add((query.Text(0) ?? "", query.Text(1) ?? ""));
        }

        return rows;
    }

    public ILookup<string, TallyRow> ReadTallies()
    {
        using var query = database.Prepare("SELECT name, at, before, after FROM tallies");
        var rows = new List<(string Name, TallyRow Row)>();
        while (query.Step())
        {
            var row = new TallyRow(query.Number(1), GateTallyRows.AmountOf(query.Text(2)), GateTallyRows.AmountOf(query.Text(3)));
            rows.Add((query.Text(0) ?? "", row));
        }

        return rows.ToLookup(each => each.Name, each => each.Row);
    }

    public void Dispose() => database.Dispose();

    private static List<Entry> ReadEntries(Statement statement)
    {
        using var query = statement;
        var entries = new List<Entry>();
        while (query.Step())
        {
            entries.Add(new Entry(query.Number(0), query.Bytes(1) ?? [], query.Text(2) ?? "") { Payload = query.Bytes(3) });
        }

        return entries;
    }
}
