using System.Diagnostics.CodeAnalysis;
using System.Text;

namespace Estoppl.Ledger;

/// <summary>The ledger while its write lock is held: what is read here cannot change before what is appended here commits.</summary>
public sealed class LedgerTransaction
{
    // Null for a hosted ledger, whose server begins and commits each transaction.
    private readonly LocalFile? file;
    private readonly IEntryRows entries;
    private readonly TreeEdge tree;
    private SigningKey key;

    // The bytes by which an entry names that key.
    private byte[] keyIdField;
    private Head head = new(0, [], "");
    private Head committed = new(0, [], "");

    // While the database's version stays the same, nobody else has written, and the head need not be read again.
    private int? committedVersion;

    // The last OfKindAfter that found nothing. It stays true until an entry of that kind is appended, so it need not be repeated.
    private (string? Kind, long Position) emptyQuery;

    /// <param name="keys">Supplies the new key after a rotation. Without it, the given key signs, whoever signed before.</param>
    internal LedgerTransaction(Database database, SigningKey key, KeyRing? keys, TimeProvider clock)
    {
        file = new LocalFile(database, new EntryTable(database), keys, clock);
        UseKey(key);
        entries = file.Entries;
        tree = new TreeEdge(file.Entries.Subtree);
        State = new StateTable(database);
        Tallies = new TallyTable(new SqliteTallyRows(database));
    }

    /// <summary>One transaction of a hosted ledger, which appends after the entries of the copy.</summary>
    internal LedgerTransaction(
        IEntryRows entries, IStateRows state, ITallyRows tallies, SigningKey key, LedgerCopy copy, DateTimeOffset now, int rollbacks)
    {
        UseKey(key);
        this.entries = entries;
        tree = copy.OpenEdge();
        head = new Head(copy.Size, [], copy.HeadHash);
        State = new StateTable(state);
        Tallies = new TallyTable(tallies);
        Now = now;
        Rollbacks = rollbacks;
    }

    /// <summary>The time of this transaction, and of its entries.</summary>
    public DateTimeOffset Now { get; private set; }

    public StateTable State { get; }

    public TallyTable Tallies { get; }

    /// <summary>Rises when a transaction fails, so that a caller knows to drop what it cached from one.</summary>
    public int Rollbacks { get; private set; }

    /// <summary>Whether another connection may have committed between this transaction and the one before.</summary>
    internal bool FollowsAnother { get; private set; }

    internal IEntryRows Entries => entries;

    /// <summary>The bodies and payloads of all that was ever appended through this object.</summary>
    internal long AppendedBytes { get; private set; }

    /// <summary>
    /// A checkpoint of this size shows that the last commit is flushed. It is the position of that commit's newest entry, or of
    /// the entry to come if the commit changed only working state.
    /// </summary>
    internal long CoveringPosition { get; private set; }

    /// <summary>The number of entries after the last commit.</summary>
    internal long CommittedSize => committed.Position;

    public void Append(EntryDraft draft)
    {
        var position = head.Position + 1;
        var body = BodyOf(draft, position, head.Hash, key.Public, Now);
        var hash = Digest.Of(body);
        var entry = new Entry(position, body, key.SignHash(hash)) { Payload = draft.Payload, CompressedPayload = draft.CompressedPayload };
        var subject = Entry.SubjectOf(
            draft.Kind, draft.EventId, draft.Fields.TextOf(EntryField.CallId), draft.Fields.TextOf(EntryField.PolicyHash));
        entries.Insert(entry, draft.Kind, subject, tree.Add(position, body));
        head = new Head(position, body, hash.ToString());
        AppendedBytes += body.Length + entry.StoredPayloadBytes;
        if (draft.Kind == emptyQuery.Kind)
        {
            emptyQuery = default;
        }
    }

    /// <summary>A call and the entries that name it, oldest first. Each was signed for its position by the current key.</summary>
    public List<Entry> SignedEntriesAbout(string subject) => [.. entries.EntriesAbout(subject, payloads: false).Where(IsGenuine)];

    /// <inheritdoc cref="EarlierSigners.HaveSigned"/>
    public bool IsSignedInItsTime(Entry entry) =>
        file is null ? IsGenuine(entry) : EarlierSigners.HaveSigned(file.Entries, key.Public, entry);

    /// <summary>Newest first, and read only as far as they are asked for. For any kind but calls and results.</summary>
    public IEnumerable<Entry> AllOfKind(string kind) => entries.NewestOfKind(kind);

    /// <summary>The stored copy of a call's result, which may be cut short; null when there is none.</summary>
    public string? StoredResultOf(string callId) =>
        entries.EntriesAbout(callId, payloads: true).Where(entry => entry.Kind == EntryKind.Result)
            .Select(entry => Payload.Of(entry).Text)
            .LastOrDefault(text => text is not null);

    /// <summary>The newest entry of a kind other than call and result.</summary>
    public Entry? NewestOfKind(string kind) => entries.NewestOfKind(kind).FirstOrDefault();

    /// <inheritdoc cref="EntryTable.OfKindAfter"/>
    public IEnumerable<Entry> OfKindAfter(string kind, long position)
    {
        if (emptyQuery.Kind == kind && emptyQuery.Position == position)
        {
            return [];
        }

        var found = entries.OfKindAfter(kind, position).ToList();
        emptyQuery = found.Count == 0 ? (kind, position) : default;
        return found;
    }

    /// <inheritdoc cref="SigningKey.Fingerprint"/>
    public string Fingerprint(ReadOnlySpan<byte> data) => key.Fingerprint(data);

    internal static byte[] BodyOf(EntryDraft draft, long position, string previousHash, VerifyingKey signer, DateTimeOffset now) =>
        draft.Fields
            .Set(EntryField.Format, Entry.CurrentFormat)
            .Set(EntryField.PreviousHash, previousHash)
            .Set(EntryField.KeyId, signer.Id)
            .Set(EntryField.SequenceNumber, position)
            .Set(EntryField.Timestamp, Entry.FormatTime(now))
            .ToBytes();

    /// <summary>Both entries share a commit, so the newest entry is always signed by the key that must sign the next.</summary>
    internal void HandOver(SigningKey next, string? note)
    {
        var previous = key.Public;
        Append(Change(EntryKind.KeyHandover));
        UseKey(next);
        Append(Change(EntryKind.KeyAcceptance));

        // What the old key signed releases no call any more, so nobody should be asked to approve it.
        State.ForgetReviews();

        EntryDraft Change(string kind)
        {
            var draft = new EntryDraft(kind);
            draft.Fields
                .Set(EntryField.PreviousKey, previous.ToString())
                .Set(EntryField.PublicKey, next.Public.ToString())
                .Set(EntryField.Note, note);
            return draft;
        }
    }

    /// <param name="before">Runs under the lock before the head is read, to create or migrate the tables.</param>
    internal void Run(Action<LedgerTransaction> work, Action? before = null)
    {
        var local = file ?? throw new InvalidOperationException("A hosted ledger is committed by its server.");
        var database = local.Database;
        using var noSuspend = DeferredSuspend.Enter();
        database.BeginWrite();
        try
        {
            before?.Invoke();
            FollowsAnother = committedVersion is null || committedVersion != database.DataVersion;
            if (FollowsAnother)
            {
                emptyQuery = default;
                ReadHead(local);
            }

            Now = local.Clock.GetUtcNow();
            var next = head.Position + 1;
            work(this);
            database.Commit();
            CoveringPosition = Math.Max(next, head.Position);
            committed = head;
            committedVersion = database.DataVersion;
        }
        catch
        {
            database.Rollback();
            tree.Forget();
            committedVersion = null;
            Rollbacks++;
            throw;
        }
    }

    [MemberNotNull(nameof(key), nameof(keyIdField))]
    private void UseKey(SigningKey signer)
    {
        key = signer;
        keyIdField = Encoding.UTF8.GetBytes($"\"{EntryField.KeyId}\":\"{signer.Public.Id}\"");
    }

    private bool IsGenuine(Entry entry) => entry.Number(EntryField.SequenceNumber) == entry.Position && entry.IsSignedBy(key.Public);

    private void ReadHead(LocalFile local)
    {
        var stored = local.Entries.Head ?? new Entry(0, [], "");
        if (stored.Position > committed.Position)
        {
            // Someone else wrote, and may have rotated the key. A search of the bytes spares parsing them.
            if (local.Keys is { } keys && stored.Body.AsSpan().IndexOf(keyIdField) < 0)
            {
                UseKey(keys.SignerOf(stored));
            }

            head = new Head(stored.Position, stored.Body, stored.Hash.ToString());
        }
        else if (stored.Position == committed.Position && stored.Body.AsSpan().SequenceEqual(committed.Body))
        {
            head = committed;
        }
        else
        {
            var path = local.Database.Path;
            throw new LedgerException(
                $"Entries at the end of the ledger {path} were removed or changed. {LedgerAdvice.AfterLoss(path)}",
                suggestsTampering: true);
        }
    }

    private sealed record LocalFile(Database Database, EntryTable Entries, KeyRing? Keys, TimeProvider Clock);

    private sealed record Head(long Position, byte[] Body, string Hash);
}
