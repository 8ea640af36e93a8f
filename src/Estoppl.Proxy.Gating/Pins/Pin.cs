using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>The values of a pin entry's <c>item</c>.</summary>
public static class PinItem
{
    public const string Tool = "tool";
    public const string Instructions = "instructions";

    /// <summary>The server's first list of tools was seen to its end, so any further tool is an addition.</summary>
    public const string List = "list";

    /// <summary>The package or the local files that the server runs. See <see cref="CodePin"/>.</summary>
    public const string Code = "code";
}

/// <summary>The values of a pin entry's <c>status</c>.</summary>
public static class PinStatus
{
    /// <summary>Trusted on first sight.</summary>
    public const string Pinned = "pinned";
    public const string Changed = "changed";
    public const string Added = "added";
    public const string Approved = "approved";

    /// <summary>A change that no model saw was taken back.</summary>
    public const string Restored = "restored";

    /// <summary>A person dropped all pins of the server.</summary>
    public const string Forgotten = "forgotten";

    /// <summary>A pending version of a server's code was examined, and a person was shown the result.</summary>
    public const string Examined = "examined";

    /// <summary>The server runs code that cannot be pinned.</summary>
    public const string Unpinned = "unpinned";
}

/// <summary>One version of a definition.</summary>
/// <param name="EntryId">The entry whose payload is its text.</param>
/// <param name="WasWithheld">It was kept from the model when it was seen.</param>
public sealed record PinnedVersion(
    string Hash, string EntryId, DateTimeOffset SeenAt, bool WasWithheld, IReadOnlyList<CallFinding> Findings);

/// <summary>Where one tool, or a server's instructions, stands after all the pin entries about it.</summary>
/// <param name="Name">The tool's; empty for other items.</param>
/// <param name="FirstSeen">The position of its first entry.</param>
public sealed record Pin(string Server, string Item, string Name, long FirstSeen)
{
    private const int MaxTrusted = 8;

    private static readonly Definition NoText = new(RawJson.Quote("").Bytes);

    /// <summary>Newest first. Several, since a server may show each client its own version.</summary>
    public IReadOnlyList<PinnedVersion> Trusted { get; private init; } = [];

    /// <summary>The version that awaits approval.</summary>
    public PinnedVersion? Pending { get; private init; }

    /// <summary>Who approved the newest trusted version; null if it was trusted on first sight.</summary>
    public string? ApprovedBy { get; private init; }

    public PinnedVersion? Newest => Pending ?? (Trusted.Count > 0 ? Trusted[0] : null);

    public string Status
    {
        get
        {
            if (Pending is null)
            {
                return ApprovedBy is null ? PinStatus.Pinned : PinStatus.Approved;
            }

            return Trusted.Count == 0 ? PinStatus.Added : PinStatus.Changed;
        }
    }

    /// <summary>False for the end of a list, and for instructions that have only ever been absent.</summary>
    public bool IsWorthShowing =>
        Item == PinItem.Tool || (Item == PinItem.Instructions && (Pending is not null || Newest?.Hash != NoText.Hash));

    public bool Trusts(string hash) => Trusted.Any(version => version.Hash == hash);

    /// <summary>A trusted definition in another order, which a proxy of Estoppl 1.0 took for a change and still waits for.</summary>
    internal PinnedVersion? Reordered { get; private init; }

    /// <param name="isReordering">Whether a version means the same as a trusted one.</param>
    internal Pin After(Entry entry, Func<PinnedVersion, bool> isReordering)
    {
        var version = new PinnedVersion(
            entry.Text(EntryField.DefinitionHash) ?? "",
            entry.EventId,
            entry.Timestamp,
            entry.Text(EntryField.Outcome) == Outcome.Withheld,
            [.. CallFinding.Of(entry)]);
        return entry.Text(EntryField.Status) switch
        {
            PinStatus.Pinned => this with { Trusted = [version] },
            PinStatus.Changed when isReordering(version) => this with
            {
                // The server is back at a trusted definition, which ends a change only if no model has read it.
                Pending = Pending is { WasWithheld: true } ? null : Pending,
                Reordered = version,
            },
            PinStatus.Changed or PinStatus.Added => this with { Pending = version, Reordered = null },
            PinStatus.Restored => this with { Pending = null, Reordered = null },
            PinStatus.Approved when Pending?.Hash == version.Hash => Trusting(Pending),
            PinStatus.Approved when Reordered?.Hash == version.Hash => Trusting(Reordered) with { Reordered = null },
            _ => this,
        };

        Pin Trusting(PinnedVersion approved) => this with
        {
            Trusted = [.. Trusted.Prepend(approved).Take(MaxTrusted)],
            Pending = null,
            ApprovedBy = entry.Text(EntryField.Reviewer) ?? "",
        };
    }

    internal EntryDraft Draft(string status, string? hash)
    {
        var draft = new EntryDraft(EntryKind.Pin);
        draft.Fields.Set(EntryField.ToolServer, Server).Set(EntryField.Item, Item).Set(EntryField.ToolName, Name)
            .Set(EntryField.Status, status).Set(EntryField.DefinitionHash, hash);
        return draft;
    }
}
