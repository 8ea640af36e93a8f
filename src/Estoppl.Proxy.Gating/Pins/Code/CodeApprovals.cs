using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>What a person can do about a pending version of a server's code. Each act is a signed entry.</summary>
public static class CodeApprovals
{
    /// <summary>Records what a person is shown of a version, so that an approval covers that and nothing else.</summary>
    public static void RecordReport(LedgerWriter writer, string server, CodeVersion version, CodeReport report) =>
        writer.Write(transaction =>
            transaction.Append(CodeJson.Attach(version.Draft(server, PinStatus.Examined), report, CodeJson.Default.CodeReport)));

    /// <summary>Trusts the pending code, with the tool definitions that were shown for it, and whichever tool pins fit too.</summary>
    /// <param name="hash">The version of the code or of a tool that the person saw; null for all that awaits approval.</param>
    /// <returns>The change of code and the pins of tools, as they stood.</returns>
    /// <exception cref="PinException">Nothing is pinned, or another version has come since the one that was shown.</exception>
    public static (CodeChange? Code, List<Pin> Tools) ApproveAll(LedgerWriter writer, string server, string? hash, PinSigner signer)
    {
        CodeChange? code = null;
        string? refusal = null;
        var isSettled = false;
        writer.Write(transaction =>
        {
            var book = new PinBook();
            book.Refresh(transaction);
            if (book.FindCode(server) is not { } pin)
            {
                return;
            }

            var namesCode = hash is not null && pin.Trusted.Append(pin.Pending).Any(version => IsNamed(version, hash));
            isSettled = namesCode || (hash is null && !book.All.Any(other => other.Server == server && other.Item != PinItem.List));
            refusal = RefusalOf(pin, hash);
            if (refusal is null && pin.Pending is not null && (hash is null || IsNamed(pin.Pending, hash)))
            {
                code = CodeChange.Of(book, pin, transaction.FindEntry);
                Approve(transaction, book, code, signer);
            }
        });
        if (refusal is not null)
        {
            throw new PinException(refusal);
        }

        return (code, isSettled ? [] : PinApprovals.Approve(writer, server, tool: null, hash, signer));
    }

    private static bool IsNamed(CodeVersion? version, string hash) => version is not null && Definition.IsNamedBy(version.Hash, hash);

    private static string? RefusalOf(CodePin pin, string? hash)
    {
        if (pin is not { Pending: { } pending, Shown: { } shown } || shown.Hash == pending.Hash)
        {
            return null;
        }

        if (hash is not null && !IsNamed(shown, hash))
        {
            return null;
        }

        return $"The code of {pin.Server} has changed again since {shown.Label} was shown, so nothing was approved. "
            + $"See the newest with 'estoppl pins diff {pin.Server}'.";
    }

    private static void Approve(LedgerTransaction transaction, PinBook book, CodeChange change, PinSigner signer)
    {
        var server = change.Pin.Server;
        transaction.Append(PinApprovals.Signed(change.Pending.Draft(server, PinStatus.Approved), signer));

        // A server whose tools were never listed has them pinned at their first sight.
        if (book.Find(server, PinItem.List) is null)
        {
            return;
        }

        foreach (var tool in change.Tools)
        {
            if (tool.Definition is { } definition)
            {
                var pin = new Pin(server, tool.Item, tool.Name, 0);
                var seen = pin.Draft(tool.Status, definition.Hash).WithPayload(definition.Canonical, EntryField.OutputHash);
                seen.Fields.Set(VersionComparer.NormalHashField, definition.NormalHash).Set(EntryField.Outcome, Outcome.Withheld);
                transaction.Append(seen);
                transaction.Append(PinApprovals.Signed(pin.Draft(PinStatus.Approved, definition.Hash), signer));
            }
        }
    }
}
