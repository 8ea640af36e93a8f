using System.Text;
using SQLitePCL;

namespace Estoppl.Ledger;

/// <summary>One use of a prepared statement: bind in order, step, then dispose to make it ready for the next use.</summary>
public sealed class Statement : IDisposable
{
    private readonly Database database;
    private readonly sqlite3_stmt handle;
    private int bound;

    internal Statement(Database database, sqlite3_stmt handle)
    {
        this.database = database;
        this.handle = handle;
    }

    internal bool IsInUse { get; set; }

    public Statement Bind(long value) => Checked(raw.sqlite3_bind_int64(handle, NextParameter(), value));

    public Statement Bind(string? value) => value is null ? BindNull() : Checked(raw.sqlite3_bind_text(handle, NextParameter(), value));

    public Statement BindText(byte[]? utf8) =>
        utf8 is null ? BindNull() : Checked(raw.sqlite3_bind_text(handle, NextParameter(), utf8.AsSpan()));

    /// <summary>Binds an empty value as NULL.</summary>
    public Statement BindBlob(ReadOnlySpan<byte> bytes) =>
        bytes.IsEmpty ? BindNull() : Checked(raw.sqlite3_bind_blob(handle, NextParameter(), bytes));

    /// <summary>Moves to the next row; false when there is none.</summary>
    public bool Step() => raw.sqlite3_step(handle) switch
    {
        raw.SQLITE_ROW => true,
        raw.SQLITE_DONE => false,
        var code => throw database.Failure(code),
    };

    /// <summary>Runs a statement whose rows are not needed, and ends this use.</summary>
    public void Run()
    {
        using (this)
        {
            Step();
        }
    }

    public bool IsNull(int column) => raw.sqlite3_column_type(handle, column) == raw.SQLITE_NULL;

    public bool IsText(int column) => raw.sqlite3_column_type(handle, column) == raw.SQLITE_TEXT;

    internal bool IsBlob(int column) => raw.sqlite3_column_type(handle, column) == raw.SQLITE_BLOB;

    public long Number(int column) => raw.sqlite3_column_int64(handle, column);

    public string? Text(int column) => IsNull(column) ? null : Encoding.UTF8.GetString(Span(column));

    public byte[]? Bytes(int column) => IsNull(column) ? null : Span(column).ToArray();

    /// <summary>Valid until the next step.</summary>
    public ReadOnlySpan<byte> Span(int column) => raw.sqlite3_column_blob(handle, column);

    public void Dispose()
    {
        raw.sqlite3_reset(handle);
        bound = 0;
        IsInUse = false;
    }

    internal int TryStep() => raw.sqlite3_step(handle);

    internal void Close() => handle.Dispose();

    private Statement BindNull() => Checked(raw.sqlite3_bind_null(handle, NextParameter()));

    /// <summary>SQLite counts parameters from 1.</summary>
    private int NextParameter() => ++bound;

    private Statement Checked(int code)
    {
        database.ThrowIfFailed(code);
        return this;
    }
}
