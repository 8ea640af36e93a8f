using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What an evaluation takes from outside the policy and the call.</summary>
/// <param name="Loops">Null when the call is no further turn of a loop, as when a held call is judged again.</param>
/// <param name="Moderator">Null in a dry run, which asks no service and records nothing.</param>
internal sealed record EvaluationInputs(IPathResolver Paths, DateTimeOffset Now, LoopWatch? Loops, Moderator? Moderator)
{
    /// <summary>Gives the reader of what a state remembers of results and prompts.</summary>
    public required Func<IRunningState, OriginMemory> OriginsOf { get; init; }

    public ToolHints Hints { get; init; } = ToolHints.None;

    /// <summary>What the call's server runs; null where the entrance did not start it, as for a hook.</summary>
    public LaunchedServer? Server { get; init; }

    /// <inheritdoc cref="OriginCheck.RecordedRequest"/>
    public string? RecordedRequest { get; init; }
}

/// <summary>
/// The decision on one call, from top to bottom. Live calls, <c>replay</c>, <c>explain</c> and <c>[[tests]]</c> all run it; they differ
/// only in the state that they hand it. Steps 1 and 2 need no state, so they run on construction, outside the ledger's write lock.
/// <code>
/// 1 guards ─► 2 rules ─► 3 limits, pins, masks, provenance ─► 4 observe mode ─► 5 the entrance and the team ─► 6 charge
/// </code>
/// </summary>
internal sealed class CallEvaluation : Evaluation
{
    private readonly List<Flag> guardFlags;
    private readonly IReadOnlyList<Decision> byProtection;
    private readonly RuleHolds? ruleHolds;
    private readonly MaskedWriteCheck? maskedWrite;
    private readonly OriginCheck? origins;
    private readonly TeamEvaluation? team;
    private readonly IPathResolver paths;

    // Of the last decision: what a policy says that only observes beside an enforced one.
    private Decision byObserver = Decision.Allowed;
    private bool areOnlyRulesAsking;

    public CallEvaluation(ActivePolicy policy, GateCall request, EvaluationInputs inputs)
        : base(request, CallContext.Of(policy, request))
    {
        var call = request.Call;
        paths = inputs.Paths;

        // 1. The guards read the arguments, and mask what they are told to.
        var inspection = RunGuards(inputs);
        var isDryRun = inputs.Moderator is null;
        guardFlags = inspection.Flags;
        StoredArguments = isDryRun ? inspection.Json : inspection.Stored(Context.Redactor, Context.Secrets);
        var forwarded = Context.ObserveOnly && !isDryRun ? inspection.Json : inspection.Redacted();
        Context.NoteArguments(call, forwarded, StoredArguments);

        // 2. The rules and the protection level judge the name and the arguments.
        ByRules = RuleEvaluation.Local(Context, call, inputs.Paths);
        ruleHolds = RuleHolds.For(Context, call, ByRules, inputs.Paths);
        byProtection = RuleEvaluation.Protection(Context, call, StoredArguments, inputs.Paths);
        if (policy.Team is { } terms)
        {
            team = new TeamEvaluation(terms.Policy, Context, request, inputs.Paths, inputs.Server);
        }

        // These work out now what they will need under the lock, such as the call's cost.
        Limits = new Limits(Context, call, request.IsLaterLeg);
        maskedWrite = MaskedWriteCheck.For(Context, call);
        Context.Profile = CallProfile.Of(Context, call, inputs.Paths, inputs.Hints);
        if (Context.Profile is { } profile)
        {
            Hints = inputs.Hints;
            origins = new OriginCheck(Context, profile, inputs.OriginsOf) { RecordedRequest = inputs.RecordedRequest };
        }
    }

    public Decision ByRules { get; }

    public override IReadOnlyList<StandingAnswer> Answers => ruleHolds is null ? base.Answers : [.. ruleHolds.Answers, .. base.Answers];

    // An answer would not spare the next question where something else asks too.
    public override IReadOnlyList<QuestionSubject> RuleSubjects =>
        areOnlyRulesAsking && Context.TeamRule is null && Request.Objection is null ? ruleHolds?.Subjects ?? [] : [];

    public Limits Limits { get; }

    /// <summary>Those that the protection level took into account.</summary>
    public ToolHints Hints { get; } = ToolHints.None;

    /// <inheritdoc cref="OriginCheck.Request"/>
    public string? UsersRequest => origins?.Request;

    /// <summary>What the local rules and the settings in force say, also where all only observe. The strictest part wins.</summary>
    /// <param name="knownFlags">What is known against the tool apart from this call, such as a changed pin.</param>
    public Decision Decide(IRunningState state, IEnumerable<Flag> knownFlags)
    {
        // 3. Among equals a flow comes before a guard, since its reason names the calls that a reviewer should look at.
        // The protection level comes last, so that a hold which a standing answer could not lift is the one that is named.
        Flags = [.. guardFlags, .. knownFlags];
        List<Decision> objections = [.. byProtection, .. origins?.Run(state, Flags) ?? []];
        objections.RemoveAll(IsExemptFrom);
        Protection = ProtectionOutcome.Of(objections, Context, state);
        if (Context.Config.Protection is { IsTeams: true } level)
        {
            Protection = Protection with { Decision = Protection.Decision?.InTeamPolicy(level.Line) };
        }

        var observesRules = Context.Rules.ObserveOnly && !Context.ObserveOnly;
        var observesLevel = Context.Config.Protection.IsObserved;
        var byRules = ruleHolds?.Decide(state) ?? ByRules;
        var byOthers = Decision.Allowed
            .OrStricter(Limits.Check(state, Protection.IsSuspect))
            .OrStricter(Flag.Decide(Flags, "The call"))
            .OrStricter(maskedWrite?.Check(state))
            .OrStricter(observesLevel ? null : Protection.Decision);
        var decision = (observesRules ? Decision.Allowed : byRules).OrStricter(byOthers);
        areOnlyRulesAsking = byRules.Verdict == Verdict.Review && byOthers.Verdict == Verdict.Allow;
        byObserver = (observesRules ? ByRules : Decision.Allowed)
            .OrStricter(Limits.Observed)
            .OrStricter(Flag.DecideObserved(Flags, "The call"))
            .OrStricter(observesLevel ? Protection.Decision : null);
        Flags.AddRange(Limits.Flags);
        Causes = Limits.Causes;

        // A later leg of a call was approved with its first.
        if (decision.Verdict == Verdict.Review && Request.Continues?.RuleId == decision.RuleId)
        {
            return decision with { Verdict = Verdict.Allow, Reason = "" };
        }

        return decision;
    }

    public override Decision Enforce(IRunningState state, IEnumerable<Flag> knownFlags)
    {
        // 4. Observe mode lifts what its own policy says, and nothing that the other one does.
        var decision = UnlessObserving(Decide(state, knownFlags));
        if (byObserver.Verdict > decision.Verdict)
        {
            Observed = byObserver.Verdict;
            decision = decision.OrStricter(byObserver with { Verdict = Verdict.Allow });
        }

        // 5. The entrance and the team's rules can only make it stricter.
        decision = decision.OrStricter(Request.Objection);
        if (team is not null)
        {
            decision = team.Over(decision, state, out var observedByTeam);
            Observed = observedByTeam ?? Observed;
        }

        return decision.OrStricter(Request.Abilities.RefuseArguments(Context.RedactedArguments.Exists));
    }

    public override void NoteApproval(IRunningState state) => origins?.NoteApproval(state);

    // 6. Only a call that is forwarded counts against its limits and starts its flows.
    public override void Charge(IRunningState state, string callId)
    {
        Limits.Charge(state, callId);
        team?.Charge(state);
    }

    /// <summary>The checks run once for both policies, so a call needs an exemption from each that turns them on.</summary>
    private bool IsExemptFrom(Decision check)
    {
        var isOnLocally = Context.Policy.Config.Protection.Level != ProtectionLevel.Off;
        var isOnInTeam = Context.Policy.Team is { Policy.Config.Protection.Level: not ProtectionLevel.Off };
        return (!isOnLocally || Context.Rules.Exempts(check, Request.Call, paths))
            && (!isOnInTeam || Context.TeamRules!.Exempts(check, Request.Call, paths));
    }

    private Inspection RunGuards(EvaluationInputs inputs)
    {
        var inspection = Context.InspectionOfArguments(Request.Call);
        if (inputs.Moderator is { } moderator)
        {
            inspection.Run(GuardAction.Log, moderator);
        }
        else
        {
            // A guard that only logs changes no decision.
            inspection.Scan(inspection.Plan.Enforcing);
        }

        if (!Request.IsLaterLeg)
        {
            inputs.Loops?.Note(Context, Request.Call, inputs.Now, inspection);
        }

        return inspection;
    }
}
