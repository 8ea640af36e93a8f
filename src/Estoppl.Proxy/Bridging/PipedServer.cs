namespace Estoppl.Proxy;

/// <summary>The pipes of a server process. Reading has its own thread, and writing never blocks its caller.</summary>
internal sealed class PipedServer
{
    /// <summary>How long a dead server's last output may take, and how long a live one gets to exit after the end of its input.</summary>
    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(1);

    private readonly Lock queueing = new();
    private readonly ServerProcess process;
    private readonly HttpScope scope;
    private readonly LineWriter input;
    private readonly OutputTail tail = new();
    private readonly Thread stderr;
    private Task written = Task.CompletedTask;
    private Task? ending;

    public PipedServer(ServerProcess process, HttpScope scope)
    {
        this.process = process;
        this.scope = scope;
        input = new LineWriter(process.Input);
        Lanes = new ModerationLanes(scope.Gate);
        stderr = scope.Errors.Drain(process.Errors, tail);
        ConnectionWatch.Start(scope.Gate, scope.OwnCaller, process);
    }

    /// <summary>Where the reader sets messages aside. The server counts as ended only when those are delivered.</summary>
    public ModerationLanes Lanes { get; }

    public bool HasExited => process.Exited.IsCompleted;

    /// <param name="receive">Takes each message, the elements of a batch one by one. The bytes are valid until it returns.</param>
    /// <param name="ended">Called with the reason when no more will come.</param>
    public void Read(Action<Line> receive, Action<RemoteException> ended) =>
        new Thread(() => ReadAll(receive, ended)) { IsBackground = true, Name = "Server output" }.Start();

    public void WatchConnections(Caller caller) => ConnectionWatch.Start(scope.Gate, caller, process);

    /// <summary>Queues a message. The task ends once the pipe has taken it.</summary>
    public Task WriteAsync(ReadOnlyMemory<byte> message)
    {
        var line = Envelopes.AsLine(message);
        return Queue(() => input.Write(line));
    }

    /// <summary>Closes the server's input, gives it a moment, and ends its process tree.</summary>
    public Task EndAsync()
    {
        lock (queueing)
        {
            ending ??= Task.Run(async () =>
            {
                _ = Queue(input.Close);
                await Task.WhenAny(process.Exited, Task.Delay(DrainTimeout));
                process.EndTree();
            });
            return ending;
        }
    }

    private Task Queue(Action write)
    {
        lock (queueing)
        {
            written = written.ContinueWith(_ => write(), TaskScheduler.Default);
            return written;
        }
    }

    private void ReadAll(Action<Line> receive, Action<RemoteException> ended)
    {
        string? cause = null;
        var hasSpoken = false;
        try
        {
            using var output = process.Output;
            var lines = new LineReader(output, () => scope.Gate.Config.Proxy.MaxMessageBytes);
            lines.ForEach(line =>
            {
                hasSpoken = hasSpoken || Envelopes.Read(line.Text) is not null;

                // An oversized line has no text, and is passed on once so that it is refused.
                var messages = line.Oversized is null ? Envelopes.Split(line.Text) : [default];
                foreach (var message in messages)
                {
                    receive(line with { Text = message });
                }
            });
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            // An exception on this thread would end every session of the proxy.
            cause = $"Estoppl failed with {fault.GetType().Name}";
        }

        Lanes.Drained.Wait();
        var wasClosed = ending is not null;
        cause ??= scope.Gate.WhyEnded(scope.OwnCaller.Server)?.TrimEnd('.');
        cause ??= process.Exited.Wait(DrainTimeout) ? $"The server ended with {process.Exited.Result}" : "The server closed its output";
        if (!wasClosed)
        {
            scope.Errors.Notice($"{cause}.");
        }

        ended(wasClosed || hasSpoken ? RemoteException.Unanswered(cause) : RemoteException.Crashed(cause, LastOutput()));
        EndAsync();
    }

    private string LastOutput()
    {
        stderr.Join(DrainTimeout);
        return tail.LastLines(text => scope.Gate.MaskServerOutput(scope.OwnCaller, text, Credentials.SecretsOfThisProcess()));
    }
}
