namespace Estoppl.Proxy;

/// <summary>
/// Makes known why a proxy on stdio has no server. Most clients hide stderr and show only "Connection closed", but they do show
/// an error that answers their handshake.
/// </summary>
public static class FailedStart
{
    private const int MaxRequestBytes = 1 << 20;

    /// <summary>A client sends its handshake at once. A script that sends none gets its exit code after this long.</summary>
    private static readonly TimeSpan HandshakeTimeout = TimeSpan.FromSeconds(3);

    /// <summary>For the requests that a client sent right behind its handshake.</summary>
    private static readonly TimeSpan LastRequestsTimeout = TimeSpan.FromMilliseconds(200);

    /// <summary>Answers each request on stdin with the cause. For a proxy that has failed before it could relay anything.</summary>
    public static void AnswerClient(string cause)
    {
        // Claude Code masks each word of the entry's command line in an error, so these messages avoid "start".
        var message = $"Estoppl could not launch this server. {Mask(cause)}";
        var initializeCame = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        AwaitHandshake(initializeCame.Task, () => OwnThread.Run(() => AnswerAll(message, initializeCame)));
    }

    /// <summary>Keeps the cause for <c>doctor</c> and <c>audit</c>. For a proxy that has no Gate.</summary>
    public static void Note(string server, string? config, string cause) =>
        StartFailures.OfUser.Note(new StartFailure(server, config, DateTimeOffset.UtcNow, Mask(cause)));

    /// <summary>Keeps the cause, and records it in the ledger.</summary>
    /// <param name="output">The server's last lines, masked already.</param>
    public static void Record(Gate gate, Caller caller, string cause, string output = "")
    {
        cause = Mask(cause);
        gate.RecordFailedStart(caller, cause, output);
        StartFailures.OfUser.Note(
            new StartFailure(caller.Server, gate.Config.Path, gate.Clock.GetUtcNow(), cause + OutputTail.AsSuffix(output)));
    }

    /// <summary>The same for a launch that was refused, which the Gate may have recorded already.</summary>
    public static void Record(Gate gate, Caller caller, ServerStartException failure)
    {
        if (failure.IsRecorded)
        {
            Note(caller.Server, gate.Config.Path, failure.Message);
        }
        else
        {
            Record(gate, caller, failure.Message);
        }
    }

    /// <summary>Waits until the client has had its answer, has left, or turns out to send no handshake.</summary>
    /// <param name="answering">Gives the task that reads and answers requests until the client's input ends.</param>
    internal static void AwaitHandshake(Task initializeCame, Func<Task> answering)
    {
        // A person at a terminal has read the cause on stderr.
        if (!Console.IsInputRedirected)
        {
            return;
        }

        // A client that opens with server/discover takes the error for an old server's, and goes on to initialize.
        var inputEnded = answering();
        Task.WaitAny([initializeCame, inputEnded], HandshakeTimeout);
        Task.WaitAny([inputEnded], LastRequestsTimeout);
    }

    // An error may quote a line of the config, or a whole command line that was given as one word.
    private static string Mask(string cause) => StartFailures.WithoutSecrets(cause);

    private static void AnswerAll(string message, TaskCompletionSource initializeCame)
    {
        var toClient = new LineWriter(StandardStreams.Output());
        var lines = new LineReader(StandardStreams.Input(), () => MaxRequestBytes);
        while (lines.Read() is { } line)
        {
            var messages = Envelopes.Split(line.Text).Select(text => Envelopes.Read(text)).OfType<Message>();
            var requests = messages.Where(each => each.IsRequest).ToList();
            var errors = requests.ConvertAll(request => Replies.Error(request.Id, Envelopes.FailureCodeFor(request.Method), message).Bytes);
            if (errors.Count > 0)
            {
                var isBatch = Envelopes.Read(line.Text) is null;
                toClient.Write(isBatch ? RawJson.ArrayOf(errors).Bytes : errors[0]);
            }

            if (requests.Exists(request => request.Method == McpMethod.Initialize))
            {
                initializeCame.TrySetResult();
            }
        }
    }
}
