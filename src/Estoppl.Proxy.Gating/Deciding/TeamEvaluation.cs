using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// What the team's rules, kill switches and lists of servers say of one call. They are kept apart from the local rules, whose observe
/// mode must not lift them. The team's other tables are in <see cref="CallContext.Config"/>.
/// </summary>
internal sealed class TeamEvaluation
{
    private readonly Decision? killSwitch;
    private readonly Decision? byServer;
    private readonly Decision byRules = Decision.Allowed;
    private readonly bool observeOnly;
    private readonly int rateLimit;
    private readonly int rateLine;
    private readonly RateCounter rate;

    public TeamEvaluation(TeamPolicy policy, CallContext context, GateCall request, IPathResolver paths, LaunchedServer? server)
    {
        byServer = server?.ObjectionOf(context.Policy);
        context.ServerSource = byServer is null ? null : server!.Identity.ToString();
        var rules = context.TeamRules!;
        var call = request.Call;
        killSwitch = policy.Stop(context.AgentId, call);
        observeOnly = rules.ObserveOnly;
        rate = new RateCounter(Limits.TeamRatePrefix, context.AgentId, call.Name);
        rateLimit = call.Kind == CallKind.Tool && !request.IsLaterLeg ? rules.RateLimitFor(call.Name) : 0;
        rateLine = rateLimit > 0 ? rules.RateLineFor(call.Name) : 0;

        var disabled = call.Kind == CallKind.Tool ? RefuseDisabled(context, call.Name) : null;
        var objection = disabled ?? RuleEvaluation.Of(rules, context, call, paths);
        if (objection.Verdict == Verdict.Allow)
        {
            return;
        }

        // A later leg of a call was approved with its first.
        context.TeamRule = objection.RuleId;
        var isApproved = objection.Verdict == Verdict.Review && request.Continues?.Context?.TeamRule == objection.RuleId;
        if (!isApproved)
        {
            byRules = objection.InTeamPolicy(objection.Line);
        }
    }

    /// <summary>The refusal of a tool that the team's policy switches off; null for any other.</summary>
    public static Decision? RefuseDisabled(CallContext context, string tool)
    {
        if (context.Policy.Team?.Policy is not { HasSettings: true } team)
        {
            return null;
        }

        var settings = team.Config.SettingsFor(context.Caller.Server, tool);
        if (settings.IsEnabled)
        {
            return null;
        }

        var refusal = new Decision(Verdict.Block, new RuleId(RuleKind.Disabled), "The team has switched this tool off.");
        return refusal with { Line = settings.EnabledLine };
    }

    /// <summary>The stricter of the team's decision and the one that the local policy enforces.</summary>
    /// <param name="observed">What the team would have enforced, if it only observes.</param>
    public Decision Over(Decision local, IRunningState state, out Verdict? observed)
    {
        var own = byRules.OrStricter(CheckRate(state));
        observed = null;
        if (observeOnly && own.Verdict > local.Verdict)
        {
            observed = own.Verdict;
            own = own with { Verdict = Verdict.Allow };
        }

        if (byServer is { Verdict: Verdict.Block })
        {
            return killSwitch ?? byServer;
        }

        var decision = killSwitch ?? local.OrStricter(own);
        if (byServer is not null && decision.Verdict == Verdict.Allow && observed != Verdict.Block)
        {
            observed = Verdict.Block;
            return byServer;
        }

        return decision;
    }

    public void Charge(IRunningState state)
    {
        if (rateLimit > 0)
        {
            rate.Add(state);
        }
    }

    private Decision? CheckRate(IRunningState state)
    {
        var count = rateLimit > 0 ? rate.Count(state) + 1 : 0;
        if (count <= rateLimit)
        {
            return null;
        }

        return new Decision(
            Verdict.Block,
            new RuleId(RuleKind.RateLimit, $"{count}>{rateLimit}/min"),
            $"The team lets this tool be called {rateLimit} times a minute. Wait, then try again.").InTeamPolicy(rateLine);
    }
}
