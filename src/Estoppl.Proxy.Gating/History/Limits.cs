using Estoppl.Guards;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// What one call's agent has done before, held against that call: its rate, its budgets and its flows. The costs are worked out
/// on construction; checking and charging happen in the transaction that records the call, so parallel proxies cannot both pass.
/// </summary>
internal sealed class Limits
{
    public const string RatePrefix = "rate:";
    public const string TeamRatePrefix = "team-rate:";
    public const string BudgetPrefix = "budget:";
    public const string SessionPrefix = "session:";

    /// <summary>Stands before the name of a team's tally, so that no local budget can share it.</summary>
    public const string TeamPrefix = "team-";

    public static readonly TimeSpan RateWindow = TimeSpan.FromMinutes(1);

    /// <summary>A session's end is never known for sure, so its budget lapses after this.</summary>
    public static readonly TimeSpan SessionWindow = TimeSpan.FromDays(30);

    private readonly CallContext context;
    private readonly Call call;
    private readonly int rateLimit;
    private readonly (Budget Budget, (decimal Cost, string? Problem) Price)[] charges;

    /// <param name="isLaterLeg">The call continues one that has paid already.</param>
    public Limits(CallContext context, Call call, bool isLaterLeg)
    {
        this.context = context;
        this.call = call;
        rateLimit = call.Kind == CallKind.Tool && !isLaterLeg ? context.Rules.RateLimitFor(call.Name) : 0;
        charges = isLaterLeg || context.Settings.Budgets.Count == 0
            ? []
            : [.. context.Settings.Budgets.Select(budget => (budget, budget.CostOf(call)))];
    }

    /// <summary>Of the last <see cref="Check"/>: the budgets and flows that only log.</summary>
    public List<Flag> Flags { get; } = [];

    /// <summary>Of the last <see cref="Check"/>: the earlier calls that made a flow apply, oldest first.</summary>
    public List<FlowMark> Causes { get; } = [];

    /// <summary>Of the last <see cref="Check"/>: what the budgets and flows say of a policy that observes beside an enforced one.</summary>
    public Decision Observed { get; private set; } = Decision.Allowed;

    /// <summary>Whether later calls can depend on this one.</summary>
    public bool LeavesTrace => rateLimit > 0 || charges.Length > 0 || context.Settings.Sources.Count > 0;

    private RateCounter Rate => field ??= new RateCounter(RatePrefix, context.AgentId, context.Name);

    /// <param name="isSuspect">Whether the protection level objects to the call.</param>
    public Decision Check(IRunningState state, bool isSuspect)
    {
        Flags.Clear();
        Causes.Clear();
        Observed = Decision.Allowed;
        var decision = Decision.Allowed;
        var count = rateLimit > 0 ? Rate.Count(state) + 1 : 0;
        if (count > rateLimit)
        {
            decision = new Decision(
                Verdict.Block,
                new RuleId(RuleKind.RateLimit, $"{count}>{rateLimit}/min"),
                $"This tool may be called {rateLimit} times a minute. Wait, then try again.")
            {
                Line = context.Rules.RateLineFor(call.Name),
            };
        }

        foreach (var (budget, (cost, problem)) in charges)
        {
            var objection = At(budget.Line, budget.IsTeams, Check(state, budget, cost, problem))?.InProject(budget.ProjectFile);
            decision = decision.OrStricter(UnlessObserved(objection, budget.IsObserved));
        }

        foreach (var flow in context.Settings.Flows)
        {
            // A hold of the flow's own would only keep the level's question from being answered for good.
            var leavesItToLevel = flow.NeedsSuspicion && (!isSuspect || flow.Action == GuardAction.Review);
            if (!leavesItToLevel && !IsExemptFrom(flow))
            {
                var objection = At(flow.Line, flow.IsTeams, Check(state, flow))?.InProject(flow.ProjectFile);
                decision = decision.OrStricter(UnlessObserved(objection, flow.IsObserved));
            }
        }

        return decision;
    }

    /// <summary>Counts a call that is forwarded, and starts the flows that need no more than that.</summary>
    public void Charge(IRunningState state, string callId)
    {
        if (rateLimit > 0)
        {
            Rate.Add(state);
        }

        foreach (var (budget, (cost, _)) in charges)
        {
            if (cost > 0)
            {
                state.Add(TallyOf(budget), cost, budget.Window ?? SessionWindow);
            }
        }

        foreach (var source in context.Settings.Sources)
        {
            if (!source.NeedsResult)
            {
                FlowMemory.Mark(state, context, callId, source, text: null);
            }
        }
    }

    /// <summary>What a budget would have spent after this call.</summary>
    public decimal TotalWithCall(IRunningState state, Budget budget) =>
        state.Sum(TallyOf(budget), budget.Window ?? SessionWindow) + budget.CostOf(call).Cost;

    /// <summary>Charges the most that a call can have cost whose amounts are not known.</summary>
    public void ExhaustSums(IRunningState state)
    {
        foreach (var (budget, _) in charges.Where(charge => charge.Budget.SumsField))
        {
            state.Add(TallyOf(budget), budget.Limit, budget.Window ?? SessionWindow);
        }
    }

    private static Decision? At(int line, bool isTeams, Decision? decision)
    {
        if (decision is null)
        {
            return null;
        }

        return isTeams ? decision.InTeamPolicy(line) : decision with { Line = line };
    }

    private static string Explain(Flow flow, FlowCauses causes)
    {
        if (causes.Assumed.Count == 0)
        {
            var link = flow.After[0].Text == KeptText.None ? "after" : "with text that came from";
            return $"{link} {NamesOf(causes.Known)}";
        }

        var loss = causes.Assumed.Exists(mark => mark.Pieces == FlowMark.TooMany)
            ? "returned more text than a flow can remember"
            : "returned text that is no longer remembered, as after a change of key";
        return $"because {NamesOf(causes.Assumed)} {loss}, so a copy of it cannot be ruled out";

        static string NamesOf(List<FlowMark> marks) => string.Join(", ", marks.Select(mark => $"{mark.Server} › {mark.Tool}").Distinct());
    }

    private bool IsExemptFrom(Flow flow)
    {
        var rules = flow.IsTeams ? context.TeamRules : context.Rules;
        var objection = new Decision(Verdict.Block, new RuleId(RuleKind.Flow, flow.Name), "") { ProjectFile = flow.ProjectFile };
        return rules?.Exempts(objection, call, FileSystemPaths.Instance) == true;
    }

    private Decision? UnlessObserved(Decision? objection, bool isObserved)
    {
        if (!isObserved)
        {
            return objection;
        }

        Observed = Observed.OrStricter(objection);
        return null;
    }

    private string TallyOf(Budget budget)
    {
        var prefix = budget.Window is null ? LedgerState.NameFor(SessionPrefix, context.Caller.SessionId) : BudgetPrefix;
        return (budget.IsTeams ? TeamPrefix : "") + LedgerState.NameFor(prefix, context.AgentId) + budget.TallyName;
    }

    private Decision? Check(IRunningState state, Budget budget, decimal cost, string? problem)
    {
        if (problem is not null)
        {
            var action = budget.Action == GuardAction.Log ? GuardAction.Log : GuardAction.Block;
            var why = $"The budget \"{budget.Name}\" cannot be checked, because {problem}";
            return Act(action, RuleKind.Budget, budget.Name, "budget.unreadable", why);
        }

        var left = cost == 0 ? 0 : budget.Limit - state.Sum(TallyOf(budget), budget.Window ?? SessionWindow);
        if (cost <= left)
        {
            return null;
        }

        var sums = budget.MayShowAmounts(context.Rules)
            ? $" has {Math.Max(0, left):0.#########} left, and this call needs {cost:0.#########}"
            : " is too low";
        return Act(
            budget.Action,
            RuleKind.Budget,
            budget.Name,
            "budget.exceeded",
            $"The budget \"{budget.Name}\" of {budget.Limit:0.#########} per {budget.Per}{sums}");
    }

    private Decision? Check(IRunningState state, Flow flow)
    {
        if (FlowMemory.CausesOf(state, context, flow, call) is not { } causes)
        {
            return null;
        }

        var knownIds = Causes.ConvertAll(known => known.CallId);
        Causes.AddRange(causes.Known.Concat(causes.Assumed).ExceptBy(knownIds, cause => cause.CallId));
        Causes.Sort((one, other) => one.At.CompareTo(other.At));
        var why = $"The flow \"{flow.Name}\" restricts this call {Explain(flow, causes)}";
        return Act(flow.Action, RuleKind.Flow, flow.Name, "flow.matched", why);
    }

    private Decision? Act(GuardAction action, RuleKind kind, string name, string loggedRule, string why)
    {
        var objection = new Decision(action.Verdict(), new RuleId(kind, name), why + ".");
        if (action != GuardAction.Log)
        {
            return objection;
        }

        Flags.Add(new Flag(loggedRule, Severity.Medium, "call", action, why) { Cause = objection });
        return null;
    }
}
