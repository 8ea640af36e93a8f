using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Waives findings for the tool of one recorded call.</summary>
internal sealed class Waivers(FixDraft draft)
{
    private CallRecord Record => draft.Record;

    private bool IsAboutTool => Record.Method is McpMethod.CallTool or McpMethod.ListTools && Record.Tool.Length > 0;

    /// <summary>The action that a finding had, or would have had outside observe mode.</summary>
    public static GuardAction RecordedAction(CallFinding finding) =>
        Enum.GetValues<GuardAction>().LastOrDefault(action => finding.Action.EndsWith(action.Name(), StringComparison.Ordinal));

    /// <summary>Waives each of these rules that the config gives at least this action.</summary>
    public void WaiveAll(IEnumerable<string> rules, GuardAction atLeast)
    {
        foreach (var rule in rules.Where(GuardPlan.Knows).Distinct())
        {
            var wasNeeded = false;
            while (draft.Context.Settings.Guards.ActionFor(rule) >= atLeast)
            {
                Waive(rule);
                wasNeeded = true;
            }

            if (wasNeeded)
            {
                Describe(rule);
            }
        }
    }

    /// <summary>Lets a call save a mask that the model copied from a result.</summary>
    public void WaiveSavedMask()
    {
        Waive(GuardRules.MaskWritten);
        Describe(GuardRules.MaskWritten);
        draft.Notes.Add("The call then saves a mask in the place of the real value, which is lost.");
    }

    /// <summary>What the guards find in the stored result now. A waiver can uncover a finding that another one overlapped.</summary>
    public IEnumerable<string> RulesInResult()
    {
        if (Record.Output is not { State: PayloadState.Whole, Text: { } text } || CallMethods.KindOf(Record.Method) is null)
        {
            return [];
        }

        var inspection = draft.Context.InspectionOfResult(RawJson.Parse(text), Outcome.Success);
        inspection.Scan(inspection.Plan.Enforcing);
        return inspection.Flags.Select(flag => flag.Rule);
    }

    /// <summary>In the file that gives the rule its strictest action, since each file waives only for itself.</summary>
    private void Waive(string rule)
    {
        var context = draft.Context;
        var place = RuleLocator.Find(draft.Policy.Config, context.QueryFor(new RuleId(RuleKind.Guard, rule)));
        FixDraft.RequirePlain(rule);
        if (IsAboutTool)
        {
            FixDraft.RequirePlain(Record.Tool);
        }

        if (draft.EditServer(place?.File ?? draft.UserFile, Record.Tool, server => server.Waive(rule, IsAboutTool)))
        {
            return;
        }

        if (draft.Policy.Team is not null)
        {
            throw Refusals.ByTeam(context.SourceOf(new Flag(rule, default, "", default).Under(context.Settings.Guards)));
        }

        throw new FixRefusedException($"The finding {rule} is waived already, and still counts. A project's config may ask for it.");
    }

    private void Describe(string rule)
    {
        var scope = IsAboutTool ? draft.Subject : $"all that {FixDraft.Quote(Record.Server)} sends";
        draft.Steps.Add($"Waive the finding {rule} for {scope}.");
    }
}
