using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Edits a draft until one recorded call gets through. Several rules may stop it, each hidden behind the one before.</summary>
/// <param name="rehearsal">Null for a record that is no call, such as a finding in a tool's definition.</param>
internal sealed class Allowing(FixDraft draft, Rehearsal? rehearsal, FixRequest request)
{
    private const int MaxStops = 40;

    private readonly Waivers waivers = new(draft);

    /// <inheritdoc cref="CallFix.IsProven"/>
    public bool IsProven { get; private set; } = rehearsal is not null;

    private CallRecord Record => draft.Record;

    private bool WasStopped => Record.Decision != PolicyDecision.Allow || Record.Call.Text(EntryField.ObservedDecision) is not null;

    /// <exception cref="FixRefusedException">No edit on this machine lets it through.</exception>
    public void Run()
    {
        if (request.Finding is { } rule)
        {
            WaiveOne(rule);
            return;
        }

        LiftStops(Verdict.Allow);
        WaiveFindings();
    }

    /// <summary>Lifts every stop that is stricter than this.</summary>
    public void LiftStops(Verdict wanted)
    {
        var recorded = RecordedStop();
        if (rehearsal is null)
        {
            RequireLiftable(recorded);
            return;
        }

        var lifts = new Lifts(draft, rehearsal, request.WholeTool);
        var lifted = new List<Decision>();
        LiftReplayed(lifts, lifted, wanted);
        if (recorded.Verdict > wanted && !lifted.Exists(stop => IsSameRule(stop, recorded)) && MayStillApply(recorded))
        {
            lifts.Lift(recorded);
            IsProven = false;
            LiftReplayed(lifts, [recorded], wanted);
        }
    }

    private static bool IsSameRule(Decision one, Decision other)
    {
        var differsEachTime = one.RuleId.NamesAmount || one.RuleId.Kind == RuleKind.RateLimit;
        return one.RuleId == other.RuleId || (differsEachTime && one.RuleId with { Detail = null } == other.RuleId with { Detail = null });
    }

    private void LiftReplayed(Lifts lifts, List<Decision> lifted, Verdict wanted)
    {
        while (true)
        {
            var stop = rehearsal!.Judge(draft.Policy, out var needsGap);
            IsProven &= !needsGap;
            var isGuess = needsGap && (stop.RuleId.Kind is RuleKind.Custom or RuleKind.Budget || stop.RuleId.NamesAmount);
            if (stop.Verdict <= wanted || (isGuess && !IsSameRule(stop, RecordedStop())))
            {
                return;
            }

            if (lifted.Count == MaxStops || lifted.Count(earlier => earlier.RuleId == stop.RuleId) > draft.Policy.Config.Layers.Count)
            {
                throw Refusals.Of(stop, draft.Context.SourceOf(stop));
            }

            lifts.Lift(stop);
            lifted.Add(stop);
        }
    }

    private Decision RecordedStop()
    {
        var verdict = (Record.Call.Text(EntryField.ObservedDecision) ?? Record.Decision) switch
        {
            PolicyDecision.Allow => Verdict.Allow,
            PolicyDecision.HumanRequired => Verdict.Review,
            _ => Verdict.Block,
        };
        var file = RuleSource.Of(Record)?.File;
        var subjects = QuestionSubject.Of(Record.Call).Where(subject => subject.Rule == Record.Rule);
        return new Decision(verdict, Record.Rule, Record.Call.Text(EntryField.Reason) ?? "")
        {
            ProjectFile = draft.Before.Config.ProjectFiles.FirstOrDefault(path => path == file),
            BlockedSubjects = [.. subjects.Select(subject => subject.Subject)],
        };
    }

    /// <summary>Whether a stop that the replay did not repeat may still apply, since the replay lacks facts that it needs.</summary>
    private bool MayStillApply(Decision stop)
    {
        var context = draft.Context;
        var call = rehearsal!.Recorded.Call;
        var isSamePolicy = Record.Call.Text(EntryField.PolicyHash) == draft.Before.Hash;
        if (IsOfPins(stop) || stop.RuleId.Kind == RuleKind.ReviewLimit || context.Rules.Exempts(stop, call, FileSystemPaths.Instance))
        {
            return false;
        }

        // A replay sees a kill switch as it is now, but neither a team's counts nor what a server runs.
        if (stop.RuleId.IsTeamRule)
        {
            var isSameVersion = draft.Policy.Team?.Policy.Version == RuleSource.Of(Record)?.TeamVersion;
            return stop.RuleId.Kind switch
            {
                RuleKind.KillSwitch => false,
                RuleKind.AllowedServers or RuleKind.SandboxRequired => draft.Policy.Team is not null,
                _ => isSameVersion,
            };
        }

        var exists = RuleLocator.Find(draft.Policy.Config, context.QueryFor(stop)) is { Line: > 0 };
        return stop.RuleId.Kind switch
        {
            RuleKind.Protection => context.Config.Protection.Level != ProtectionLevel.Off
                && (isSamePolicy || stop.Subjects.Count > 0)
                && !rehearsal.HasStandingAnswer(draft.Policy),
            RuleKind.Flow => exists,
            RuleKind.Guard when GuardPlan.Knows(stop.RuleId.Detail ?? "") => false,
            RuleKind.Guard => exists && !context.Settings.Guards.Waives(GuardRules.MaskWritten) && (isSamePolicy || HasMaskedFinding()),
            RuleKind.Custom or RuleKind.MaxAmount or RuleKind.ReviewAboveAmount when call.Gaps is not null => exists,
            RuleKind.ProjectConfig => false,
            _ => isSamePolicy,
        };
    }

    private bool HasMaskedFinding() =>
        CallFinding.Of(Record.Call).Any(finding => draft.Context.Settings.Guards.ActionFor(finding.Rule) == GuardAction.Redact);

    private static bool IsOfPins(Decision stop) => stop.RuleId is { Kind: RuleKind.Guard, Detail: { } rule } && PinFix.IsOfPins(rule);

    private void RequireLiftable(Decision stop)
    {
        var isOwnGuard = stop.RuleId is { Kind: RuleKind.Guard, IsTeamRule: false, Detail: { } rule } && GuardPlan.Knows(rule);
        if (stop.Verdict != Verdict.Allow && !isOwnGuard && !IsOfPins(stop))
        {
            throw Refusals.Of(stop, RuleSource.Of(Record));
        }
    }

    /// <summary>
    /// Waives the findings of the strictest kind only: those that stop the result, or else those that mask, or else those that are
    /// logged. What a stopped call was merely flagged for is not what a person asks to allow.
    /// </summary>
    private void WaiveFindings()
    {
        var findings = CallFinding.Of(Record).Where(finding => GuardPlan.Knows(finding.Rule)).ToList();
        var strictest = findings.Select(Waivers.RecordedAction).DefaultIfEmpty().Max();
        var atLeast = strictest > GuardAction.Review ? GuardAction.Review : strictest;
        if (atLeast == GuardAction.Paused || (atLeast < GuardAction.Review && (WasStopped || draft.Steps.Count > 0)))
        {
            return;
        }

        waivers.WaiveAll(findings.Where(finding => Waivers.RecordedAction(finding) >= atLeast).Select(finding => finding.Rule), atLeast);
        int steps;
        do
        {
            steps = draft.Steps.Count;
            waivers.WaiveAll(waivers.RulesInResult(), GuardAction.Review);
        }
        while (draft.Steps.Count > steps);
    }

    private void WaiveOne(string rule)
    {
        var waivable = CallFinding.Of(Record).Select(finding => finding.Rule).Where(GuardPlan.Knows).Distinct().ToList();
        if (!waivable.Contains(rule))
        {
            var others = waivable.Count == 0 ? "" : $" It has {string.Join(", ", waivable)}.";
            throw new FixRefusedException($"This call has no finding {FixDraft.Quote(rule)} that can be waived.{others}");
        }

        waivers.WaiveAll([rule], GuardAction.Log);
        var stop = rehearsal?.Judge(draft.Policy, out _) ?? Decision.Allowed;
        var guards = draft.Context.Settings.Guards;
        var inResult = CallFinding.Of(Record).FirstOrDefault(each => guards.ActionFor(each.Rule) >= GuardAction.Review);
        if (stop.Verdict != Verdict.Allow || inResult is not null)
        {
            IsProven = false;
            draft.Notes.Add($"Such a call is still stopped, by {(stop.Verdict == Verdict.Allow ? inResult!.Rule : stop.Rule)}.");
        }
    }
}
