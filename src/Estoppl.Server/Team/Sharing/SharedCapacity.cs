using Estoppl.Proxy;
using Microsoft.AspNetCore.Server.Kestrel.Core;

namespace Estoppl.Server.Team;

/// <summary>What the requests to one replica compete for. docs/security-team/operations.md states each limit.</summary>
internal sealed class SharedCapacity
{
    public const int MaxAnonymous = 4096;

    private readonly AnonymousVisitors anonymousConnections = new(MaxAnonymous);
    private readonly FairQueue evidenceThreads = new(slots: 32, maxPerGroup: 8, maxPerKey: 4);
    private readonly FairQueue edits = new(slots: int.MaxValue, maxPerGroup: 1, maxPerKey: 1);

    /// <summary>Counted apart from connections, since one HTTP/2 connection carries many.</summary>
    public AnonymousVisitors AnonymousRequests { get; } = new(MaxAnonymous);

    /// <summary>The unanswered requests that have shown a key.</summary>
    public FairBudget Requests { get; } = new(8192, guaranteed: 8);

    public FairBudget BodyBytes { get; } = new(256 << 20);

    /// <summary>Each export keeps a thread for as long as its reader takes.</summary>
    public FairBudget Exports { get; } = new(64, guaranteed: 1);

    public FairThreads Threads { get; } = new();

    public static ApiException OverShare(string what) =>
        new(429, $"This caller or its organisation has too many {what} under way. Try again when some have ended.");

    /// <summary>Call it before TLS is set up, so that a stalled handshake counts too.</summary>
    public void LimitAnonymousConnections(ListenOptions listener) => listener.Use(next => async connection =>
    {
        using var visit = anonymousConnections.Add(connection.Abort);
        connection.Features.Set(visit);
        await next(connection);
    });

    /// <summary>
    /// Runs an organisation's changes of its policy or settings one at a time. A slow check can then run before the transaction,
    /// where it blocks no other writer, and it seldom has to be repeated inside.
    /// </summary>
    public async Task<T> EditAsync<T>(Func<Task<T>> edit)
    {
        using var slot = await edits.EnterAsync(Requester.Current, Timeout.InfiniteTimeSpan)
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        return await edit();
    }

    /// <summary>For the ledger's evidence code, which blocks on the database. The work must not wait for a client.</summary>
    public async Task<T> RunBlockingAsync<T>(Func<T> work)
    {
        using var slot = await evidenceThreads.EnterAsync(Requester.Current, Timeout.InfiniteTimeSpan).ConfigureAwait(false);
        return await OwnThread.Run(work).ConfigureAwait(false);
    }
}
