using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The steps of a decision that need no ledger. The Gate and a <see cref="DryRun"/> both take them from here.</summary>
internal static class Ruling
{
    public static Decision ByRules(CallContext context, Call call, IPathResolver paths) =>
        context.Settings.IsEnabled
            ? ByRules(context.Rules, context, call, paths)
            : new Decision(Verdict.Block, "disabled", "This tool is switched off.") { Line = context.Settings.EnabledLine };

    // Both forms must pass: the one that the model meant, and the one that the server gets.
    public static Decision ByRules(RuleSet rules, CallContext context, Call call, IPathResolver paths)
    {
        var decision = rules.Decide(call, paths);
        if (context.RedactedArguments is { Exists: true } redacted)
        {
            var name = call.Kind == CallKind.Resource ? redacted["uri"].Text ?? call.Name : call.Name;
            decision = decision.OrStricter(rules.Decide(new Call(call.Kind, name, redacted.Bytes) { IsAction = call.IsAction }, paths));
        }

        return context.WithoutSecrets(decision);
    }

    // A flow comes before a guard among equals, since its reason names the calls that a reviewer should look at.
    public static Decision Combine(Decision byRules, Decision byLimits, List<Flag> flags) =>
        byRules.OrStricter(byLimits).OrStricter(Flag.Decide(flags, "The call"));
}
