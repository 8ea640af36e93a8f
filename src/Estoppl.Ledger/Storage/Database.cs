using System.Diagnostics;
using System.Runtime.InteropServices;
using SQLitePCL;

namespace Estoppl.Ledger;

/// <summary>
/// A SQLite connection for one thread at a time. It sits directly on SQLitePCLRaw, because every call waits for a commit:
/// Microsoft.Data.Sqlite sleeps 150 ms when the write lock is taken, and parses BEGIN and COMMIT anew each time.
/// </summary>
public sealed partial class Database : IDisposable
{
    public static readonly TimeSpan LockPatience = TimeSpan.FromSeconds(5);

    // SQLITE_FCNTL_FILE_POINTER, SQLITE_FCNTL_HAS_MOVED and SQLITE_FCNTL_DATA_VERSION.
    private const int FilePointer = 7;
    private const int FileHasMoved = 20;
    private const int FileDataVersion = 35;

    private readonly sqlite3 handle;
    private readonly Dictionary<string, List<Statement>> prepared = new(ReferenceEqualityComparer.Instance);

    static Database() => Batteries_V2.Init();

    /// <summary>Opens a file that exists. A missing ledger is not the same as a new one, so nothing is created here.</summary>
    public Database(string path)
        : this(path, path, raw.SQLITE_OPEN_READWRITE)
    {
    }

    private Database(string path, string address, int flags)
    {
        Path = path;
        var code = raw.sqlite3_open_v2(address, out handle, flags | raw.SQLITE_OPEN_NOMUTEX, null);
        if (code != raw.SQLITE_OK)
        {
            using (handle)
            {
                throw Failure(code);
            }
        }

        WaitForLocks(LockPatience);
    }

    public string Path { get; }

    /// <summary>The database's size once its write-ahead log is copied into it.</summary>
    public long FileBytes => Number("PRAGMA page_count") * PageSize;

    /// <summary>The same without the free pages, which new rows take first.</summary>
    public long UsedBytes => FileBytes - FreePageBytes;

    internal long FreePageBytes => Number("PRAGMA freelist_count") * PageSize;

    internal nint Handle => handle.DangerousGetHandle();

    /// <summary>True when the file was deleted or replaced since it was opened, so that new rows would be lost.</summary>
    internal bool HasMoved => FileControl(Handle, 0, FileHasMoved, out var moved) == raw.SQLITE_OK && moved != 0;

    /// <summary>Changes with each commit: at once for this connection's, and when a transaction begins for another's.</summary>
    internal int? DataVersion => FileControl(Handle, 0, FileDataVersion, out var version) == raw.SQLITE_OK ? version : null;

    private long PageSize => Number("PRAGMA page_size");

    /// <summary>Starts one use of a statement. Pass a constant: statements are cached by the string's identity.</summary>
    public Statement Prepare(string sql)
    {
        ref var copies = ref CollectionsMarshal.GetValueRefOrAddDefault(prepared, sql, out _);
        copies ??= [];
        var statement = copies.Find(copy => !copy.IsInUse);
        if (statement is null)
        {
            var code = raw.sqlite3_prepare_v3(handle, sql, raw.SQLITE_PREPARE_PERSISTENT, out var compiled);
            ThrowIfFailed(code);
            statement = new Statement(this, compiled);
            copies.Add(statement);
        }

        statement.IsInUse = true;
        return statement;
    }

    /// <summary>Runs any number of statements, once.</summary>
    public void Execute(string sql) => ThrowIfFailed(raw.sqlite3_exec(handle, sql));

    public long Number(string sql)
    {
        using var query = Prepare(sql);
        return query.Step() ? query.Number(0) : 0;
    }

    /// <summary>Takes the write lock.</summary>
    public void BeginWrite() => RunWhenUnlocked("BEGIN IMMEDIATE");

    public void Commit() => Prepare("COMMIT").Run();

    /// <summary>Ends a transaction without its changes. SQLite has already done so after some failures.</summary>
    public void Rollback()
    {
        if (raw.sqlite3_get_autocommit(handle) == 0)
        {
            raw.sqlite3_exec(handle, "ROLLBACK");
        }
    }

    public void Dispose()
    {
        foreach (var statement in prepared.Values.SelectMany(copies => copies))
        {
            statement.Close();
        }

        handle.Dispose();
    }

    /// <summary>Opens another program's database to look at it, and leaves its folder as it was.</summary>
    public static Database OpenForeign(string path) => OpenFrozen(new LedgerPaths(path, KeysFolder: "").Resolved);

    /// <summary>Opens a copy that nobody writes to, without locks or new side files.</summary>
    internal static Database OpenFrozen(LedgerPaths paths)
    {
        // An immutable database is read without its log. With a log, exclusive mode keeps the log's index in memory.
        var hasLog = new FileInfo(paths.WriteAheadLog) is { Exists: true, Length: > 0 };
        var withoutLocks = OperatingSystem.IsWindows() ? "vfs=win32-none" : "vfs=unix-none";
        var mode = hasLog ? withoutLocks : "immutable=1";
        var path = System.IO.Path.GetFullPath(paths.Database).Replace("%", "%25").Replace("?", "%3f").Replace("#", "%23");
        var database = new Database(paths.Database, $"file:{path}?{mode}", raw.SQLITE_OPEN_READONLY | raw.SQLITE_OPEN_URI);
        database.Execute("PRAGMA locking_mode = EXCLUSIVE");
        return database;
    }

    internal bool NeedsWriteAccess() =>
        (raw.sqlite3_exec(handle, "PRAGMA user_version") & 0xFF) is raw.SQLITE_READONLY or raw.SQLITE_CANTOPEN;

    /// <summary>Shuts every other connection out until this one closes. False when one is open.</summary>
    internal bool TryOwn() => raw.sqlite3_exec(handle, "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT") is not raw.SQLITE_BUSY;

    /// <summary>Moves the write-ahead log into the database and cuts it to nothing. False while a reader still needs it.</summary>
    internal bool TryEmptyLog()
    {
        CopyLog();
        return TryFinishLog("PRAGMA wal_checkpoint(TRUNCATE)");
    }

    /// <summary>Copies the log into the database, as far as readers allow and without stopping writers. Returns how many pages.</summary>
    internal long CopyLog()
    {
        using var checkpoint = Prepare("PRAGMA wal_checkpoint(PASSIVE)");
        return checkpoint.Step() ? checkpoint.Number(2) : 0;
    }

    /// <summary>
    /// Flushes the database's file, which <see cref="CopyLog"/> leaves undone when others wrote meanwhile. It goes through SQLite's own
    /// handle, since closing a second one would drop SQLite's locks.
    /// </summary>
    internal unsafe void Flush()
    {
        // The place of xSync in sqlite3_io_methods, and SQLITE_SYNC_NORMAL.
        const int SyncMethod = 5;
        const int NormalSync = 2;
        ThrowIfFailed(GetFile(Handle, 0, FilePointer, out var file));
        var methods = *(nint**)file;
        var sync = (delegate* unmanaged<nint, int, int>)methods[SyncMethod];
        ThrowIfFailed(sync(file, NormalSync));
    }

    /// <summary>Runs a checkpoint of the log that blocks writers. Call <see cref="CopyLog"/> first, so that little is left to do.</summary>
    internal bool TryFinishLog(string checkpoint)
    {
        using var noSuspend = DeferredSuspend.Enter();
        WaitForLocks(TimeSpan.FromMilliseconds(20));
        try
        {
            return Number(checkpoint) == 0;
        }
        finally
        {
            WaitForLocks(LockPatience);
        }
    }

    /// <summary>Writes one moment's content to a new file, without free pages, and flushes it.</summary>
    internal void CopyTo(string path)
    {
        PrivateFiles.CreateFor(Path, path);
        Prepare("VACUUM INTO ?").Bind(path).Run();
        using var file = PrivateFiles.Open(path, FileMode.OpenOrCreate);
        file.Flush(flushToDisk: true);
    }

    /// <summary>Rewrites the database without its unused space, under the write lock.</summary>
    internal void Vacuum() => RunWhenUnlocked("VACUUM", waitsForCompaction: false);

    internal void ThrowIfFailed(int code)
    {
        if (code != raw.SQLITE_OK)
        {
            throw Failure(code);
        }
    }

    internal LedgerException Failure(int code)
    {
        var detail = raw.sqlite3_errmsg(handle).utf8_to_string();
        return (code & 0xFF) switch
        {
            raw.SQLITE_BUSY or raw.SQLITE_LOCKED or raw.SQLITE_PROTOCOL =>
                LedgerAdvice.Locked("The ledger", Path, LedgerLocks.Writer(Path)),
            raw.SQLITE_FULL => new($"The disk that holds the ledger {Path} is full. Free some space, then try again."),
            raw.SQLITE_IOERR =>
                new($"The ledger {Path} cannot be read or written ({detail}). Check that its disk is not full or failing."),
            raw.SQLITE_READONLY or raw.SQLITE_PERM or raw.SQLITE_CANTOPEN =>
                new($"The ledger {Path} cannot be opened for writing ({detail}). Check the permissions of the file and its folder."),
            _ => new($"The ledger {Path} is damaged ({detail}). {LedgerAdvice.AfterLoss(Path)}", suggestsTampering: true),
        };
    }

    [LibraryImport("e_sqlite3", EntryPoint = "sqlite3_file_control")]
    private static partial int FileControl(nint database, nint schema, int operation, out int answer);

    [LibraryImport("e_sqlite3", EntryPoint = "sqlite3_file_control")]
    private static partial int GetFile(nint database, nint schema, int operation, out nint file);

    // Other writers hold the lock for microseconds, so this tries again sooner than SQLite would.
    private void RunWhenUnlocked(string sql, bool waitsForCompaction = true)
    {
        const int QuickAttempts = 20;
        const int AttemptsBetweenChecks = 256;
        var started = Stopwatch.GetTimestamp();
        var timeout = LockPatience;
        WaitForLocks(TimeSpan.Zero);
        try
        {
            for (var attempt = 1; ; attempt++)
            {
                using var statement = Prepare(sql);
                var code = statement.TryStep();
                if (code == raw.SQLITE_DONE)
                {
                    return;
                }

                var waited = Stopwatch.GetElapsedTime(started);
                if (code is not (raw.SQLITE_BUSY or raw.SQLITE_PROTOCOL) || waited > CompactionLock.MaxWait)
                {
                    throw Failure(code);
                }

                // A compaction holds the lock for seconds. While one runs, the timeout starts anew.
                var isTimeToCheck = attempt % AttemptsBetweenChecks == 0 || waited > timeout;
                if (waitsForCompaction && isTimeToCheck && CompactionLock.IsHeld(Path))
                {
                    timeout = waited + LockPatience;
                }

                if (waited > timeout)
                {
                    throw Failure(code);
                }

                Thread.Sleep(attempt <= QuickAttempts ? 0 : 1);
            }
        }
        finally
        {
            WaitForLocks(LockPatience);
        }
    }

    private void WaitForLocks(TimeSpan timeout) => raw.sqlite3_busy_timeout(handle, (int)timeout.TotalMilliseconds);
}
