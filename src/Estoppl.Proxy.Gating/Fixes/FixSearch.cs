using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Finds a <see cref="CallFix"/>.
/// <code>
/// record ─► Rehearsal: judge it again ─► Lifts, Waivers or Restricting: edit the draft ─► judge again … ─► ChangeImpact
/// </code>
/// </summary>
internal static class FixSearch
{
    /// <summary>An edit that a later save dropped is looked for among this many of the newest.</summary>
    private const int MaxEarlierEdits = 100;

    public static CallFix Run(string configPath, LedgerReader reader, CallRecord asked, FixRequest request, DateTimeOffset now)
    {
        var call = OriginalOf(reader, asked);
        var draft = new FixDraft(configPath, reader, call);
        try
        {
            if (!reader.IsSignedInItsTime(call.Call))
            {
                throw new FixRefusedException("The signature of this call does not hold. 'estoppl audit --verify' checks the ledger.");
            }

            // The Gate let such a call run, so what stopped it was the sandbox, or a guard on its result.
            var events = request is { Verdict: Verdict.Allow, Finding: null } ? SandboxEvent.Of(call) : [];
            var ofSandbox = events.Count == 0 ? null : SandboxFix.Propose(configPath, reader, call.EventId, events, now);
            if (ofSandbox is { IsEmpty: false } || (ofSandbox is { Refusal: not null } && call.OutcomeAt(now) != Outcome.Withheld))
            {
                return ofSandbox;
            }

            return Search(draft, reader, request, now);
        }
        catch (Exception refusal) when (refusal is FixRefusedException or ConfigException)
        {
            return new CallFix(call.EventId, request) { Refusal = refusal.Message, CanWiden = draft.CanWiden };
        }
    }

    /// <summary>What a person should know before these files are changed.</summary>
    public static IEnumerable<string> NotesOn(List<ConfigChange> changes, string userFile, LedgerReader reader, string eventId)
    {
        foreach (var file in changes.Select(change => change.File))
        {
            if (file.Path != userFile)
            {
                yield return $"{file.Path} belongs to the project. If you commit it, the change holds for all who work there.";
            }

            if (file.EditorWarning() is { } warning)
            {
                yield return warning;
            }
        }

        var earlier = RecordedEdit.All(reader).Take(MaxEarlierEdits).FirstOrDefault(edit => edit.MadeFor == eventId);
        if (changes.Count > 0 && earlier?.State() == EditState.Dropped)
        {
            yield return "An earlier change for this call is no longer in the file. An editor may have saved an older copy over it.";
        }
    }

    private static CallFix Search(FixDraft draft, LedgerReader reader, FixRequest request, DateTimeOffset now)
    {
        var call = draft.Record;
        var rehearsal = RecordedCall.Of(call) is { } recorded ? new Rehearsal(reader, recorded, draft.Before.Config, now) : null;
        var isProven = true;
        List<PinToApprove> pins = [];
        if (request.Verdict == Verdict.Allow)
        {
            var allowing = new Allowing(draft, rehearsal, request);
            allowing.Run();
            isProven = allowing.IsProven;
            pins = request.Finding is null ? PinFix.For(draft, reader) : [];
        }
        else
        {
            if (rehearsal is null)
            {
                throw new FixRefusedException("This record is no call of a tool, resource or prompt, so no rule can name it.");
            }

            new Restricting(draft, rehearsal, request).Run();
            NoteWhatWeakensIt(draft, request);
        }

        var changes = draft.Changes();
        var review = changes.Count + pins.Count == 0 ? null : OpenReviewOf(draft, reader, request, now);
        if (review == call.EventId && request.Verdict == Verdict.Allow && CallHold.HasEnded(call, now))
        {
            draft.Notes.Add(CallHold.SendAgain);
        }

        var impact = changes.Count == 0 ? null : ChangeImpact.Of(reader, draft.Before.Config, draft.Policy.Config, now, Concerns);
        return new CallFix(call.EventId, request)
        {
            Steps = draft.Steps,
            Notes = [.. draft.Notes, .. NotesOn(changes, draft.UserFile, reader, call.EventId)],
            Changes = changes,
            Pins = pins,
            IsProven = isProven,
            CanWiden = draft.CanWiden,
            PastCalls = impact is null ? null : PastCallsView.Of(impact),
            OpenReview = review,
        };

        bool Concerns(CallRecord other) =>
            !draft.ChangesOnlyProjects || other.Call.Text(EntryField.Project) == call.Call.Text(EntryField.Project);
    }

    /// <summary>The review of a held result has a record of its own, which stands for the call that returned it.</summary>
    private static CallRecord OriginalOf(LedgerReader reader, CallRecord call) =>
        call.Method == Gate.ResultMethod && call.Call.Text(EntryField.Continues) is { } id ? reader.FindCall(id) ?? call : call;

    private static string? OpenReviewOf(FixDraft draft, LedgerReader reader, FixRequest request, DateTimeOffset now)
    {
        if (request.Verdict == Verdict.Review || request.Finding is not null)
        {
            return null;
        }

        var id = draft.Record.EventId;
        return ReviewQueue.Pending(reader, now)
            .Select(review => review.Call)
            .Where(held => held.Call.Text(EntryField.TeamServer) is null)
            .FirstOrDefault(held => held.EventId == id || (held.Method == Gate.ResultMethod && held.Call.Text(EntryField.Continues) == id))
            ?.EventId;
    }

    private static void NoteWhatWeakensIt(FixDraft draft, FixRequest request)
    {
        var rules = draft.Context.Rules;
        if (rules.ObserveOnly)
        {
            draft.Notes.Add("The config has mode = \"observe\", so such calls are only marked, and still run.");
        }
        else if (rules.FailOpen && request.Verdict == Verdict.Review)
        {
            draft.Notes.Add("The config has fail_mode = \"open\", so a held call runs unasked unless a team server is set.");
        }
    }
}
