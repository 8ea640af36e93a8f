using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// For a Gate inside the team server, whose policy and reviewers are at hand and need no files.
public sealed partial class Gate
{
    /// <summary>The position of the newest entry; 0 when the ledger cannot be read.</summary>
    public long LedgerSize => recorder.TryRead(reader => reader.Size);

    /// <summary>Replaces the policy of a Gate that watches no file. The ledger stays the one that it opened.</summary>
    public void Adopt(EstopplConfig config, TeamPolicy team, Witness server) => policies.Adopt(config, new TeamTerms(team, server));

    /// <summary>As <see cref="Admit"/>. No thread waits for a hosted ledger, so any number of calls can share its next commit.</summary>
    public async Task<Admission> AdmitAsync(GateCall call)
    {
        try
        {
            var entry = Prepare(call, isNew: true);
            Admission? admission = null;
            var failure = await recorder.TryWriteAsync(transaction => admission = RunStep(transaction, entry, Enter));
            return failure is null ? Finish(entry, admission!, isNew: true) : NotRecorded(failure);
        }
        catch (Exception failure)
        {
            return NotDecided(failure);
        }
    }

    /// <summary>Records a team reviewer's answer. One that comes too late changes nothing.</summary>
    public void AnswerForTeam(string callId, bool approve, string reviewer, string? reason, string signature) =>
        recorder.WriteOrKeep(transaction => ReviewQueue.TryDecide(transaction, callId, approve, reviewer, reason, "team", signature));

    /// <summary>Records something other than a call.</summary>
    public bool TryAppend(EntryDraft draft) => recorder.TryWrite(transaction => transaction.Append(draft)) is null;

    /// <summary>Without its payloads.</summary>
    public CallRecord? FindCall(string eventId) => recorder.FindCall(eventId);

    /// <inheritdoc cref="LedgerWriter.Checkpoint"/>
    public Checkpoint Checkpoint() => recorder.Writer.Checkpoint();
}
