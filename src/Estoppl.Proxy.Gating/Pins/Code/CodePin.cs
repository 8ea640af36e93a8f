using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>Code that a server runs and that cannot be pinned.</summary>
public sealed record UnpinnedCode(string Source, string Reason, DateTimeOffset SeenAt);

/// <summary>Where a server's code stands after all the pin entries about it.</summary>
public sealed record CodePin(string Server)
{
    private const int MaxTrusted = 8;

    /// <summary>Newest first. Several, since each client may have its own entry for a server of this name.</summary>
    public IReadOnlyList<CodeVersion> Trusted { get; private init; } = [];

    /// <summary>The version that awaits approval.</summary>
    public CodeVersion? Pending { get; private init; }

    /// <summary>The pending version is kept from running. Otherwise its change was only logged.</summary>
    public bool IsWithheld { get; private init; }

    /// <summary>The version that a start runs now: the pinned one, or a changed one where changes are only logged.</summary>
    public CodeVersion? Current { get; private init; }

    /// <summary>Who approved the newest trusted version; null if it was trusted on first sight.</summary>
    public string? ApprovedBy { get; private init; }

    /// <summary>The unapproved version that a person was last shown. Its entry's payload is a <see cref="CodeReport"/>.</summary>
    public CodeVersion? Shown { get; private init; }

    /// <summary>Set while the server's entry runs something that cannot be pinned.</summary>
    public UnpinnedCode? Unpinned { get; private init; }

    public CodeVersion? Newest => Pending ?? (Trusted.Count > 0 ? Trusted[0] : null);

    public DateTimeOffset SeenAt => Status == PinStatus.Unpinned ? Unpinned!.SeenAt : Newest?.SeenAt ?? default;

    /// <summary>The trusted version that the pending one would replace.</summary>
    public CodeVersion? Replaced =>
        Trusted.FirstOrDefault(version => version.Request == Pending?.Request) ?? (Trusted.Count > 0 ? Trusted[0] : null);

    /// <summary>A logged change of local files is most often the user's own work, so it asks nothing of them.</summary>
    public bool AwaitsApproval => Pending is not null && (IsWithheld || Pending.IsPackage);

    public string Status
    {
        get
        {
            if (Pending is not null)
            {
                return PinStatus.Changed;
            }

            if (Unpinned is not null)
            {
                return PinStatus.Unpinned;
            }

            return ApprovedBy is null ? PinStatus.Pinned : PinStatus.Approved;
        }
    }

    public bool Trusts(string hash) => Trusted.Any(version => version.Hash == hash);

    internal CodePin After(Entry entry)
    {
        var version = CodeVersion.Of(entry);
        var isWithheld = entry.Text(EntryField.Outcome) == Outcome.Withheld;
        return entry.Text(EntryField.Status) switch
        {
            PinStatus.Pinned => Trusting(version),
            PinStatus.Changed when isWithheld => this with
            {
                Pending = version,
                IsWithheld = true,
                Current = Current is not null && Trusts(Current.Hash) ? Current : Replaced,
                Unpinned = null,
            },
            PinStatus.Changed => this with { Pending = version, IsWithheld = false, Current = version, Unpinned = null },
            PinStatus.Restored => Settled() with { Current = Trusted.FirstOrDefault(each => each.Hash == version.Hash) ?? Current },
            PinStatus.Examined => this with { Shown = version },
            PinStatus.Approved when Pending?.Hash == version.Hash =>
                Trusting(Pending).Settled() with { ApprovedBy = entry.Text(EntryField.Reviewer) ?? "" },
            PinStatus.Unpinned =>
                this with { Current = null, Unpinned = new(version.Source, entry.Text(EntryField.Reason) ?? "", entry.Timestamp) },
            _ => this,
        };
    }

    private CodePin Settled() => this with { Pending = null, IsWithheld = false, Shown = null };

    private CodePin Trusting(CodeVersion version)
    {
        var others = Trusted.Where(other => other.Hash != version.Hash || other.Request != version.Request);
        return this with { Trusted = [.. others.Prepend(version).Take(MaxTrusted)], Current = version, Unpinned = null };
    }
}
