using System.Collections.Concurrent;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// Which servers the team lets run: before one starts, and for as long as it runs.
public sealed partial class Gate
{
    /// <summary>The newest launch under each name. Its calls are refused once the team objects to it.</summary>
    private readonly ConcurrentDictionary<string, LaunchedServer> launched = new();

    private readonly ConcurrentDictionary<LaunchedServer, Action> running = new();
    private readonly ConcurrentDictionary<string, string> endedByTeam = new();

    /// <summary>As <see cref="Config"/>, after a look at the files.</summary>
    public EstopplConfig ReloadedConfig() => CurrentPolicy().ConfigWithTeam();

    /// <summary>Whether <see cref="AdmitServer"/> would refuse the server now. Nothing is recorded.</summary>
    public bool WouldRefuse(LaunchedServer server) => server.ObjectionOf(CurrentPolicy())?.Verdict == Verdict.Block;

    /// <summary>Decides whether a server may start. A refusal is recorded, and its message is for the client.</summary>
    public Admission AdmitServer(Caller caller, LaunchedServer server)
    {
        var context = new CallContext(CurrentPolicy(), caller, StartFailures.Method, "");
        var objection = server.ObjectionOf(context.Policy);
        if (objection is { Verdict: Verdict.Block })
        {
            var refused = Admission.Blocked(RecordObjection(context, server, objection), objection);
            return refused with { Message = refused.Message[Admission.BlockedPrefix.Length..] };
        }

        if (objection is not null)
        {
            var advice = Admission.HowToAsk(RecordObjection(context, server, objection));
            Notices.Tell($"warning: {objection.Reason} It runs, since the team only observes such servers so far. {advice}");
        }

        launched[server.Name] = server;
        endedByTeam.TryRemove(server.Name, out _);
        return Admission.Allowed("", rule: default, context);
    }

    /// <summary>Ends a server's process as soon as the team's policy refuses it.</summary>
    /// <param name="exited">Completes when the process has ended in any way.</param>
    public void EndWhenRefused(LaunchedServer server, Action end, Task exited)
    {
        running[server] = end;
        exited.ContinueWith(_ => running.TryRemove(server, out var _), TaskScheduler.Default);
    }

    /// <summary>Why the team's policy has ended a server's process; null if it has not.</summary>
    public string? WhyEnded(string serverName) => endedByTeam.GetValueOrDefault(serverName);

    private void EndRefusedServers(ActivePolicy policy)
    {
        foreach (var (server, end) in running)
        {
            if (server.ObjectionOf(policy) is { Verdict: Verdict.Block } refusal && running.TryRemove(server, out _))
            {
                endedByTeam[server.Name] = $"Estoppl has ended this server. {refusal.Reason}";
                end();
            }
        }
    }

    private string RecordObjection(CallContext context, LaunchedServer server, Decision objection)
    {
        var draft = context.DraftCall();
        draft.SetDecision(objection, context);
        draft.SetObserved(objection.Verdict == Verdict.Allow ? Verdict.Block : null);
        draft.Fields.Set(EntryField.ServerSource, server.Identity.ToString());
        recorder.RecordPolicy(context.Policy);
        recorder.AppendOrKeep(new FinishedEntry(draft));
        return draft.EventId;
    }
}
