using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Lifts one stop of one call, by the narrowest edit of the file that has its rule.</summary>
internal sealed class Lifts(FixDraft draft, Rehearsal rehearsal, bool wholeTool)
{
    private Call Call => rehearsal.Recorded.Call;

    /// <exception cref="FixRefusedException">No edit on this machine lifts it.</exception>
    public void Lift(Decision stop)
    {
        var context = draft.Context;
        var query = context.QueryFor(stop) with { Name = Call.Name };
        var place = stop.RuleId.IsTeamRule ? null : RuleLocator.Find(draft.Policy.Config, query);
        var isLifted = place is not null && stop.RuleId.Kind switch
        {
            RuleKind.Guard => Waive(stop),
            RuleKind.Disabled => Enable(place),
            RuleKind.RateLimit => RaiseRate(stop, place),
            RuleKind.Budget => RaiseBudget(stop, place),
            RuleKind.Protection => ExemptFromCheck(stop),
            RuleKind.BlockTools or RuleKind.BlockPrompts or RuleKind.ReviewTools or RuleKind.ReviewPrompts =>
                Unlist(stop, place) || Exempt(stop, query, place),
            RuleKind.AllowTools or RuleKind.AllowPrompts => Permit(stop, place) || Exempt(stop, query, place),
            _ => ServerEditor.CanExempt(stop.RuleId) && Exempt(stop, query, place),
        };
        if (!isLifted)
        {
            throw Refusals.Of(stop, context.SourceOf(stop));
        }
    }

    private bool Waive(Decision stop)
    {
        var waivers = new Waivers(draft);
        var rule = stop.RuleId.Detail ?? "";
        var stepsBefore = draft.Steps.Count;
        if (GuardPlan.Knows(rule))
        {
            waivers.WaiveAll([rule], GuardAction.Review);
            return draft.Steps.Count > stepsBefore;
        }

        // The call was refused over a mask, so the findings that would be masked are its cause.
        var masked = CallFinding.Of(draft.Record.Call).Where(finding => Waivers.RecordedAction(finding) == GuardAction.Redact);
        waivers.WaiveAll(masked.Select(finding => finding.Rule), GuardAction.Redact);
        if (draft.Steps.Count == stepsBefore && rule == GuardRules.MaskWritten)
        {
            waivers.WaiveSavedMask();
        }

        return draft.Steps.Count > stepsBefore;
    }

    private bool Enable(RulePlace place)
    {
        FixDraft.RequirePlain(Call.Name);
        return Try(place.File, server => server.Enable(), $"Switch {draft.Subject} on.");
    }

    /// <summary>Removing just this name from the server's own list is as narrow as an exemption, and leaves less to read.</summary>
    private bool Unlist(Decision stop, RulePlace place) =>
        place.Pattern == Call.Name
        && place.Key.StartsWith("servers.", StringComparison.Ordinal)
        && Try(place.File, server => server.Unlist(stop.RuleId), $"Take {draft.Subject} off {new RuleId(stop.RuleId.Kind)}.");

    private bool Permit(Decision stop, RulePlace place) =>
        place.Key.StartsWith("servers.", StringComparison.Ordinal)
        && Try(place.File, server => server.Permit(stop.RuleId), $"Add {draft.Subject} to {new RuleId(stop.RuleId.Kind)}.");

    private bool Exempt(Decision stop, RuleQuery query, RulePlace place)
    {
        if (Call.Kind == CallKind.Resource && Call.Gaps is not null)
        {
            throw new FixRefusedException($"The ledger lacks this resource's whole address. Edit {place.File}:{place.Line} by hand.");
        }

        var condition = ConditionFor(query, place);
        var where = condition is null ? "" : $", where {condition.Words}";
        var pattern = place.Pattern is { } text && text != Call.Name ? $" ({FixDraft.Quote(text)})" : "";
        var rule = stop.RuleId.Kind is RuleKind.Custom or RuleKind.Role or RuleKind.Flow ? stop.RuleId : new RuleId(stop.RuleId.Kind);
        var step = $"Exempt {draft.Subject} from {rule}{pattern}{where}.";
        return Try(place.File, server => server.Exempt(stop.RuleId, condition, [], draft.Comment), step);
    }

    private CallCondition? ConditionFor(RuleQuery query, RulePlace place)
    {
        var file = draft.Policy.Config.Layers.First(layer => layer.Path == place.File);
        var readsArguments = Call.Kind != CallKind.Resource && CallCondition.ReadsArguments(file, query);
        if (wholeTool || (!readsArguments && query.Rule.Kind != RuleKind.Flow))
        {
            return null;
        }

        var condition = readsArguments ? CallCondition.ForRule(file, query, Call) : CallCondition.SameTarget(Call);
        draft.CanWiden |= readsArguments || condition is not null;
        if (condition is null && readsArguments)
        {
            throw new FixRefusedException(
                "The rule goes by a value that cannot be written into a config: it is masked, very long or not stored. "
                + "The rule can be lifted only for every call of this tool.");
        }

        return condition;
    }

    /// <summary>A check's subjects say what the call does in any spelling, so they are narrower and surer than its arguments.</summary>
    private bool ExemptFromCheck(Decision stop)
    {
        if (draft.Policy.Team is { Policy.Config.Protection.Level: not ProtectionLevel.Off } team)
        {
            throw Refusals.ByTeam(RuleSources.InTeamPolicy(team.Policy.Config, team.Policy.Version, draft.Context.QueryFor(stop.RuleId)));
        }

        draft.CanWiden = !wholeTool;
        var subjects = wholeTool ? [] : stop.Subjects;
        if (!wholeTool && (subjects.Count == 0 || subjects.Any(subject => subject.Contains("[REDACTED", StringComparison.Ordinal))))
        {
            return false;
        }

        var doing = wholeTool ? "" : $", where it would {string.Join(" and ", subjects)}";
        var step = $"Exempt {draft.Subject} from {stop.Rule}{doing}.";
        return Try(draft.UserFile, server => server.Exempt(stop.RuleId, condition: null, subjects, draft.Comment), step);
    }

    /// <summary>To the number of calls that were tried in that minute, the refused ones too.</summary>
    private bool RaiseRate(Decision stop, RulePlace place)
    {
        if (place.Key.StartsWith("rules.roles.", StringComparison.Ordinal))
        {
            return false;
        }

        FixDraft.RequirePlain(Call.Name);
        var record = draft.Record;
        var tried = 1 + rehearsal.Earlier.Count(call =>
            call.AgentId == record.AgentId
            && NameRule.AreAlike(call.Tool, record.Tool)
            && record.Timestamp - call.Timestamp < Limits.RateWindow);
        var counted = int.TryParse(stop.RuleId.Detail?.Split('>')[0], out var count) ? count : 0;
        var limit = Math.Max(tried, counted);
        var agent = place.Key.StartsWith("rules.agent_rules.", StringComparison.Ordinal) ? record.AgentId : null;
        var scope = agent is null ? draft.Subject : $"{FixDraft.Quote(record.Tool)} for the agent {FixDraft.Quote(agent)}";
        return Try(place.File, server => server.SetRate(limit, agent), $"Raise the rate limit of {scope} to {limit} calls a minute.");
    }

    private bool RaiseBudget(Decision stop, RulePlace place)
    {
        var budgets = draft.Policy.Config.Layers.First(layer => layer.Path == place.File).Budgets.ToList();
        var index = budgets.FindIndex(budget => budget.Name == stop.RuleId.Detail);
        var budget = budgets[index];
        var needs = Call.Gaps?.Needs;
        if (budget.CostOf(Call).Problem is not null || Call.Gaps?.Needs != needs)
        {
            return false;
        }

        var limit = TomlLiteral.Number(rehearsal.LimitNeeded(draft.Policy, budget));
        var before = TomlLiteral.Number(budget.Limit);
        draft.Steps.Add($"Raise the budget {FixDraft.Quote(budget.Name)} from {before} to {limit} per {budget.Per}.");
        return draft.Edit(place.File, editor => editor.Set(["budgets", $"{index}", "limit"], limit));
    }

    private bool Try(string file, Action<ServerEditor> edit, string step)
    {
        var isEdited = draft.EditServer(file, Call.Name, edit);
        if (isEdited)
        {
            draft.Steps.Add(step);
        }

        return isEdited;
    }
}
