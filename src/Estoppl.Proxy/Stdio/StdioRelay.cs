using System.Diagnostics;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>
/// Moves lines between a client and a server through their conversation. Each direction blocks one thread, which never waits for
/// a review or for the moderation service.
/// <code>
/// client ──► Conversation.FromClient ──► server
/// client ◄── Conversation.FromServer ◄── server
/// </code>
/// </summary>
internal sealed class StdioRelay
{
    private readonly Gate gate;
    private readonly LineWriter toClient;
    private readonly LineWriter toServer;
    private readonly ErrorOutput errors;
    private readonly RunningHolds holds;
    private readonly ModerationLanes lanes;
    private long lastProgress;
    private volatile Func<List<ReadOnlyMemory<byte>>>? abandonAll;

    public StdioRelay(Gate gate, Caller caller, LineWriter toClient, LineWriter toServer, ErrorOutput errors)
    {
        this.gate = gate;
        this.toClient = toClient;
        this.toServer = toServer;
        this.errors = errors;
        Conversation = new Conversation(gate, caller, isLineFramed: true) { ToClient = toClient.Write };
        holds = new RunningHolds(toClient.Write, held => SendToServer(held.Conclude));
        lanes = new ModerationLanes(gate);
    }

    public Conversation Conversation { get; }

    public StartProgress Start { get; } = new();

    /// <summary>The server's lines that are no messages. Its stderr belongs here too.</summary>
    public OutputTail Output { get; } = new();

    /// <summary>Whether a request has got an error in place of the server's answer.</summary>
    public bool HasAbandoned { get; private set; }

    /// <summary>
    /// The time since a request was last read or answered; the server's notifications do not reset it. Zero during a moderation.
    /// </summary>
    public TimeSpan Idle => Conversation.IsModerating ? TimeSpan.Zero : Stopwatch.GetElapsedTime(Volatile.Read(ref lastProgress));

    public void NoteProgress() => Volatile.Write(ref lastProgress, Stopwatch.GetTimestamp());

    /// <summary>Runs until the client's input ends, and passes that end on.</summary>
    public void RelayFromClient(Stream input)
    {
        try
        {
            var lines = new LineReader(input, () => gate.Config.Proxy.MaxMessageBytes);
            while (lines.Read() is { } line && !toClient.IsBroken)
            {
                var step = SendToServer(() => Conversation.FromClient(line));
                holds.Start(step);
            }

            // A script may close its end right after its last call.
            holds.Moderated.Wait();
        }
        catch (Exception failure) when (failure is not IOException)
        {
            gate.Notices.ReportFault("The proxy ends because reading the client", failure);
        }
        finally
        {
            holds.End();
            toServer.Close();
        }
    }

    /// <param name="clientLeft">Called when the client turns out to have closed its end.</param>
    public void RelayFromServer(Stream output, Action clientLeft)
    {
        try
        {
            var lines = new LineReader(output, () => gate.Config.Proxy.MaxMessageBytes);
            lines.ForEach(line =>
            {
                if (Conversation.Preview(line) is { } preview && lanes.MustWait(preview))
                {
                    lanes.Defer(preview, line, SendToClient).Wait();
                }
                else
                {
                    SendToClient(line);
                }

                if (toClient.IsBroken)
                {
                    clientLeft();
                }
            });

            lanes.Drained.Wait();
        }
        catch (Exception failure) when (failure is not IOException)
        {
            gate.Notices.ReportFault("The proxy ends because reading the server", failure);
        }
    }

    /// <inheritdoc cref="RunningHolds.End"/>
    public void EndHolds() => holds.End();

    /// <summary>The server has gone: returns the errors for the open requests, and answers each later one as it comes.</summary>
    public List<ReadOnlyMemory<byte>> Abandon(string why, string serverOutput)
    {
        abandonAll = () => Conversation.Abandon(why, sentIn: null, Outcome.Unknown, serverOutput);
        return AbandonOpenRequests();
    }

    private List<ReadOnlyMemory<byte>> AbandonOpenRequests()
    {
        var replies = abandonAll!();
        if (replies.Count > 0)
        {
            HasAbandoned = true;
        }

        return replies;
    }

    // Deciding and writing happen under one lock, so that a cancel reaches the server after its call or keeps the call from it.
    private RelayStep SendToServer(Func<RelayStep> decide)
    {
        RelayStep step;
        lock (toServer.WriteLock)
        {
            step = decide();
            Start.NoteFromClient(step);
            toServer.Write(step.Onward);
        }

        toClient.Write(step.Back);
        step.Finish();
        if (abandonAll is not null)
        {
            toClient.WriteAll(AbandonOpenRequests());
        }

        NoteProgress();
        return step;
    }

    private void SendToClient(Line line)
    {
        var step = Conversation.FromServer(line);
        Start.NoteFromServer(step);
        toClient.Write(step.Onward);
        step.Finish();
        holds.Start(step);
        if (step.Answered.Count > 0)
        {
            NoteProgress();
        }

        if (step.IsNoise)
        {
            Output.Add(line.Text.Span);
            errors.Write(line.Text.Span);
        }

        if (!step.Back.IsEmpty)
        {
            // Writing here could deadlock with a server that is itself blocked on writing.
            Task.Run(() => toServer.Write(step.Back));
        }
    }
}
