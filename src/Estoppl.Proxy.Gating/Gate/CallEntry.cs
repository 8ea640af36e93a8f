using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The entry of one call, and the link between its <see cref="Evaluation"/> and the ledger. The entry is drafted outside the write
/// lock, since that hashes the arguments. All else runs in the transaction that records it.
/// </summary>
internal sealed class CallEntry
{
    private readonly Evaluation evaluation;
    private readonly ListedTools listedTools;
    private readonly Baselines baselines;

    public CallEntry(Evaluation evaluation, ListedTools listedTools, Baselines baselines)
    {
        this.evaluation = evaluation;
        this.listedTools = listedTools;
        this.baselines = baselines;

        var request = evaluation.Request;
        Draft = Context.DraftCall().WithPayload(evaluation.StoredArguments.Span, EntryField.InputHash, Context.Policy.KeptBytes);
        Draft.Fields
            .Set(EntryField.Continues, request.Continues?.EventId ?? request.HeldResult?.CallId)
            .Set(EntryField.TraceParent, request.Trace?.Parent)
            .Set(EntryField.TraceState, request.Trace?.State)
            .Set(EntryField.WorkingFolder, Call.WorkingFolder == request.Caller.Project ? null : Call.WorkingFolder);
        foreach (var (name, value) in request.Notes)
        {
            Draft.Fields.Set("caller_" + name, value);
        }
    }

    public EntryDraft Draft { get; }

    public CallContext Context => evaluation.Context;

    public Call Call => evaluation.Request.Call;

    /// <inheritdoc cref="Evaluation.StoredArguments"/>
    public RawJson StoredArguments => evaluation.StoredArguments;

    /// <summary>Of the decision that was appended.</summary>
    public string Reason { get; private set; } = "";

    /// <summary>Of the last <see cref="Decide"/>.</summary>
    public IReadOnlyList<CallFinding> Findings =>
        evaluation.Flags.Count == 0 ? [] : [.. Flag.AsFindings(evaluation.Flags, Context.ObserveOnly)];

    /// <inheritdoc cref="Evaluation.Protection"/>
    public ProtectionOutcome Protection => evaluation.Protection;

    /// <inheritdoc cref="Evaluation.Answers"/>
    public IReadOnlyList<StandingAnswer> Answers => evaluation.Answers;

    /// <summary>The protection level's hold, also when a rule ties with it. Null when there is none, or it is only observed.</summary>
    public Decision? Suspicion =>
        Protection.Decision is { Verdict: Verdict.Review } hold && Context.EnforcesProtection ? hold : null;

    /// <inheritdoc cref="Admission.Question"/>
    public string? Question => Suspicion is { } hold ? QuestionWording.OnOneLine(hold, withPassage: Context.Policy.KeptBytes > 0) : null;

    /// <summary>Evaluates the call on the ledger's state, and writes what was found into the draft.</summary>
    public Decision Decide(LedgerTransaction transaction)
    {
        var decision = evaluation.Enforce(new LedgerState(transaction), listedTools.FlagsFor(Context, transaction));
        Draft.SetFindings(evaluation.Flags, Context);
        Draft.SetObserved(evaluation.Observed);
        if (evaluation is CallEvaluation call)
        {
            Draft.Fields.Set(EntryField.UserRequest, call.UsersRequest).Set(EntryField.ToolHints, call.Hints.ToRecord());
            Draft.Fields.Set(EntryField.Causes, CausesIn(transaction).ConvertAll(cause => cause.ToFields()));
        }

        return decision;
    }

    public void Append(LedgerTransaction transaction, Decision decision)
    {
        Reason = decision.Reason;
        Draft.SetDecision(decision, Context);
        if (Answers.Count > 0)
        {
            StandingAnswers.NameIn(Draft, Answers.Select(answer => answer.Id));
        }

        if (decision.Verdict == Verdict.Review && evaluation.RuleSubjects is [_, ..] subjects)
        {
            Draft.Fields.Set(EntryField.Subjects, [.. subjects.Select(subject => subject.ToFields())]);
        }

        if (decision.Verdict == Verdict.Review && Suspicion is { } hold)
        {
            AppendWithQuestion(transaction, decision, hold);
        }
        else
        {
            transaction.Append(Draft);
        }
    }

    /// <inheritdoc cref="Evaluation.NoteApproval"/>
    public void NoteApproval(LedgerTransaction transaction) => evaluation.NoteApproval(new LedgerState(transaction));

    /// <summary>For a call that is forwarded.</summary>
    /// <param name="callId">This entry's, or that of the earlier one whose approval released the call.</param>
    public void Charge(LedgerTransaction transaction, string callId)
    {
        evaluation.Charge(new LedgerState(transaction), callId);
        baselines.Load(transaction, Context);
    }

    private void AppendWithQuestion(LedgerTransaction transaction, Decision decision, Decision hold)
    {
        Draft.Fields.Set(EntryField.Question, hold.Reason).Set(EntryField.SourceCallId, hold.Question?.SourceCallId);

        // A standing answer would not spare the next question where a rule asks too, or where only the team may answer.
        if (decision.RuleId == hold.RuleId && Context.TeamRule is null && Context.Policy.TeamReviewers is null)
        {
            Draft.Fields.Set(EntryField.Subjects, [.. Protection.Subjects.Select(subject => subject.ToFields())]);
        }

        transaction.Append(Draft);

        // The passage is the payload of an entry of its own, so that it can be erased and the arguments' hash keeps its meaning.
        var keptBytes = Context.Policy.KeptBytes;
        if (keptBytes > 0 && hold.Question?.Passage is { Length: > 0 } text)
        {
            var passage = new EntryDraft(EntryKind.Passage).WithPayload(Encoding.UTF8.GetBytes(text), EntryField.PassageHash, keptBytes);
            passage.Fields.Set(EntryField.CallId, Draft.EventId);
            transaction.Append(passage);
        }
    }

    private List<CallCause> CausesIn(LedgerTransaction transaction)
    {
        var causes = evaluation.Causes.Select(cause => new CallCause(cause.CallId, cause.Server, cause.Tool)).ToList();
        if (Protection.Decision?.Question?.SourceCallId is { } id && !causes.Exists(cause => cause.CallId == id)
            && transaction.FindEntry(id) is { } source)
        {
            causes.Add(new CallCause(id, source.Text(EntryField.ToolServer) ?? "", source.Text(EntryField.ToolName) ?? ""));
        }

        return causes;
    }
}
