using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A pin stops a call until its tool's new definition is trusted, which is narrower than any change of <c>[pins]</c>.</summary>
internal static class PinFix
{
    public static bool IsOfPins(string findingRule) => findingRule is ListedTools.ChangedRule or ListedTools.AddedRule;

    /// <summary>Empty when no pin flagged the call, or its change has been approved since.</summary>
    public static List<PinToApprove> For(FixDraft draft, LedgerReader reader)
    {
        var call = draft.Record;
        var findings = CallFinding.Of(call).Where(finding => IsOfPins(finding.Rule)).ToList();

        // A change that is only logged is not what stopped a call.
        var isWanted = findings.Exists(finding => Waivers.RecordedAction(finding) >= GuardAction.Review || draft.Steps.Count == 0);
        var item = call.Method is McpMethod.CallTool or McpMethod.ListTools ? PinItem.Tool : PinItem.Instructions;
        var name = item == PinItem.Tool ? call.Tool : "";
        if (!isWanted || PinBook.Read(reader).Find(call.Server, item, name) is not { Pending: not null } pin)
        {
            return [];
        }

        var what = item == PinItem.Tool ? $"definition of {draft.Subject}" : $"instructions of {FixDraft.Quote(call.Server)}";
        draft.Steps.Add($"Trust the new {what}.");
        draft.Notes.Add("Trusting a definition is recorded, and is not taken back by an undo.");
        return [new PinToApprove(pin, PinDiff.Of(reader, pin))];
    }
}
