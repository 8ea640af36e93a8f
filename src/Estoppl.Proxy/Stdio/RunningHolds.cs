using System.Diagnostics.CodeAnalysis;

namespace Estoppl.Proxy;

/// <summary>The held calls and results of a client on stdio, each awaited beside the other traffic.</summary>
/// <param name="toClient">May block.</param>
/// <param name="conclude">Sends what the end of a hold gives.</param>
[SuppressMessage("Design", "CA1001", Justification = "The token source has no timer or wait handle, and a hold may start at any time.")]
internal sealed class RunningHolds(Action<ReadOnlyMemory<byte>> toClient, Action<HeldRequest> conclude)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource closing = new();
    private readonly List<Task> running = [];

    public void Start(RelayStep step)
    {
        foreach (var held in step.Holds)
        {
            lock (running)
            {
                running.RemoveAll(hold => hold.IsCompleted);
                running.Add(Task.Run(() => HoldAsync(held)));
            }
        }
    }

    /// <summary>Ends all holds, also later ones. Their calls are told that they await review, and the reviews stay open.</summary>
    public void End()
    {
        closing.Cancel();
        lock (running)
        {
            Task.WaitAll([.. running], Patience);
        }
    }

    private async Task HoldAsync(HeldRequest held)
    {
        await held.WaitAsync(message => Task.Run(() => toClient(message)), closing.Token);
        conclude(held);
    }
}
