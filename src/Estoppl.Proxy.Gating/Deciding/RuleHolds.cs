using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The holds that the local rules have against one call of a tool, and the answers that stand for them in its conversation. An answer
/// names each rule that it was given for, so a call that another rule would hold or block is asked about again.
/// </summary>
internal sealed class RuleHolds(CallContext context, Call call, Decision hold, IPathResolver paths)
{
    private const int MaxNameLength = 200;

    /// <summary>What an answer for the conversation would cover. Empty when a rule objects that no such answer lifts.</summary>
    public IReadOnlyList<QuestionSubject> Subjects => field ??= FindSubjects();

    /// <summary>Of the last <see cref="Decide"/>: the answers that lifted the holds, or turned them into a block.</summary>
    public IReadOnlyList<StandingAnswer> Answers { get; private set; } = [];

    /// <summary>Null unless the rules hold the call, and a person on this machine could answer for later ones.</summary>
    public static RuleHolds? For(CallContext context, Call call, Decision byRules, IPathResolver paths)
    {
        // Rules judge a masked call in two forms, and a person is shown only one of them.
        var isPlain = call.Kind == CallKind.Tool && call.Name.Length <= MaxNameLength && !context.RedactedArguments.Exists;
        var isAskedHere = !context.Rules.ObserveOnly && context.Policy.TeamReviewers is null;
        return CanBeAnswered(byRules) && isPlain && isAskedHere ? new RuleHolds(context, call, byRules, paths) : null;
    }

    /// <summary>What the rules say once the standing answers have been heard.</summary>
    public Decision Decide(IRunningState state)
    {
        Answers = [];
        var first = SubjectOf(hold);
        var caller = context.Caller;
        var answers = state.FindAnswers(answer => answer.Reaches(context.AgentId, caller.Conversation, caller.SessionId)
            && answer.Subjects.Any(subject => subject.Subject == first.Subject));
        if (answers.Count == 0 || Subjects.Count == 0)
        {
            return hold;
        }

        if (answers.Find(answer => !answer.Approves && answer.Subjects.All(Subjects.Contains)) is { } denial)
        {
            Answers = [denial];
            var saying = denial.Reason is { } why ? $", saying: {why}" : ".";
            return hold with { Verdict = Verdict.Block, Reason = $"{hold.Reason} A reviewer has denied this before{saying}" };
        }

        var covering = Subjects.Select(subject => answers.Find(answer => answer.Approves && answer.Subjects.Contains(subject))).ToList();
        if (covering.Contains(null))
        {
            return hold;
        }

        Answers = [.. covering.OfType<StandingAnswer>().DistinctBy(answer => answer.Id)];
        return hold with { Verdict = Verdict.Allow, Reason = $"A standing answer covers this: {hold.Reason}" };
    }

    // A hold over an amount is left out: the next amount is another question.
    private static bool CanBeAnswered(Decision decision) =>
        decision.Verdict == Verdict.Review && StandingAnswers.MayCover(decision.RuleId);

    private List<QuestionSubject> FindSubjects()
    {
        var objections = context.Rules.Objections(call, paths);
        return objections.TrueForAll(CanBeAnswered) ? [.. objections.Select(SubjectOf).Distinct()] : [];
    }

    private QuestionSubject SubjectOf(Decision objection) => new(objection.Rule, $"call {context.Caller.Server} › {call.Name}");
}
