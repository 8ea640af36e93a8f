using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The pins of all servers on a ledger, worked out from its signed entries alone. Safe for any number of threads.</summary>
public sealed class PinBook
{
    private readonly Lock changing = new();
    private readonly Dictionary<Key, Pin> pins = [];
    private readonly Dictionary<string, CodePin> code = [];
    private readonly VersionComparer versions = new();
    private IReadOnlyList<Pin>? all;
    private ILookup<ToolKey, string>? spellings;
    private long position;
    private int rollbacks;

    /// <summary>The same instance for as long as nothing changes.</summary>
    public IReadOnlyList<Pin> All
    {
        get
        {
            lock (changing)
            {
                return all ??= [.. pins.Values.OrderBy(pin => pin.Server, StringComparer.Ordinal).ThenBy(pin => pin.FirstSeen)];
            }
        }
    }

    /// <summary>The pins of the servers' code, which <see cref="All"/> leaves out.</summary>
    public IReadOnlyList<CodePin> Code
    {
        get
        {
            lock (changing)
            {
                return [.. code.Values.OrderBy(pin => pin.Server, StringComparer.Ordinal)];
            }
        }
    }

    public static PinBook Read(LedgerReader reader) => new PinBook().CatchUp(reader);

    /// <summary>A version's canonical text with secrets masked; null when it is lost or does not match its signed hash.</summary>
    public static string? TextOf(LedgerReader reader, PinnedVersion version) =>
        reader.FindEntry(version.EntryId) is { } entry ? Payload.Of(entry).Text : null;

    public Pin? Find(string server, string item, string name = "")
    {
        lock (changing)
        {
            return pins.GetValueOrDefault(new Key(server, item, name));
        }
    }

    public CodePin? FindCode(string server)
    {
        lock (changing)
        {
            return code.GetValueOrDefault(server);
        }
    }

    /// <summary>The names of a server's pinned tools that differ from this one in letter case at most.</summary>
    internal IEnumerable<string> SpellingsOf(string server, string tool)
    {
        lock (changing)
        {
            spellings ??= pins.Keys.Where(key => key.Item == PinItem.Tool)
                .ToLookup(key => new ToolKey(key.Server, NameRule.KeyOf(key.Name)), key => key.Name);
            return spellings[new ToolKey(server, NameRule.KeyOf(tool))];
        }
    }

    /// <summary>Whether a definition means the same as a version of a pin.</summary>
    /// <param name="findEntry">Finds an entry with its payload.</param>
    internal bool Matches(PinnedVersion version, Definition definition, Func<string, Entry?> findEntry) =>
        versions.Matches(version, definition, findEntry);

    /// <summary>Whether a definition means the same as one of the trusted versions.</summary>
    public bool Trusts(Pin pin, Definition definition, Func<string, Entry?> findEntry) =>
        pin.Trusts(definition.Hash) || pin.Trusted.Any(version => Matches(version, definition, findEntry));

    /// <summary>The same for a definition of which only the hashes were kept.</summary>
    public bool Trusts(Pin pin, string hash, string normalHash) =>
        pin.Trusts(hash) || pin.Trusted.Any(version => versions.IsKnownAs(version, normalHash));

    /// <summary>Catches up with what any process has written. With nothing new, that is one look at an index.</summary>
    internal void Refresh(LedgerTransaction transaction)
    {
        lock (changing)
        {
            if (rollbacks != transaction.Rollbacks)
            {
                // Entries that were read may never have been committed.
                rollbacks = transaction.Rollbacks;
                position = 0;
                all = null;
                spellings = null;
                pins.Clear();
                code.Clear();
            }

            Take(transaction.OfKindAfter(EntryKind.Pin, position), transaction.FindEntry);
        }
    }

    /// <summary>As <see cref="Refresh"/>, without the write lock.</summary>
    internal PinBook CatchUp(LedgerReader reader)
    {
        lock (changing)
        {
            Take(reader.OfKindAfter(EntryKind.Pin, position), reader.FindEntry);
            return this;
        }
    }

    private void Take(IEnumerable<Entry> entries, Func<string, Entry?> findEntry)
    {
        foreach (var entry in entries)
        {
            position = entry.Position;
            all = null;
            spellings = null;
            var key = new Key(
                entry.Text(EntryField.ToolServer) ?? "", entry.Text(EntryField.Item) ?? "", entry.Text(EntryField.ToolName) ?? "");
            if (entry.Text(EntryField.Status) == PinStatus.Forgotten)
            {
                foreach (var known in pins.Keys.Where(known => known.Server == key.Server).ToList())
                {
                    pins.Remove(known);
                }

                code.Remove(key.Server);
            }
            else if (key.Item == PinItem.Code)
            {
                code[key.Server] = (code.GetValueOrDefault(key.Server) ?? new CodePin(key.Server)).After(entry);
            }
            else
            {
                Apply(key, entry, findEntry);
            }
        }
    }

    private void Apply(Key key, Entry entry, Func<string, Entry?> findEntry)
    {
        var pin = pins.GetValueOrDefault(key) ?? new Pin(key.Server, key.Item, key.Name, entry.Position);
        versions.Learn(entry);
        pins[key] = pin.After(entry, IsReordering);

        bool IsReordering(PinnedVersion version) =>
            versions.NormalHashOf(version, findEntry) is { } normalHash
            && pin.Trusted.Any(trusted => versions.NormalHashOf(trusted, findEntry) == normalHash);
    }

    private readonly record struct Key(string Server, string Item, string Name);
}
