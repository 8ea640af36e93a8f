using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server.Team;

/// <summary>How much of a limit is used in its current window, refused attempts included.</summary>
internal readonly record struct Usage(long Limit, long Used, TimeSpan Window, DateTimeOffset EndsAt, long RetryAfterSeconds)
{
    public bool IsOver => Used > Limit;

    public void WriteHeaders(HttpResponse response)
    {
        response.Headers["X-RateLimit-Limit"] = $"{Limit}";
        response.Headers["X-RateLimit-Remaining"] = $"{Math.Max(0, Limit - Used)}";
        response.Headers["X-RateLimit-Reset"] = $"{EndsAt.ToUnixTimeSeconds()}";
        if (IsOver)
        {
            response.Headers.RetryAfter = $"{RetryAfterSeconds}";
        }
        else
        {
            response.Headers.RetryAfter = default;
        }
    }

    /// <param name="window">Such as "minute".</param>
    public ApiException ToRefusal(string window) =>
        new(429, $"The limit of {Limit} a {window} is reached. Try again in {RetryAfterSeconds} seconds.")
        {
            Extra = new() { ["window"] = window, ["current"] = Used, ["limit"] = Limit, ["retry_after_seconds"] = RetryAfterSeconds },
        };
}

/// <summary>Counts in windows that begin with their first use. All replicas share the counts.</summary>
internal sealed class RateLimits(TeamDatabase database, TimeProvider clock)
{
    // PostgreSQL does not log rate_counts, so a crash or a failover empties it. Windows of over a minute are in lasting_counts.
    private const string Count = """
        AS r VALUES ($1, $2, $3) ON CONFLICT (name) DO UPDATE SET
          used = CASE WHEN r.ends_at > $4 THEN r.used + $3 ELSE $3 END, ends_at = CASE WHEN r.ends_at > $4 THEN r.ends_at ELSE $2 END
        RETURNING used, ends_at
        """;

    // A single server keeps windows of up to a minute here. They would be over after a restart, so they are not worth a disk write.
    private readonly ConcurrentDictionary<string, (long Used, DateTimeOffset EndsAt)> inMemory = new();

    private readonly RequestCounter requests = new(database, clock);

    /// <param name="name">What is limited, such as <c>scans:ORG:day</c>. Each window needs a name of its own.</param>
    public async Task<Usage> CountAsync(string name, long limit, TimeSpan window, long amount = 1)
    {
        var now = clock.GetUtcNow();
        var (used, endsAt) = await AddAsync(name, window, amount, now);
        return UsageOf(limit, used, window, endsAt, now);
    }

    /// <summary>Counts a request against its caller's limit for a minute.</summary>
    public async Task<Usage> CountRequestAsync(Principal caller, long limit)
    {
        var name = $"requests:{caller.Id}";
        if (!database.IsShared || caller.Key is null)
        {
            return await CountAsync(name, limit, RequestCounter.Window);
        }

        var (used, endsAt) = await requests.AddOneAsync(name);
        return UsageOf(limit, used, RequestCounter.Window, endsAt, clock.GetUtcNow());
    }

    public async Task ForgetEndedAsync()
    {
        var now = clock.GetUtcNow();
        foreach (var ended in inMemory.Where(pair => pair.Value.EndsAt <= now))
        {
            inMemory.TryRemove(ended);
        }

        // Waiting for a row could deadlock with a batch of requests that wants another.
        var skipsLocked = database.IsShared ? "FOR UPDATE SKIP LOCKED" : "";
        await database.ExecuteAsync(
            $"DELETE FROM rate_counts WHERE name IN (SELECT name FROM rate_counts WHERE ends_at <= $1 {skipsLocked})", now);
        await database.ExecuteAsync("DELETE FROM lasting_counts WHERE ends_at <= $1", now);
    }

    private static Usage UsageOf(long limit, long used, TimeSpan window, DateTimeOffset endsAt, DateTimeOffset now) =>
        new(limit, used, window, endsAt, RetryAfterSeconds: Math.Max(1, (long)Math.Ceiling((endsAt - now).TotalSeconds)));

    private async ValueTask<(long Used, DateTimeOffset EndsAt)> AddAsync(string name, TimeSpan window, long amount, DateTimeOffset now)
    {
        if (window > TimeSpan.FromMinutes(1))
        {
            return await database.WriteAsync(sql => AddInAsync(sql, $"INSERT INTO lasting_counts {Count}"));
        }

        if (database.IsShared)
        {
            return await AddInAsync(database, $"INSERT INTO rate_counts {Count}");
        }

        var firstUse = (amount, now + window);
        return inMemory.AddOrUpdate(name, firstUse, (_, old) => old.EndsAt > now ? (old.Used + amount, old.EndsAt) : firstUse);

        Task<(long, DateTimeOffset)> AddInAsync(Sql sql, string statement) =>
            sql.FindAsync(statement, row => (row.Number(0), row.Time(1)), name, now + window, amount, now);
    }
}
