using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Scanner.Definitions;
using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Sources;
using Estoppl.Scanner.Targets;

namespace Estoppl.Scanner.Updates;

/// <summary>Examines a version of a server's code that awaits approval. It asks no host, and runs the code only in a sandbox.</summary>
public sealed class CodeExaminer
{
    private const int MaxFindings = 200;

    /// <summary>The report must fit into one entry.</summary>
    private const int MaxToolsLength = 256 << 10;

    private readonly LedgerReader reader;
    private readonly CodeStore store;
    private readonly CodePin pin;
    private readonly ConfinedStart? start;
    private readonly List<string> gaps = [];

    private CodeExaminer(LedgerReader reader, CodeStore store, CodePin pin, ConfinedStart? start)
    {
        this.reader = reader;
        this.store = store;
        this.pin = pin;
        this.start = start;
    }

    /// <summary>What a pending version changes. That it was shown is recorded, if the ledger can be written.</summary>
    /// <param name="start">Without it, the version's tools are not read.</param>
    public static async Task<CodeChange> ShowAsync(
        LedgerPaths paths, LedgerReader reader, CodePin pin, ConfinedStart? start, CancellationToken cancellation)
    {
        var book = PinBook.Read(reader);
        var known = CodeChange.Of(book, pin, reader.FindEntry);
        if (known.Report?.Tools is not null)
        {
            return known;
        }

        using var store = new CodeStore(paths);
        var report = await new CodeExaminer(reader, store, pin, start).ExamineAsync(cancellation);
        if (known.Report is null || report.Tools is not null || !report.Gaps.SequenceEqual(known.Report.Gaps))
        {
            try
            {
                using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions());
                CodeApprovals.RecordReport(writer, pin.Server, known.Pending, report);
            }
            catch (LedgerException)
            {
                // Whoever may only read the ledger can approve nothing either.
            }
        }

        return CodeChange.Of(book, pin, reader.FindEntry, report);
    }

    private static string PlaceOf(Place place) => place.Subject ?? place.FileAndLine ?? "";

    private static (string, string?, string?, string) KeyOf(ScanFinding finding) =>
        (finding.RuleId, finding.Metadata.File, finding.Metadata.Subject, finding.Evidence);

    private async Task<CodeReport> ExamineAsync(CancellationToken cancellation)
    {
        var pending = pin.Pending!;
        var source = SourceOf(pending);
        if (source is null)
        {
            var cause = pending.IsPackage ? "the store has no copy of it" : "its files have changed again";
            return new CodeReport([], null, null, [$"It was not scanned, and its tools were not read: {cause}."]);
        }

        var listing = await ListAsync(pending, cancellation);
        var findings = await ScanAsync(source, listing, cancellation);
        var before = pin.Replaced is { } replaced && SourceOf(replaced) is { } old ? await ScanAsync(old, null, cancellation) : [];
        var known = before.Select(KeyOf).ToHashSet();
        var shown = findings.OrderBy(finding => known.Contains(KeyOf(finding))).ThenByDescending(finding => finding.Severity)
            .Take(MaxFindings)
            .Select(finding => new CodeFinding(
                finding.RuleId,
                finding.Severity.ToString().ToLowerInvariant(),
                PlaceOf(finding.Metadata),
                $"{finding.Description} {finding.Evidence}".Trim(),
                IsNew: !known.Contains(KeyOf(finding))));
        if (findings.Count > MaxFindings)
        {
            gaps.Add($"Only {MaxFindings} of its {findings.Count} findings are listed.");
        }

        gaps.AddRange(source.TooLarge.Select(path => $"{path} is too large to scan."));
        return new CodeReport([.. shown], listing?.Tools.ConvertAll(tool => tool.GetRawText()), listing?.Instructions, gaps);
    }

    private async Task<Listing?> ListAsync(CodeVersion pending, CancellationToken cancellation)
    {
        string? cause = "a local server needs its entry's arguments and variables";
        Listing? listing = null;
        if (pending.Stored is { } stored && CodeManifest.Of(reader.FindEntry(pending.EntryId)) is { } manifest)
        {
            (listing, cause) = await ConfinedListing.ReadAsync(start, store.PathOf(stored.Folder), manifest, cancellation);
        }

        if (listing?.Tools.Sum(tool => tool.GetRawText().Length) + (listing?.Instructions?.Length ?? 0) > MaxToolsLength)
        {
            listing = null;
            cause = "they are too large to keep";
        }

        if (listing is null)
        {
            gaps.Add($"Its tools were not read: {cause?.TrimEnd('.')}. A change to them is caught when a client lists them.");
        }

        return listing;
    }

    private async Task<List<ScanFinding>> ScanAsync(SourceTree source, Listing? listing, CancellationToken cancellation)
    {
        var plan = new ScanPlan();
        plan.Sources.Add(() => source);
        if (listing is not null)
        {
            plan.Servers.Add(new PlannedServer(pin.Server) { Saved = listing });
        }

        return [.. (await Scan.RunAsync(plan, new ScanOptions(), cancellation)).Findings];
    }

    /// <summary>The files of the main package, or the local files. Null unless they are exactly that version's.</summary>
    private SourceTree? SourceOf(CodeVersion version)
    {
        if (CodeManifest.Of(reader.FindEntry(version.EntryId)) is not { } manifest)
        {
            return null;
        }

        var tree = new SourceTree(pin.Server) { IsPublished = version.IsPackage };
        if (!version.IsPackage)
        {
            var folder = Path.GetDirectoryName(version.Name) ?? "";
            var files = manifest.Parts.Select(part => (Part: part, Path: Path.Combine(folder, part.Name))).ToList();
            if (files.Exists(file => !File.Exists(file.Path) || FolderHash.OfFile(file.Path) != file.Part.Integrity))
            {
                return null;
            }

            files.ForEach(file => Add(file.Path, folder));
            return tree;
        }

        if (version.Stored is not { } stored || store.UseAndCheck(stored) != StoredState.Intact)
        {
            return null;
        }

        foreach (var own in (manifest.OwnPaths ?? []).Select(path => Path.Combine(store.PathOf(stored.Folder), path)))
        {
            // An npm package is one folder, with its package.json at the top. A Python package is several, side by side.
            var root = manifest.NpmLock is null ? Path.GetDirectoryName(own)! : own;
            var files = Directory.Exists(own) ? FolderHash.Walk(own).Where(entry => !entry.IsLink).Select(entry => entry.Path) : [own];
            files.Order(StringComparer.Ordinal).Take(SourceTree.MaxFiles).ToList().ForEach(file => Add(file, root));
        }

        if (manifest.NpmLock is { } lockText)
        {
            tree.Add("package-lock.json", lockText.Length, () => RawJson.Parse(lockText).Bytes.ToArray());
        }

        return tree;

        void Add(string path, string root)
        {
            if (SourceTree.IsOfInterest(path))
            {
                tree.Add(Path.GetRelativePath(root, path).Replace('\\', '/'), new FileInfo(path).Length, () => File.ReadAllBytes(path));
            }
        }
    }
}
