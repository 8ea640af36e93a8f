using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>How a pending version's tool differs from the pinned one.</summary>
/// <param name="Name">Empty for the server's instructions.</param>
/// <param name="Definition">Null for a tool that is gone.</param>
public sealed record ToolChange(string Item, string Name, Definition? Definition, PinDiff Diff, string Status)
{
    public const string Removed = "removed";
}

/// <summary>What a pending version of a server's code changes, as a person is shown it.</summary>
/// <param name="Lines">The packages or files that differ.</param>
/// <param name="Report">Null until it has been examined.</param>
public sealed record CodeChange(CodePin Pin, IReadOnlyList<DiffLine> Lines, CodeReport? Report, IReadOnlyList<ToolChange> Tools)
{
    private const int ShownHashLength = 23;

    public CodeVersion Pending => Pin.Pending!;

    /// <param name="findEntry">Finds an entry with its payload.</param>
    /// <param name="report">One that could not be recorded; by default the one in the ledger.</param>
    public static CodeChange Of(PinBook book, CodePin pin, Func<string, Entry?> findEntry, CodeReport? report = null)
    {
        var pending = pin.Pending!;
        if (report is null && pin.Shown?.Hash == pending.Hash)
        {
            report = CodeReport.Of(findEntry(pin.Shown.EntryId));
        }

        var before = PartsOf(pin.Replaced);
        var after = PartsOf(pending);
        var lines = before.Except(after).Select(part => (Mark: '-', Part: part))
            .Concat(after.Except(before).Select(part => (Mark: '+', Part: part)))
            .OrderBy(line => line.Part.Name != pending.Name)
            .ThenBy(line => line.Part.Name, StringComparer.Ordinal)
            .Select(line => new DiffLine(line.Mark, Describe(line.Part)));
        return new CodeChange(pin, [.. lines], report, report?.Tools is null ? [] : ToolChanges(book, pin.Server, report, findEntry));

        IReadOnlyList<CodePart> PartsOf(CodeVersion? version) =>
            version is null ? [] : CodeManifest.Of(findEntry(version.EntryId))?.Parts ?? [];
    }

    private static string Describe(CodePart part)
    {
        var hash = part.Integrity.Length > ShownHashLength ? part.Integrity[..ShownHashLength] + "…" : part.Integrity;
        return string.Join(' ', new[] { part.Name, part.Version, hash }.Where(word => word.Length > 0));
    }

    private static List<ToolChange> ToolChanges(PinBook book, string server, CodeReport report, Func<string, Entry?> findEntry)
    {
        // As on a live list, tools of one name are pinned as one.
        var tools = report.Tools!.Select(RawJson.Parse).GroupBy(tool => tool["name"].Text ?? "").ToList();
        var changes = new List<ToolChange>();
        foreach (var namesakes in tools)
        {
            var json = namesakes.Count() == 1 ? namesakes.First() : RawJson.ArrayOf(namesakes.Select(tool => tool.Bytes));
            Compare(PinItem.Tool, namesakes.Key, new Definition(json.Bytes));
        }

        if (book.Find(server, PinItem.Instructions) is not null || !string.IsNullOrEmpty(report.Instructions))
        {
            Compare(PinItem.Instructions, "", new Definition(RawJson.Quote(report.Instructions ?? "").Bytes));
        }

        var gone = book.All.Where(pin => pin.Server == server && pin.Item == PinItem.Tool && !tools.Exists(tool => tool.Key == pin.Name));
        var noText = new PinDiff(null, null, IsWhole: true, []);
        changes.AddRange(gone.Select(pin => new ToolChange(pin.Item, pin.Name, null, noText, ToolChange.Removed)));
        return changes;

        void Compare(string item, string name, Definition definition)
        {
            var pin = book.Find(server, item, name);
            if (pin is not null && book.Trusts(pin, definition, findEntry))
            {
                return;
            }

            var trusted = pin?.Trusted.Count > 0 ? findEntry(pin.Trusted[0].EntryId) : null;
            var diff = PinDiff.Between(trusted is null ? null : Payload.Of(trusted).Text, Encoding.UTF8.GetString(definition.Canonical));
            changes.Add(new ToolChange(item, name, definition, diff, trusted is null ? PinStatus.Added : PinStatus.Changed));
        }
    }
}
