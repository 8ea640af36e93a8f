using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// What the checks of the protection level come to, once the standing answers have been heard. The answers are applied here, before
/// any rule, limit or team has a say, so they can lift nothing else.
/// </summary>
/// <param name="Decision">Null when no check objects. A hold names the first check, and asks the questions of all.</param>
/// <param name="Subjects">What a standing answer to that hold would cover. Empty when it can only be answered once.</param>
/// <param name="Answers">The standing answers that lifted a hold, or turned one into a block.</param>
internal sealed record ProtectionOutcome(Decision? Decision, IReadOnlyList<QuestionSubject> Subjects, IReadOnlyList<StandingAnswer> Answers)
{
    // Subjects are signed, and a person must be able to read all that an answer covers.
    private const int MaxSubjects = 20;
    private const int MaxSubjectLength = 500;

    public static ProtectionOutcome None { get; } = new(null, [], []);

    /// <summary>Whether a check holds or blocks the call, and no standing approval covers that.</summary>
    public bool IsSuspect => Decision is { Verdict: not Verdict.Allow };

    /// <param name="objections">Every hold and block of the checks, the most telling first.</param>
    public static ProtectionOutcome Of(IReadOnlyList<Decision> objections, CallContext context, IRunningState state)
    {
        if (objections.Count == 0)
        {
            return None;
        }

        if (objections.FirstOrDefault(objection => objection.Verdict == Verdict.Block) is { } block)
        {
            return new ProtectionOutcome(block with { Reason = context.Secrets.MaskIn(block.Reason) }, [], []);
        }

        var holds = objections.Where(objection => objection.Verdict == Verdict.Review).ToList();
        if (holds.Count == 0)
        {
            return None;
        }

        var raised = holds.SelectMany(hold => SubjectsOf(hold, context)).ToHashSet();
        var caller = context.Caller;
        var answers = state.FindAnswers(
            answer => answer.Reaches(context.AgentId, caller.Conversation, caller.SessionId) && answer.Subjects.Any(raised.Contains));

        // A denial may have been meant for any one of its subjects, so it covers only a call that raises them all again.
        if (answers.Find(answer => !answer.Approves && answer.Subjects.All(raised.Contains)) is { } denial)
        {
            var saying = denial.Reason is { } why ? $", saying: {why}" : ".";
            var reason = $"{Join(holds, context).Reason} A reviewer has denied this before{saying}";
            var denied = holds[0] with { Verdict = Verdict.Block, Reason = reason, Question = null, BlockedSubjects = holds[0].Subjects };
            return new ProtectionOutcome(denied, [], [denial]);
        }

        // Where only the team's reviewers may approve, an answer from this machine approves nothing.
        answers.RemoveAll(answer => !answer.Approves || context.Policy.TeamReviewers is not null);
        return Lift(holds, answers, context);
    }

    private static ProtectionOutcome Lift(List<Decision> holds, List<StandingAnswer> approvals, CallContext context)
    {
        var open = new List<Decision>();
        var used = new List<StandingAnswer>();
        foreach (var hold in holds)
        {
            var covering = SubjectsOf(hold, context).ConvertAll(subject => approvals.Find(answer => answer.Subjects.Contains(subject)));
            if (covering.Count == 0 || covering.Contains(null))
            {
                open.Add(hold);
            }
            else
            {
                used.AddRange(covering.OfType<StandingAnswer>());
            }
        }

        used = [.. used.DistinctBy(answer => answer.Id)];
        if (open.Count == 0)
        {
            var reason = $"A standing answer covers this: {Join(holds, context).Reason}";
            return new ProtectionOutcome(holds[0] with { Verdict = Verdict.Allow, Reason = reason, Question = null }, [], used);
        }

        var subjects = open.ConvertAll(hold => SubjectsOf(hold, context));
        var all = subjects.SelectMany(each => each).Distinct().ToList();
        var canStand = subjects.TrueForAll(each => each.Count > 0) && all.Count <= MaxSubjects;
        return new ProtectionOutcome(Join(open, context), canStand ? all : [], used);
    }

    /// <summary>None if one of them holds a redacted value: it cannot be signed, and its mask would stand for any value.</summary>
    private static List<QuestionSubject> SubjectsOf(Decision hold, CallContext context)
    {
        var subjects = hold.Question?.Subjects ?? [];
        if (hold.RuleId.Kind != RuleKind.Protection || subjects.Any(IsUnfit))
        {
            return [];
        }

        return [.. subjects.Select(subject => new QuestionSubject(hold.Rule, subject))];

        bool IsUnfit(string subject) =>
            subject.Length > MaxSubjectLength || context.Secrets.MaskIn(subject).Contains("[REDACTED", StringComparison.OrdinalIgnoreCase);
    }

    private static Decision Join(List<Decision> holds, CallContext context)
    {
        var questions = holds.Select(hold => hold.Question).OfType<Question>().ToList();
        var source = questions.Find(question => question.Passage is not null)
            ?? questions.Find(question => question.SourceCallId is not null);
        var passage = source?.Passage is { } text ? context.Secrets.MaskIn(text) : null;
        return holds[0] with
        {
            Reason = context.Secrets.MaskIn(string.Join(' ', holds.Select(hold => hold.Reason).Distinct())),
            Question = new Question([.. questions.SelectMany(question => question.Subjects)], passage, source?.SourceCallId),
        };
    }
}
