using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>Pins cannot be changed as asked. The message says why.</summary>
public sealed class PinException(string message) : Exception(message);

/// <summary>Who changes a pin, why, and where: <c>cli</c> or <c>dashboard</c>.</summary>
public sealed record PinSigner(string Reviewer, string? Reason, string Channel);

/// <summary>What a person can do about pins. Each act is a signed entry.</summary>
public static class PinApprovals
{
    /// <summary>Trusts the pending versions that fit, and returns their pins as they stood.</summary>
    /// <param name="server">Null for any.</param>
    /// <param name="tool">Null for every tool and the instructions; empty for the instructions alone.</param>
    /// <param name="hash">The version that the person saw, so that a later change is not approved unseen.</param>
    /// <exception cref="PinException">The server, the tool or the version is not known.</exception>
    public static List<Pin> Approve(LedgerWriter writer, string? server, string? tool, string? hash, PinSigner signer)
    {
        List<Pin> named = [];
        List<Pin> approved = [];
        writer.Write(transaction =>
        {
            named = [.. BookOf(transaction).All.Where(IsNamed)];
            approved = named.FindAll(pin => pin.Pending is { } pending && (hash is null || Definition.IsNamedBy(pending.Hash, hash)));
            foreach (var pin in approved)
            {
                transaction.Append(Signed(pin.Draft(PinStatus.Approved, pin.Pending!.Hash), signer));
            }

            // No change is shown for these, but a proxy of Estoppl 1.0 on the same ledger waits for their approval.
            foreach (var pin in named)
            {
                if (pin.Reordered is { } reordered && hash is null)
                {
                    transaction.Append(Signed(pin.Draft(PinStatus.Approved, reordered.Hash), signer));
                }
            }
        });
        var subject = string.Join(" › ", new[] { server, tool }.Where(name => !string.IsNullOrEmpty(name)));
        if (named.Count == 0)
        {
            throw new PinException($"Nothing is pinned for {subject}. 'estoppl pins list' shows what is.");
        }

        if (hash is not null && approved.Count == 0 && !named.Exists(TrustsHash))
        {
            throw new PinException($"{subject} has no version {hash}. It may have changed again; 'estoppl pins diff' shows the newest.");
        }

        return approved;

        bool IsNamed(Pin pin) => pin.Item != PinItem.List && (server is null || pin.Server == server) && (tool is null || pin.Name == tool);

        bool TrustsHash(Pin pin) => pin.Trusted.Any(version => Definition.IsNamedBy(version.Hash, hash));
    }

    /// <summary>Drops a server's pins, so that what it shows next is trusted as a first sight. Returns how many tools it had.</summary>
    public static int Forget(LedgerWriter writer, string server, PinSigner signer)
    {
        List<Pin> pins = [];
        var hasPins = false;
        writer.Write(transaction =>
        {
            var book = BookOf(transaction);
            pins = [.. book.All.Where(pin => pin.Server == server)];
            hasPins = pins.Count > 0 || book.FindCode(server) is not null;
            if (hasPins)
            {
                transaction.Append(Signed(new Pin(server, PinItem.List, "", 0).Draft(PinStatus.Forgotten, hash: null), signer));
            }
        });
        if (!hasPins)
        {
            throw new PinException($"Nothing is pinned for {server}. 'estoppl pins list' shows what is.");
        }

        return pins.Count(pin => pin.Item == PinItem.Tool);
    }

    private static PinBook BookOf(LedgerTransaction transaction)
    {
        var book = new PinBook();
        book.Refresh(transaction);
        return book;
    }

    internal static EntryDraft Signed(EntryDraft draft, PinSigner signer)
    {
        var reason = string.IsNullOrWhiteSpace(signer.Reason)
            ? null
            : signer.Reason[..Math.Min(signer.Reason.Length, ReviewQueue.MaxReasonLength)];
        draft.Fields.Set(EntryField.Reviewer, signer.Reviewer).Set(EntryField.Reason, reason).Set(EntryField.Channel, signer.Channel);
        return draft;
    }
}
