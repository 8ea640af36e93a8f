namespace Estoppl.Server.Team;

/// <summary>
/// Does the same database work for many callers at once. What comes while a batch is under way forms the next, so a lone caller never
/// waits, and nobody gets an answer that was read before they asked. A batch succeeds or fails as a whole.
/// </summary>
/// <param name="requester">Whose share of the database the batches use.</param>
/// <param name="run">Returns one result for each item, in their order.</param>
internal sealed class Batcher<TItem, TResult>(Requester requester, Func<List<TItem>, Task<List<TResult>>> run)
{
    /// <summary>Keeps a batch short, since others may wait for its locks.</summary>
    private const int MaxItems = 256;

    private readonly Lock queueing = new();
    private readonly List<(TItem Item, TaskCompletionSource<TResult> Done)> waiting = [];
    private bool isRunning;

    public Task<TResult> RunAsync(TItem item)
    {
        var done = new TaskCompletionSource<TResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        lock (queueing)
        {
            waiting.Add((item, done));
            if (!isRunning)
            {
                // Not on the caller's scheduler, whose threads may all be waiting for this.
                isRunning = true;
                _ = Task.Run(RunWaitingAsync);
            }
        }

        return done.Task;
    }

    private async Task RunWaitingAsync()
    {
        Requester.Current = requester;
        while (TakeWaiting() is [_, ..] batch)
        {
            try
            {
                var results = await run(batch.ConvertAll(each => each.Item));
                foreach (var (each, result) in batch.Zip(results))
                {
                    each.Done.SetResult(result);
                }
            }
            catch (Exception failure)
            {
                batch.ForEach(each => each.Done.SetException(failure));
            }
        }
    }

    private List<(TItem Item, TaskCompletionSource<TResult> Done)> TakeWaiting()
    {
        lock (queueing)
        {
            var batch = waiting[..Math.Min(waiting.Count, MaxItems)];
            waiting.RemoveRange(0, batch.Count);
            isRunning = batch.Count > 0;
            return batch;
        }
    }
}
