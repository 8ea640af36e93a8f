namespace Estoppl.Proxy;

/// <summary>The life of a proxy between this process's stdio and a server process: who left first, and how the other side ends.</summary>
public static class StdioProxy
{
    /// <summary>How long the last output of a dead server may take to arrive, or its exit status after its last output.</summary>
    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(1);

    /// <summary>The TypeScript SDK kills a server two seconds after it asked it to end, and the ledger must be closed by then.</summary>
    private static readonly TimeSpan SignalGrace = TimeSpan.FromMilliseconds(200);

    /// <summary>Runs until either side has gone, ends the server's process tree, and returns the proxy's exit code.</summary>
    /// <param name="stopped">Completes when the proxy is asked to end.</param>
    public static int Run(Gate gate, Caller caller, ServerProcess server, ErrorOutput errors, Task stopped)
    {
        caller = caller with { AccountFingerprint = Credentials.OfThisProcess() };
        var toClient = new LineWriter(StandardStreams.Output());
        var toServer = new LineWriter(server.Input);
        var relay = new StdioRelay(gate, caller, toClient, toServer, errors);
        var clientLeft = new TaskCompletionSource();
        var stderr = errors.Drain(server.Errors, relay.Output);
        var fromServer = OwnThread.Run(() => relay.RelayFromServer(server.Output, () => clientLeft.TrySetResult()));
        var fromClient = WatchClient(relay, clientLeft);
        gate.Moderation.StopAfter(stopped);
        ConnectionWatch.Start(gate, caller, server);

        var serverLeft = Task.WhenAny(server.Exited, fromServer);
        Task.WaitAny(serverLeft, stopped, clientLeft.Task);
        WaitWhileBusy(relay, gate.Config.Proxy.ShutdownGrace, serverLeft, stopped);
        if (stopped.IsCompleted)
        {
            OwnThread.Run(toServer.Close);
        }

        var endedByItself = server.Exited.Wait(ExitTimeout(stopped, serverLeft));
        var wasClosed = stopped.IsCompleted || (clientLeft.Task.IsCompleted && !endedByItself);
        relay.EndHolds();
        server.EndTree();
        WaitWhileBusy(relay, stopped.IsCompleted ? SignalGrace : DrainTimeout, fromServer);
        stderr.Join(SignalGrace);

        // The server's last results may have been held since.
        relay.EndHolds();

        if (gate.WhyEnded(caller.Server) is { } refusal)
        {
            // A client shows a closed connection without a reason, so the proxy stays and gives the reason for each request.
            errors.Notice(refusal);
            var unanswered = relay.Abandon(refusal, serverOutput: "");
            OwnThread.Run(() => toClient.WriteAll(unanswered));
            Task.WaitAny(stopped, clientLeft.Task);
            gate.Moderation.FinishAsync().Wait();
            return 1;
        }

        var cause = (wasClosed, endedByItself) switch
        {
            (true, _) => "The proxy was closed",
            (false, true) => $"The server ended with {server.Exited.Result}",
            (false, false) => "The server closed its output",
        };

        // A client may leave right after the handshake, and a server may then end with any code.
        var endedAtStart = !wasClosed && relay.Start.IsStarting && !(relay.Start.HasAnswer && clientLeft.Task.IsCompleted);
        var output = endedAtStart
            ? relay.Output.LastLines(text => gate.MaskServerOutput(caller, text, Credentials.SecretsOfThisProcess()))
            : "";
        var why = endedAtStart && !relay.Start.HasCall
            ? $"{cause} at launch."
            : $"{cause} before the request was answered. Whether it took effect is unknown.";
        var replies = relay.Abandon(why, OutputTail.AsSuffix(output));

        // A client that has stopped reading must not keep the proxy alive.
        var written = OwnThread.Run(() => toClient.WriteAll(replies));
        if (endedAtStart && !relay.Start.HasCall)
        {
            FailedStart.AwaitHandshake(relay.Start.InitializeCame, () => Task.WhenAny(fromClient, stopped));
        }

        written.Wait(DrainTimeout);
        gate.Moderation.FinishAsync().Wait();
        var serverCode = endedByItself ? server.Exited.Result.Code : 1;
        if (wasClosed || (serverCode == 0 && !relay.HasAbandoned))
        {
            return 0;
        }

        // Without a handshake, the first call may be what ended the server. Its own entry then holds the cause.
        if (endedAtStart && (relay.Start.InitializeCame.IsCompleted || !relay.Start.HasCall))
        {
            FailedStart.Record(gate, caller, $"{cause} at launch.", output);
        }

        errors.Notice($"{cause}.");
        return serverCode == 0 ? 1 : serverCode;
    }

    private static TimeSpan ExitTimeout(Task stopped, Task serverLeft)
    {
        if (stopped.IsCompleted)
        {
            return SignalGrace;
        }

        return serverLeft.IsCompleted ? DrainTimeout : TimeSpan.Zero;
    }

    /// <summary>The task ends when all of the client's input has been read.</summary>
    private static Task WatchClient(StdioRelay relay, TaskCompletionSource clientLeft)
    {
        Task LeftAfter(Action work) =>
            OwnThread.Run(work).ContinueWith(_ => clientLeft.TrySetResult(), TaskContinuationOptions.ExecuteSynchronously);

        var input = StandardStreams.Input();
        var reading = LeftAfter(() => relay.RelayFromClient(input));
        if (input is DescriptorStream pipe)
        {
            // The relay cannot see the end of its input while it is stuck on a server that has stopped reading.
            LeftAfter(pipe.WaitForHangUp);
        }

        return reading;
    }

    // A script may close its end right after its last request. The server gets as long as it keeps answering.
    private static void WaitWhileBusy(StdioRelay relay, TimeSpan grace, params Task[] ends)
    {
        relay.NoteProgress();
        while (true)
        {
            var remaining = grace - relay.Idle;
            if (remaining <= TimeSpan.Zero || Task.WaitAny(ends, remaining) >= 0)
            {
                return;
            }
        }
    }
}
