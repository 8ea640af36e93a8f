using CsCheck;
using Estoppl.Ledger;

namespace Estoppl.Proxy.Tests;

public sealed class ResultQueueTests
{
    private readonly List<(string Name, int Thread)> recorded = [];

    [Fact]
    public void A_relay_records_two_small_results_itself_and_leaves_the_rest()
    {
        using var queue = new ResultQueue(Commit, Timeout.InfiniteTimeSpan);
        Array.ForEach(["a", "b", "c"], name => queue.Add(Result(name)));

        queue.RecordIfQuick();

        Assert.Equal([("a", Environment.CurrentManagedThreadId), ("b", Environment.CurrentManagedThreadId)], recorded);
    }

    [Theory]
    [InlineData(4097, false)]
    [InlineData(10, true)]
    public void A_relay_takes_no_slow_result_and_none_behind_one(int bytes, bool asksService)
    {
        using (var queue = new ResultQueue(Commit, Timeout.InfiniteTimeSpan))
        {
            queue.Add(Result("slow", bytes, asksService));
            queue.Add(Result("small"));

            queue.RecordIfQuick();

            Assert.Empty(recorded);
        }

        Assert.Equal(["slow", "small"], recorded.Select(each => each.Name));
    }

    [Fact]
    public void A_result_with_no_call_after_it_is_recorded_each_time()
    {
        using var committed = new SemaphoreSlim(0);
        using var queue = new ResultQueue(_ => committed.Release(), TimeSpan.FromMilliseconds(1));
        foreach (var pause in new[] { 0, 1, 20, 2, 0 })
        {
            Thread.Sleep(pause);
            queue.Add(Result("last"));

            Assert.True(committed.Wait(Patience.Timeout));
        }
    }

    [Fact]
    public void Each_result_is_recorded_once_and_in_order_whoever_records_it() =>
        Gen.Frequency((6, Gen.Int[0, 300]), (2, Gen.Int[4000, 4200]), (1, Gen.Int[200_000, 3_000_000])).Array[1, 600].ForAll(
            sizes =>
            {
                recorded.Clear();
                using (var queue = new ResultQueue(Commit, TimeSpan.FromMilliseconds(1)))
                {
                    var server = new Thread(() => sizes.Index().ToList().ForEach(each => queue.Add(Result($"{each.Index}", each.Item))));
                    server.Start();
                    while (!server.Join(0))
                    {
                        queue.RecordIfQuick();
                    }
                }

                Assert.Equal(sizes.Select((_, index) => $"{index}"), recorded.Select(each => each.Name));
            },
            cases: 40);

    private static WaitingResult Result(string name, int bytes = 10, bool asksService = false) =>
        new(() => new FinishedEntry(new EntryDraft(name)), bytes, asksService);

    private void Commit(FinishedEntry[] entries) =>
        recorded.AddRange(entries.Select(entry => (entry.Draft.Kind, Environment.CurrentManagedThreadId)));
}
