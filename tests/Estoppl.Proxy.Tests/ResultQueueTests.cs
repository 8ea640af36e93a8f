using CsCheck;
using Estoppl.Ledger;

namespace Estoppl.Proxy.Tests;

public sealed class ResultQueueTests
{
    private readonly List<string> recorded = [];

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
    public void Each_result_is_recorded_once_and_in_order() =>
        Gen.Frequency((6, Gen.Int[0, 300]), (2, Gen.Int[4000, 4200]), (1, Gen.Int[200_000, 3_000_000])).Array[1, 600].ForAll(
            sizes =>
            {
                recorded.Clear();
                using (var queue = new ResultQueue(Commit, TimeSpan.FromMilliseconds(1)))
                {
                    foreach (var (index, size) in sizes.Index())
                    {
                        queue.Add(Result($"{index}", size));
                    }
                }

                Assert.Equal(sizes.Select((_, index) => $"{index}"), recorded);
            },
            cases: 40);

    private static WaitingResult Result(string name, int bytes = 10) => new(() => new FinishedEntry(new EntryDraft(name)), bytes);

    private void Commit(FinishedEntry[] entries) => recorded.AddRange(entries.Select(entry => entry.Draft.Kind));
}
