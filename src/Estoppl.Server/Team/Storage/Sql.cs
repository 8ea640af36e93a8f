using System.Text;

namespace Estoppl.Server.Team;

/// <summary>The database failed or cannot be reached. The message is for the operator; callers of the API get a 503.</summary>
internal sealed class StoreException(string message) : DashboardException(503, "The server's database cannot be used. Its log says why.")
{
    public string Cause { get; } = message;

    /// <summary>What the operator's log should say of any failure.</summary>
    public static string CauseOf(Exception failure) => (failure as StoreException)?.Cause ?? failure.Message;
}

/// <summary>The current row of a query.</summary>
internal interface IRow
{
    bool IsNull(int column);

    /// <summary>0 for NULL.</summary>
    long Number(int column);

    /// <summary>Empty for NULL.</summary>
    string Text(int column);

    byte[]? Bytes(int column);

    string? OptionalText(int column) => IsNull(column) ? null : Text(column);

    DateTimeOffset Time(int column) => DateTimeOffset.UnixEpoch.AddTicks(Number(column) * TimeSpan.TicksPerMicrosecond);

    long? OptionalNumber(int column) => IsNull(column) ? null : Number(column);

    DateTimeOffset? OptionalTime(int column) => IsNull(column) ? null : Time(column);
}

/// <summary>
/// Runs SQL that SQLite and PostgreSQL both take, with <c>$1</c>, <c>$2</c>… for values. Columns are BIGINT (long, int, bool as 0
/// or 1, DateTimeOffset as microseconds), TEXT or BYTEA. A long[] or string[] goes with <c>= ANY($1)</c>. Statements stay
/// prepared, so never put a value into their text.
/// </summary>
internal abstract class Sql
{
    /// <summary>Returns the number of rows that were changed.</summary>
    public abstract Task<long> ExecuteAsync(string sql, params object?[] values);

    public abstract Task<List<T>> QueryAsync<T>(string sql, Func<IRow, T> read, params object?[] values);

    /// <summary>The first row, or the default.</summary>
    public async Task<T?> FindAsync<T>(string sql, Func<IRow, T> read, params object?[] values) =>
        await QueryAsync(sql, read, values) is [var first, ..] ? first : default;

    /// <summary>The first column of the first row; 0 when there is none, or it is NULL.</summary>
    public Task<long> NumberAsync(string sql, params object?[] values) => FindAsync(sql, row => row.Number(0), values);

    public static long Microseconds(DateTimeOffset time) => (time - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;

    /// <summary>The pattern for <c>lower(…) LIKE $1 ESCAPE '!'</c> that finds this text as it is written.</summary>
    public static string Containing(string? text) =>
        $"%{text?.ToLowerInvariant().Replace("!", "!!").Replace("%", "!%").Replace("_", "!_")}%";

    /// <summary>Converts a value to a form that both databases store in the same way.</summary>
    protected static object? Stored(object? value) => value switch
    {
        int number => (long)number,
        bool flag => flag ? 1L : 0L,
        DateTimeOffset time => Microseconds(time),
        string text => Storable(text),
        string?[] texts => Array.ConvertAll(texts, text => text is null ? null : Storable(text)),
        byte[] { Length: 0 } => null,
        _ => value,
    };

    // PostgreSQL's text holds neither U+0000 nor half of a surrogate pair.
    private static string Storable(string text)
    {
        if (text.AsSpan().ContainsAnyInRange('\uD800', '\uDFFF'))
        {
            text = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text));
        }

        return text.Replace('\0', '\uFFFD');
    }
}

/// <summary>The statements of one transaction.</summary>
internal abstract class Transaction : Sql
{
    /// <summary>In a migration, what follows this line is for PostgreSQL alone.</summary>
    public const string PostgresOnly = "-- PostgreSQL only";

    /// <summary>The same transaction for synchronous code: each statement's task is complete when it is returned.</summary>
    public abstract Sql Blocking { get; }

    /// <summary>Keeps out every other transaction that asks for this name, on any replica, until this one ends.</summary>
    public abstract Task LockAsync(string name);

    /// <summary>Inserts many rows at once.</summary>
    /// <param name="target">Such as <c>calls (id, tool)</c>.</param>
    /// <param name="onConflict">Such as <c>ON CONFLICT DO NOTHING</c>, or empty.</param>
    /// <param name="columns">One long[], string[] or byte[][] for each column.</param>
    public abstract Task InsertAsync(string target, string onConflict, params Array[] columns);

    /// <summary>Changes many rows at once.</summary>
    /// <param name="names">The column that finds a row, then those to set.</param>
    /// <param name="columns">One array for each name.</param>
    public abstract Task UpdateAsync(string table, string[] names, params Array[] columns);

    /// <summary>Zeroes values that are about to be erased, in a database that would otherwise leave copies in its free space.</summary>
    public virtual Task OverwriteAsync(string table, string[] columns, string condition, params object?[] values) => Task.CompletedTask;

    /// <summary>Runs the statements of a migration, in which <c>SERIAL KEY</c> declares a number that the database assigns.</summary>
    public abstract Task DefineAsync(string script);
}
