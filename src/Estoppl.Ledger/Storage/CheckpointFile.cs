using System.Text;

namespace Estoppl.Ledger;

/// <summary>The ledger's newest checkpoint. It lies outside the database, so that a cut or rolled-back database shows.</summary>
internal static class CheckpointFile
{
    public static Checkpoint? Read(LedgerPaths paths) => Read(paths, paths.Checkpoint);

    public static Checkpoint? Read(LedgerPaths paths, string path)
    {
        if (!File.Exists(path))
        {
            return null;
        }

        // Sharing for deletion lets another process replace the file meanwhile on Windows.
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        using var reader = new StreamReader(file);
        var checkpoint = file.Length <= SignedNote.MaxLength ? Checkpoint.Parse(reader.ReadToEnd()) : null;
        return checkpoint ?? throw Lost(paths, $"The checkpoint {path} is damaged.");
    }

    public static Checkpoint Require(LedgerPaths paths)
    {
        if (Read(paths) is { } checkpoint)
        {
            return checkpoint;
        }

        if (File.Exists(paths.BackupCheckpoint))
        {
            var recover = LedgerAdvice.Command(paths.Database, "recover");
            throw new LedgerException(
                $"The ledger {paths.Database} is a backup. To go on from it, run {recover}.", suggestsTampering: true);
        }

        throw Lost(paths, $"The checkpoint {paths.Checkpoint} is missing, so a cut ledger would not show.");
    }

    public static void Write(LedgerPaths paths, Checkpoint checkpoint) =>
        PrivateFiles.Replace(paths.Checkpoint, Encoding.UTF8.GetBytes(checkpoint.ToString()));

    /// <summary>Throws unless the stored tree extends the checkpoint. A new checkpoint over such a break would hide it.</summary>
    public static void RequireExtended(LedgerPaths paths, Checkpoint checkpoint, EntryTable entries, VerifyingKey key)
    {
        if (!checkpoint.IsSignedBy(key) && !AwaitsNewKey(checkpoint, entries, key))
        {
            throw Lost(paths, $"The checkpoint {paths.Checkpoint} was not signed by the key in {paths.KeysFolder}.");
        }

        var size = entries.Size;
        if (size < checkpoint.Size)
        {
            throw Lost(paths, $"The ledger {paths.Database} has {size} entries and its checkpoint covers {checkpoint.Size}: "
                + "it was cut, or an older copy was put back.");
        }

        if (MerkleTree.Root(checkpoint.Size, entries.Subtree) != checkpoint.Root
            || entries.NewestOfKind(EntryKind.Origin).FirstOrDefault()?.Text(EntryField.Origin) != checkpoint.Origin)
        {
            throw Lost(paths, $"The ledger {paths.Database} does not match its checkpoint: it was edited or replaced.");
        }
    }

    /// <summary>How many entries the checkpoint covers, or 0 if it does not hold. Takes no lock.</summary>
    public static long VerifiedSize(LedgerPaths paths, Func<EntryTable> open, KeyRing keys)
    {
        try
        {
            var checkpoint = Require(paths);
            var entries = open();
            RequireExtended(paths, checkpoint, entries, keys.SignerOf(entries.Head).Public);
            return checkpoint.Size;
        }
        catch (Exception failure) when (failure is LedgerException or IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }

    /// <summary>Flushes what is committed, then signs a checkpoint for it. The caller holds the ledger's file lock.</summary>
    /// <param name="flushedSize">The caller knows this many entries to be on the disk already.</param>
    public static Checkpoint Advance(LedgerPaths paths, EntryTable entries, KeyRing keys, long flushedSize = 0)
    {
        var checkpoint = Require(paths);
        var head = entries.Head;
        var key = keys.SignerOf(head);
        RequireExtended(paths, checkpoint, entries, key.Public);
        if (head?.Position > checkpoint.Size)
        {
            // Flushing comes first: a power cut must never leave a checkpoint that is ahead of the database.
            if (head.Position > flushedSize)
            {
                FlushLog(paths);
            }

            checkpoint = Checkpoint.Sign(checkpoint.Origin, head.Position, MerkleTree.Root(head.Position, entries.Subtree), key);
            Write(paths, checkpoint);
        }

        KeyFiles.Promote(paths, key.Public);
        return checkpoint;
    }

    // A commit is in the write-ahead log, or SQLite has flushed it into the database. Only the log may be opened here:
    // closing a second handle on the database or its -shm file would drop SQLite's POSIX locks.
    public static void FlushLog(LedgerPaths paths)
    {
        var path = paths.Resolved.WriteAheadLog;
        if (File.Exists(path))
        {
            using var log = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete);
            RandomAccess.FlushToDisk(log);
        }
    }

    // Between a rotation's commit and its checkpoint, the stored checkpoint is still signed by the previous key.
    // That key is trusted only as the acceptance names it, since the new key signed the acceptance.
    private static bool AwaitsNewKey(Checkpoint checkpoint, EntryTable entries, VerifyingKey key) =>
        entries.NewestOfKind(EntryKind.KeyAcceptance).FirstOrDefault() is { } acceptance
        && acceptance.Number(EntryField.SequenceNumber) > checkpoint.Size
        && acceptance.IsSignedBy(key)
        && VerifyingKey.FromHex(acceptance.Text(EntryField.PreviousKey)) is { } previous
        && checkpoint.IsSignedBy(previous);

    private static LedgerException Lost(LedgerPaths paths, string what) =>
        new($"{what} {LedgerAdvice.AfterLoss(paths.Database)}", suggestsTampering: true);
}
