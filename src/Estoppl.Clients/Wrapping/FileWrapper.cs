using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Hooks;
using Estoppl.Clients.Secrets;
using Estoppl.Secrets;

namespace Estoppl.Clients.Wrapping;

/// <summary>Wraps and unwraps clients' files on disk. A file that cannot be handled is left alone and its report says why.</summary>
/// <param name="userFolder">Estoppl's folder in the user's home, where backups are kept.</param>
/// <param name="dryRun">Reports what would change and writes nothing.</param>
public sealed class FileWrapper(string userFolder, bool dryRun = false)
{
    private const int MaxAttempts = 5;
    private const string LegacyBackupSuffix = ".estoppl-backup";

    internal WrapRecords Records { get; } = new(userFolder);

    public SecretStore Secrets { get; init; } = new(Path.Combine(userFolder, SecretStore.FolderName));

    /// <summary>Files besides the wrapped ones that may name a secret, which <c>unwrap</c> must then keep.</summary>
    public IReadOnlyList<ClientFile> OtherFiles { get; init; } = [];

    /// <summary>Lets a test play the client that saves its file while it is being edited.</summary>
    internal Action? BeforeReplacing { get; init; }

    /// <summary>Every file that was wrapped and still exists, named and project files included.</summary>
    public IReadOnlyList<ClientFile> WrappedFiles =>
        [.. Records.All.Select(record => record.ToFile()).Where(file => File.Exists(file.Path))];

    /// <summary>The existing configs that already guard a server in these files.</summary>
    public static IEnumerable<string> ConfigsInUse(IEnumerable<ClientFile> files) => files
        .SelectMany(file => TryRead(file, file.Target) is { } document ? ServerEntry.AllIn(document, file.Client) : [])
        .Select(entry => entry.Start?.Config?.Value)
        .OfType<string>()
        .Distinct()
        .Where(config => Path.IsPathRooted(config) && File.Exists(config));

    public FileReport Wrap(ClientFile file, WrapOptions options) => Edit(file, (document, content) =>
    {
        var move = options.MovesSecrets ? new SecretMove(file, document, Secrets) : null;
        var hidden = move?.Hide(document) ?? document;
        var wrapper = WrapperOf(file, move);
        var (edited, servers) = wrapper.Wrap(hidden, options);
        var report = new FileReport(file, servers.ConvertAll(server => server with { MovedSecrets = move?.NamesIn(server.Id) ?? [] }))
        {
            Before = (move?.Blank(document) ?? document).Text,
            After = edited.Text,
        };
        return new PlannedEdit(report, BeforeWriting, AfterWriting);

        // The values are stored before any file names them, so a crash loses none.
        void BeforeWriting()
        {
            move?.Store(edited);
            var guarded = servers.FindAll(server => server.Status != ServerStatus.Unguarded);
            if (guarded.Count == 0)
            {
                return;
            }

            var temporary = guarded.Where(server => server.Status == ServerStatus.Guarded).Select(server => server.Id)
                .Union(Records.Find(file)?.Temporary ?? []);
            Records.SaveBackup(file, (content with { Text = wrapper.Unwrap(hidden, _ => true).Document.Text }).ToBytes());
            Records.Save(file, guarded.Select(server => server.Id), options.IsTemporary ? temporary : []);
        }

        FileReport AfterWriting()
        {
            if (move is null)
            {
                return report;
            }

            FileCopies.Scrub(file, move, new HookNotes(userFolder), file.Path + LegacyBackupSuffix);
            return report with { CopiesWithSecrets = FileCopies.OthersWithValues(file, move) };
        }
    });

    public FileReport Unwrap(ClientFile file) => Unwrap(file, _ => true);

    /// <summary>Removes the backups of files that were deleted while wrapped, and the secrets in them.</summary>
    public void ForgetDeletedFiles() => Records.DeleteThoseOfMissingFiles();

    internal FileReport Unwrap(ClientFile file, Func<ServerEntry, bool> selects) => Edit(file, (document, content) =>
    {
        var (unwrapped, servers) = WrapperOf(file, move: null).Unwrap(document, selects);

        // A dry run prints the text, so it keeps the references.
        var secrets = new SecretReturn(file, Secrets);
        var edited = dryRun ? unwrapped : secrets.Reveal(unwrapped);
        var report = new FileReport(file, servers.ConvertAll(secrets.Explain)) { Before = document.Text, After = edited.Text };
        return new PlannedEdit(report, BeforeWriting: () => { }, AfterWriting);

        FileReport AfterWriting()
        {
            var remaining = ServerEntry.AllIn(edited, file.Client).FindAll(entry => entry.Start is not null);
            if (remaining.Count == 0)
            {
                Records.Delete(file);
                DeleteIfSame(file.Path + LegacyBackupSuffix, content.Encode(unwrapped.Text));
            }
            else if (Records.Find(file) is not null)
            {
                Records.Save(file, remaining.Select(entry => entry.Id), []);
            }

            secrets.DeleteReturned([file, .. WrappedFiles, .. OtherFiles]);
            return report;
        }
    });

    private FileReport Edit(ClientFile file, Func<Document, EncodedText, PlannedEdit> plan)
    {
        try
        {
            using var editLock = dryRun ? null : Records.WaitForEditLock();
            var target = file.Target;
            for (var attempt = 0; attempt < MaxAttempts; attempt++)
            {
                var content = EncodedText.Read(target);
                var document = Document.Of(file.Path, content);
                ServerTables.RequireUnderstood(file, document);
                var edit = plan(document, content);
                if (dryRun)
                {
                    return edit.Report;
                }

                var bytes = content.Encode(edit.Report.After);
                edit.BeforeWriting();
                BeforeReplacing?.Invoke();
                if (!edit.Report.Changed || AtomicFile.TryReplace(target, content.ToBytes(), bytes))
                {
                    return edit.AfterWriting();
                }
            }

            throw new ClientFileException($"{file.Client.Title} keeps rewriting the file. Close it and try again.");
        }
        catch (Exception failure) when (ClientFileException.Covers(failure))
        {
            return new FileReport(file, []) { Error = failure.Message };
        }
    }

    // An entry is compared with its backup to get its layout back, so the backups need the same references as the file.
    private DocumentWrapper WrapperOf(ClientFile file, SecretMove? move)
    {
        return new DocumentWrapper(file.Client, Read(Records.BackupPath(file)), Read(file.Path + LegacyBackupSuffix));

        Document? Read(string path)
        {
            var copy = TryRead(file, path);
            return copy is not null && move is not null ? move.Hide(copy) : copy;
        }
    }

    // For files that only improve the result, such as backups. A damaged one is treated as missing.
    private static Document? TryRead(ClientFile file, string path)
    {
        try
        {
            return File.Exists(path) ? Document.Of(file.Path, EncodedText.Read(path)) : null;
        }
        catch (Exception failure) when (ClientFileException.Covers(failure))
        {
            return null;
        }
    }

    private static void DeleteIfSame(string path, byte[] content)
    {
        if (File.Exists(path) && SharedFile.ReadAllBytes(path).AsSpan().SequenceEqual(content))
        {
            SharedFile.Delete(path);
        }
    }

    private sealed record PlannedEdit(FileReport Report, Action BeforeWriting, Func<FileReport> AfterWriting);
}
