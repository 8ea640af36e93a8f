namespace Estoppl.Ledger;

/// <summary>The SQL of the <c>entries</c> table.</summary>
internal sealed class EntryTable(Database database) : IStoredEntries, IEntryRows
{
    private const string Select = "SELECT position, body, signature, seal, payload FROM entries ";
    private const string SelectWithoutPayload = "SELECT position, body, signature, seal, NULL FROM entries ";
    private const string CallsBefore = "WHERE position < ? AND kind = 'call' ORDER BY position DESC";
    private const string After = "WHERE position > ? ORDER BY position";
    private const string About = "WHERE subject = ? ORDER BY position";
    private const string UpdatePayload = "UPDATE entries SET payload = ? WHERE position = ?";

    public long Size => database.Number("SELECT max(position) FROM entries");

    public Entry? Head => Query(SelectWithoutPayload + "ORDER BY position DESC LIMIT 1", query => query).FirstOrDefault();

    public void Insert(EntryRow row)
    {
        if (row.Entry.CompressedPayload is not null)
        {
            Schema.AllowCompression(database);
        }

        var insert = database.Prepare("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?)")
            .Bind(row.Entry.Position).Bind(row.Kind).Bind(row.Subject).BindText(row.Entry.Body).Bind(row.Entry.Signature)
            .BindBlob(row.Subtrees).Bind(row.Entry.Seal?.ToString());
        BindPayload(insert, row.Entry).Run();
    }

    public void Insert(Entry entry, string kind, string subject, byte[] subtrees) => Insert(new EntryRow(entry, kind, subject, subtrees));

    public IEnumerable<Entry> EntriesAfter(long position, bool payloads) =>
        Query(payloads ? Select + After : SelectWithoutPayload + After, query => query.Bind(position));

    /// <summary>The entries whose payload is still stored, without it.</summary>
    public IEnumerable<Entry> HoldingPayloadsAfter(long position) =>
        Query(SelectWithoutPayload + "WHERE position > ? AND payload IS NOT NULL ORDER BY position", query => query.Bind(position));

    public IEnumerable<Entry> NewestFirst(long from) =>
        Query(SelectWithoutPayload + "WHERE position <= ? ORDER BY position DESC", query => query.Bind(from));

    public void SetPayload(long position, byte[]? payload) => database.Prepare(UpdatePayload).BindText(payload).Bind(position).Run();

    /// <summary>Stores an entry's payload again, in the form in which it was read.</summary>
    public void RestorePayload(Entry entry) => BindPayload(database.Prepare(UpdatePayload), entry).Bind(entry.Position).Run();

    /// <summary>
    /// Writes rows anew, side by side. SQLite frees a page only when two thirds of it are empty, and appends only to the last page,
    /// so it would never reuse what a small payload leaves behind.
    /// </summary>
    public void Pack(long first, long last) => database.Execute($"""
        CREATE TEMP TABLE packed AS SELECT * FROM entries WHERE position BETWEEN {first} AND {last};
        DELETE FROM entries WHERE position BETWEEN {first} AND {last};
        INSERT INTO entries SELECT * FROM packed ORDER BY position;
        DROP TABLE packed
        """);

    /// <summary>As they are stored. No payload is read for it.</summary>
    public long PayloadBytesBetween(long first, long last)
    {
        using var query = database.Prepare("SELECT sum(octet_length(payload)) FROM entries WHERE position BETWEEN ? AND ?");
        return query.Bind(first).Bind(last).Step() ? query.Number(0) : 0;
    }

    /// <summary>The position before the newest entries: that many of them, or as many as store that many bytes of payload.</summary>
    public long LastBeforeNewest(int count, long payloadBytes)
    {
        using var query = database.Prepare("SELECT position, octet_length(payload) FROM entries ORDER BY position DESC");
        var bytes = 0L;
        for (var seen = 0; query.Step(); seen++)
        {
            if (seen == count || bytes >= payloadBytes)
            {
                return query.Number(0);
            }

            bytes += query.Number(1);
        }

        return 0;
    }

    public Entry? At(long position) => Query(SelectWithoutPayload + "WHERE position = ?", query => query.Bind(position)).FirstOrDefault();

    /// <summary>The rows that are indexed as calls, oldest first, without payloads.</summary>
    public IEnumerable<Entry> CallsBetween(long first, long last) =>
        Query(
            SelectWithoutPayload + "WHERE position BETWEEN ? AND ? AND kind = 'call' ORDER BY position",
            query => query.Bind(first).Bind(last));

    /// <summary>The later rows that are indexed under a subject, without payloads. The caller checks their signed text.</summary>
    public IEnumerable<Entry> IndexedUnder(string subject, long after) =>
        Query(SelectWithoutPayload + "WHERE subject = ? AND position > ? ORDER BY position", query => query.Bind(subject).Bind(after));

    public IEnumerable<Entry> CallsNewestFirst(long before) => Query(SelectWithoutPayload + CallsBefore, query => query.Bind(before));

    /// <summary>A call and the entries that name it, or the entries of one policy. The index is checked against the signed text.</summary>
    public IEnumerable<Entry> EntriesAbout(string subject, bool payloads) =>
        Query(payloads ? Select + About : SelectWithoutPayload + About, query => query.Bind(subject))
            .Where(entry => entry.Subject == subject);

    /// <summary>For any kind but calls and results, which have no index by kind.</summary>
    public IEnumerable<Entry> NewestOfKind(string kind) =>
        Query(Select + "WHERE kind = ? AND kind NOT IN ('call', 'result') ORDER BY position DESC", query => query.Bind(kind))
            .Where(entry => entry.Kind == kind);

    /// <summary>Oldest first, without payloads. For any kind but calls and results.</summary>
    public IEnumerable<Entry> OfKindAfter(string kind, long position) =>
        Query(
            SelectWithoutPayload
            + "INDEXED BY rare_entries WHERE kind = ? AND kind NOT IN ('call', 'result') AND position > ? ORDER BY position",
            query => query.Bind(kind).Bind(position))
            .Where(entry => entry.Kind == kind);

    public IEnumerable<Entry> Erasures() => NewestOfKind(EntryKind.Erasure);

    public KeyHistory ReadKeyHistory() =>
        new(NewestOfKind(EntryKind.Origin).Concat(NewestOfKind(EntryKind.KeyHandover)).OrderBy(entry => entry.Position));

    public IEnumerable<EntryRow> AllRows()
    {
        using var query = database.Prepare(
            "SELECT position, body, signature, seal, payload, kind, subject, subtrees FROM entries ORDER BY position");
        while (query.Step())
        {
            // A kind or subject that is stored as a blob would hide the row from every look-up, so it is read as missing.
            var kind = query.IsText(5) ? query.Text(5) : null;
            var subject = query.IsText(6) ? query.Text(6) : null;
            yield return new EntryRow(Read(query), kind, subject, query.Bytes(7) ?? []);
        }
    }

    public Digest Subtree(long last, int level)
    {
        using var query = database.Prepare("SELECT body, subtrees FROM entries WHERE position = ?").Bind(last);
        if (!query.Step() || query.Span(1).Length < level * Digest.Size)
        {
            throw new LedgerException(
                $"Entry {last} of the ledger {database.Path} is missing or damaged. {LedgerAdvice.AfterLoss(database.Path)}",
                suggestsTampering: true);
        }

        return TreeEdge.SubtreeOf(query.Span(0), query.Span(1), level);
    }

    // The column's type tells the two forms apart: a plain payload is text, and a compressed one is a blob.
    private static Statement BindPayload(Statement statement, Entry entry) =>
        entry.CompressedPayload is { } compressed ? statement.BindBlob(compressed) : statement.BindText(entry.Payload);

    private static Entry Read(Statement query)
    {
        var isCompressed = query.IsBlob(4);
        return new Entry(query.Number(0), query.Bytes(1) ?? [], query.Text(2) ?? "")
        {
            Seal = query.Text(3) is { } seal ? Seal.Parse(seal) : null,
            Payload = isCompressed ? null : query.Bytes(4),
            CompressedPayload = isCompressed ? query.Bytes(4) : null,
        };
    }

    private IEnumerable<Entry> Query(string sql, Func<Statement, Statement> bind)
    {
        using var query = bind(database.Prepare(sql));
        while (query.Step())
        {
            yield return Read(query);
        }
    }
}
