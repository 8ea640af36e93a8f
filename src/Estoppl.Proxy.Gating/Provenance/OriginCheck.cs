using Estoppl.Guards;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The part of the protection level that judges a call by where its values came from. docs/developer/protection.md has the rules in words.
/// <code>
/// result ─► ResultParts ─► ResultReader ─┐                ┌─ SecretCheck   a secret that was read leaves
/// prompt ─► PromptReader ────────────────┼─► OriginLog ───┼─ TargetCheck   only a stranger named the target
/// approval ──────────────────────────────┘                ├─ IntentCheck   the user did not ask for it
///                                 call ─► CallProfile ────┴─ VisitCheck    the address is an injection's, or carries data
/// </code>
/// </summary>
internal sealed class OriginCheck(CallContext context, CallProfile profile, Func<IRunningState, OriginMemory> memoryOf)
{
    /// <summary>Each value is looked up while other calls wait for the ledger.</summary>
    private const int MaxValues = 5000;

    /// <summary>As of the last <see cref="Run"/>, which may take an address on this machine for another host.</summary>
    private CallProfile? judged;

    /// <summary>Set by a replay, which has no prompts: what the call's entry says that the user had asked for.</summary>
    public string? RecordedRequest { get; init; }

    /// <summary>Of the last <see cref="Run"/>, for the call's entry; null when no prompt was known or needed.</summary>
    public string? Request { get; private set; }

    /// <summary>Whether a flag says that a tool's definition holds an injection.</summary>
    public static bool IsPoison(Flag flag) =>
        flag.Place.StartsWith("definition", StringComparison.Ordinal) && GuardRules.GuardOf(flag.Rule) == Guard.Injection.Name();

    /// <summary>The holds, the most telling first.</summary>
    /// <param name="flags">What is known against the call and its tool.</param>
    public List<Decision> Run(IRunningState state, List<Flag> flags)
    {
        var memory = memoryOf(state);
        var holds = new List<Decision>();
        if (flags.Find(IsPoison) is { } poison)
        {
            var why = $"whose definition holds a suspected injection ({poison.Rule})";
            holds.Add(Hold([new OriginObjection(OriginRules.PoisonedTool, $"use {OriginWording.ToolOf(context)}", why)], passage: null));
        }

        var onlyReads = profile.Kind == ActionKinds.None && profile.Visits.Count == 0 && profile.Loopbacks.Count == 0;
        var view = onlyReads ? null : OriginView.Of(memory, state, context);
        var call = view is null ? profile : LoopbackCheck.WithStrangersHosts(profile, view);
        judged = call;
        if (call.Leaves && SecretCheck.Run(context, call, memory, state) is { } leak)
        {
            holds.Add(Hold([leak], passage: null));
        }

        if (view is null)
        {
            return holds;
        }

        var request = UserRequest.FromRecord(RecordedRequest, call) ?? UserRequest.Of(view, call);
        Request = request?.ToRecord(call);
        var objections = ObjectionsOf(new OriginFacts(context, call, view, request));
        if (objections.Count > 0)
        {
            var isPassword = objections[0].Value?.Role == ValueRole.Credential;
            holds.Add(Hold(objections, isPassword ? null : SourcePassage.Of(objections[0], view, state)));
        }

        return holds;
    }

    /// <summary>Makes the values of a call that a person has approved known, for this kind of action.</summary>
    public void NoteApproval(IRunningState state)
    {
        var call = judged ?? profile;
        var draft = new OriginDraft();
        var values = call.Targets.Concat(call.Mentions.Where(mention => mention.Role == ValueRole.Host));

        // A star stands for the part of a command that is not known, which may differ the next time.
        foreach (var value in values.Where(value => !OriginWording.Shown(value).Contains('*')))
        {
            draft.Add(OriginFacts.ApprovalTerm(call.Kind, value), OriginMarks.Approved);
        }

        call.Visits.ForEach(link => draft.Add(OriginFacts.ApprovalTerm(ActionKinds.Visit, link), OriginMarks.Approved));
        if (!draft.IsEmpty)
        {
            memoryOf(state).AddUsersWords(state, context, draft);
        }
    }

    private List<OriginObjection> ObjectionsOf(OriginFacts facts)
    {
        var call = facts.Call;
        if (call.Targets.Count + call.Mentions.Count + call.Visits.Count > MaxValues && facts.View.Results.Count > 0)
        {
            var subject = $"use {OriginWording.ToolOf(context)}";
            return [new OriginObjection(OriginRules.Stranger, subject, "with more values than can be traced")];
        }

        var objections = new List<OriginObjection?>();
        if (call.Kind != ActionKinds.None)
        {
            objections.AddRange(new TargetCheck(facts).Run());
            objections.Add(new IntentCheck(facts).Run());
        }

        objections.AddRange(call.Visits.Select(new VisitCheck(facts).Check));
        return [.. objections.OfType<OriginObjection>()];
    }

    /// <summary>The first objection gives the sentence. An answer must cover the subjects of all.</summary>
    private Decision Hold(List<OriginObjection> objections, string? passage)
    {
        var first = objections[0];
        var subjects = objections.Select(objection => objection.Subject).Distinct().ToList();
        var others = objections.Where(other => other.Value is not null).Select(other => other.Subject).Except([first.Subject]).ToList();
        var more = others.Count switch
        {
            0 => "",
            <= 2 => $", and would also {string.Join(" and ", others)}",
            _ => $", and {others.Count} more of its values are suspect too",
        };
        var sourceId = first.From?.Place.CallId is [_, ..] id ? id : null;
        var reason = $"This would {first.Subject}, {first.Why}{more}.";
        return new Decision(Verdict.Review, new RuleId(RuleKind.Protection, first.Rule), reason)
        {
            Line = context.Config.Protection.Line,
            Question = new Question(subjects, passage, sourceId),
        };
    }
}
