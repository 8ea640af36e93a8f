using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Holds a call against a set of rules, as it was sent and as a guard has masked it.</summary>
internal static class RuleEvaluation
{
    public static Decision Local(CallContext context, Call call, IPathResolver paths)
    {
        if (!context.Settings.IsEnabled)
        {
            return new Decision(Verdict.Block, new RuleId(RuleKind.Disabled), "This tool is switched off.")
            {
                Line = context.Settings.EnabledLine,
            };
        }

        return Of(context.Rules, context, call, paths);
    }

    // Both forms must pass: the one that the model meant, and the one that the server gets.
    public static Decision Of(RuleSet rules, CallContext context, Call call, IPathResolver paths)
    {
        var decision = rules.Decide(call, paths);
        if (context.RedactedArguments is { Exists: true } redacted)
        {
            decision = decision.OrStricter(rules.Decide(WithArguments(call, redacted), paths));
        }

        // A list's decision quotes the resource's address, cut and respelt, so a secret in it could not be masked afterwards.
        if (decision.RuleId.NamesResource && context.RecordedName != context.Name)
        {
            var masked = decision.RuleId with { Detail = Redactor.Mask };
            return decision with { RuleId = masked, Reason = "The policy restricts this resource." };
        }

        return decision;
    }

    /// <summary>What the checks of the protection level that need no history say of both forms.</summary>
    public static IReadOnlyList<Decision> Protection(CallContext context, Call call, RawJson stored, IPathResolver paths)
    {
        var settings = context.Config.Protection;
        var decisions = CallProtection.Decide(call, paths, settings);
        if (decisions.Count > 0 && !stored.Bytes.Span.SequenceEqual(call.Arguments.Span))
        {
            // A reason quotes pieces of the arguments, which no later masking would find. It stands if the ledger's copy gives it too.
            var recordable = CallProtection.Decide(WithArguments(call, stored), paths, settings).Select(each => each.Reason).ToList();
            decisions = [.. decisions.Select(each => recordable.Contains(each.Reason) ? each : CallProtection.WithoutDetails(each))];
        }

        if (context.RedactedArguments is not { Exists: true } redacted)
        {
            return decisions;
        }

        var ofMasked = CallProtection.Decide(WithArguments(call, redacted), paths, settings);
        return [.. decisions.UnionBy(ofMasked, each => (each.RuleId, each.Verdict))];
    }

    private static Call WithArguments(Call call, RawJson arguments)
    {
        var name = call.Kind == CallKind.Resource ? arguments["uri"].Text ?? call.Name : call.Name;
        return new Call(call.Kind, name, arguments.Bytes)
        {
            IsAction = call.IsAction,
            BuiltIn = call.BuiltIn,
            WorkingFolder = call.WorkingFolder,
            Project = call.Project,
        };
    }
}
