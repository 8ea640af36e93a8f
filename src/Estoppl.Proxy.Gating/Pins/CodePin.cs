using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>Where a server's code stands after all the pin entries about it.</summary>
public sealed record CodePin(string Server)
{
    private const int MaxTrusted = 8;

    /// <summary>Newest first. Several, since each client may have its own entry for a server of this name.</summary>
    public IReadOnlyList<CodeVersion> Trusted { get; private init; } = [];

    /// <summary>The version that awaits approval.</summary>
    public CodeVersion? Pending { get; private init; }

    /// <summary>The version that a start runs now: the pinned one, or a changed one where changes are only logged.</summary>
    public CodeVersion? Current { get; private init; }

    /// <summary>Who approved the newest trusted version; null if it was trusted on first sight.</summary>
    public string? ApprovedBy { get; private init; }

    internal CodePin After(Entry entry)
    {
        var version = CodeVersion.Of(entry);
        var wasWithheld = entry.Text(EntryField.Outcome) == Outcome.Withheld;
        return entry.Text(EntryField.Status) switch
        {
            PinStatus.Pinned => Trusting(version),
            PinStatus.Changed => this with { Pending = version, Current = wasWithheld ? Current : version },
            PinStatus.Approved when Pending?.Hash == version.Hash => Trusting(Pending) with
            {
                Pending = null,
                ApprovedBy = entry.Text(EntryField.Reviewer) ?? "",
            },
            _ => this,
        };
    }

    private CodePin Trusting(CodeVersion version) =>
        this with { Trusted = [.. Trusted.Prepend(version).Take(MaxTrusted)], Current = version };
}
