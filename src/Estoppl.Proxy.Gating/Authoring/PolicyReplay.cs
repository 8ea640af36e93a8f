using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Judges recorded calls again under a draft, oldest first and on the recorded clock. Nothing is guessed. Once something about an
/// earlier call is unknown, two states are kept: the least and the most that can have happened. A call is decided only if both agree.
/// </summary>
public sealed class PolicyReplay(EstopplConfig draft)
{
    private static readonly ulong[] AnyText = new ulong[TextPieces.MaxPerResult + 1];

    private readonly DryRun dryRun = new(draft);
    private readonly MemoryState least = new();
    private readonly PriorityQueue<Action, (DateTimeOffset At, long Order)> due = new();

    // Estoppl 1.0 records the findings in a tool's definition only with its first call.
    private readonly Dictionary<ToolKey, Flag> poisonedTools = [];
    private MemoryState? most;
    private long scheduled;

    /// <summary>What is known for sure of the calls so far.</summary>
    internal IRunningState State => least;

    /// <summary>Whether a recorded decision came from outside the draft, which then cannot lift it.</summary>
    private Func<RuleId, bool> Stands { get; init; } = rule => rule.IsTeamRule;

    /// <summary>For one machine's calls under a team's draft. What its own policy or a kill switch refused stays refused.</summary>
    /// <remarks>So does a call that was refused for its server, since a call's entry does not say what an allowed server runs.</remarks>
    public static PolicyReplay OfTeamRules(TeamPolicy team) => new(team.Config)
    {
        Stands = rule => !rule.IsTeamRule || rule.Kind is RuleKind.KillSwitch or RuleKind.AllowedServers or RuleKind.SandboxRequired,
    };

    /// <summary>Streams, and writes nothing.</summary>
    /// <param name="progress">Hears how many entries were passed, and their total.</param>
    public static IEnumerable<ReplayedCall> Run(
        LedgerReader reader, EstopplConfig draft, CallFilter filter, Action<long, long>? progress = null)
    {
        var replay = Over(reader, draft);
        var now = DateTimeOffset.UtcNow;

        // Calls that the filter hides still count against the limits of those that it shows.
        var lead = LeadOf(draft);
        var read = new CallFilter { Since = filter.Since > DateTimeOffset.UnixEpoch ? filter.Since - lead : null, Until = filter.Until };
        foreach (var record in new CallListing(reader, now) { Progress = progress }.OldestFirst(read, payloads: true))
        {
            if (replay.Judge(record) is { } replayed && filter.Matches(record, now))
            {
                yield return replayed;
            }
        }
    }

    /// <summary>Null for a record that is no call.</summary>
    public ReplayedCall? Judge(CallRecord record)
    {
        if (RecordedCall.Of(record) is not { } recorded)
        {
            return null;
        }

        AdvanceTo(record.Timestamp);
        var isLaterLeg = record.Call.Text(EntryField.Continues) is not null;
        var call = dryRun.Evaluate(recorded.Caller, recorded.Call, record.Timestamp, isLaterLeg, record.Call);
        var (decision, doubt) = Decide(call, recorded);
        var isOnlyObserved = call.Context.Rules.ObserveOnly && doubt is null && decision.Verdict != Verdict.Allow;
        if (call.Context.Rules.ObserveOnly || (isLaterLeg && doubt is null && decision.Verdict == Verdict.Review))
        {
            // Observe mode enforces nothing, and a later leg was reviewed with its first.
            decision = decision with { Verdict = Verdict.Allow };
            doubt = null;
        }

        if (Stands(recorded.Rule) && recorded.Verdict >= decision.Verdict && (doubt is null || recorded.Verdict == Verdict.Block))
        {
            decision = new Decision(recorded.Verdict, recorded.Rule, record.Call.Text(EntryField.Reason) ?? "");
            doubt = null;
        }

        Remember(call, recorded, doubt is null ? decision.Verdict : null);
        return new ReplayedCall(record, recorded.Verdict, doubt is null ? decision : null, doubt) { IsOnlyObserved = isOnlyObserved };
    }

    /// <summary>A replay that knows a ledger's standing answers, and when its flows were cleared.</summary>
    internal static PolicyReplay Over(LedgerReader reader, EstopplConfig draft)
    {
        var replay = new PolicyReplay(draft);
        replay.least.AnswerEntries = [.. reader.NewestOfKind(EntryKind.StandingAnswer).Where(reader.IsSignedInItsTime)];
        foreach (var clearing in reader.OfKindAfter(EntryKind.FlowsCleared, 0))
        {
            replay.Schedule(clearing.Timestamp, () => replay.ClearFlows(clearing.Text(EntryField.AgentId)));
        }

        return replay;
    }

    /// <summary>How long an earlier call can count under a config.</summary>
    internal static TimeSpan LeadOf(EstopplConfig draft)
    {
        TimeSpan[] windows =
            [.. draft.Budgets.Select(budget => budget.Window ?? Limits.SessionWindow), .. draft.Flows.Select(flow => flow.Within)];
        return windows.Append(draft.Protection.Level == ProtectionLevel.Off ? Limits.RateWindow : OriginLog.Lifetime)
            .Append(Limits.RateWindow)
            .Max();
    }

    /// <summary>Lets a call count as it really did, whatever the draft would have decided.</summary>
    internal void Relive(CallRecord record)
    {
        if (RecordedCall.Of(record) is not { RanAt: not null } recorded)
        {
            return;
        }

        AdvanceTo(record.Timestamp);
        var isLaterLeg = record.Call.Text(EntryField.Continues) is not null;
        Remember(dryRun.Evaluate(recorded.Caller, recorded.Call, record.Timestamp, isLaterLeg, record.Call), recorded, recorded.Verdict);
    }

    /// <summary>An evaluation under another policy, to be decided on <see cref="State"/>. It counts for nothing.</summary>
    internal CallEvaluation EvaluateUnder(ActivePolicy policy, RecordedCall recorded) =>
        dryRun.EvaluateUnder(policy, recorded.Caller, recorded.Call, recorded.Record.Call);

    // What needs a server's definitions, the network or the unmasked text cannot be found again, so the record stands in.
    private List<Flag> RecordedFlags(CallEvaluation call, RecordedCall recorded)
    {
        var flags = new List<Flag>();
        var tool = new ToolKey(recorded.Caller.Server, recorded.Call.Name);
        foreach (var finding in CallFinding.Of(recorded.Record.Call))
        {
            var isFoundAgain = recorded.Gap is null && finding.Guard != GuardNames.Moderated
                && (finding.Guard == GuardNames.Loops || finding.Place.StartsWith("arguments", StringComparison.Ordinal));
            var action = finding.Rule switch
            {
                ListedTools.ChangedRule => draft.Pins.OnChange,
                ListedTools.AddedRule => draft.Pins.OnNew,
                _ => isFoundAgain || !GuardPlan.Knows(finding.Rule)
                    ? GuardAction.Paused
                    : call.Context.Settings.Guards.ActionFor(finding.Rule),
            };
            var flag = new Flag(finding.Rule, Severity.Medium, finding.Place, action);
            if (action >= GuardAction.Review)
            {
                flags.Add(flag);
            }
            else if (action != GuardAction.Paused && OriginCheck.IsPoison(flag))
            {
                poisonedTools[tool] = flag;
            }
        }

        if (poisonedTools.TryGetValue(tool, out var poison))
        {
            flags.Add(poison);
        }

        return flags;
    }

    private (Decision Decision, string? Doubt) Decide(CallEvaluation call, RecordedCall recorded)
    {
        var gaps = recorded.Call.Gaps;
        var plan = call.Context.Settings.Guards;
        var rulesNeedGap = gaps is not null && (gaps.Needs > 0 || NamesResourceRules(call));
        var recordedFlags = RecordedFlags(call, recorded);
        var decision = call.Decide(least, recordedFlags);

        // Nothing is stricter than a block, so one that rests on known facts stands whatever else is unknown.
        var isSurelyBlocked = decision.Verdict == Verdict.Block
            && (!rulesNeedGap || call.Flags.Exists(flag => flag.Action == GuardAction.Block) || !RestsOnArguments(decision));
        if (isSurelyBlocked)
        {
            return (decision, null);
        }

        var guardsNeedGap = gaps is not null && (plan[GuardNames.Loops] > GuardAction.Log
            || Names.Guards.Any(guard => plan[guard.Name()] >= GuardAction.Review && plan[guard.Name()].Verdict() > decision.Verdict));
        var flowsNeedGap = gaps is not null && call.Context.Settings.Flows.Any(flow => flow.After[0].Text != KeptText.None);
        var levelNeedsGap = gaps is not null && decision.Verdict == Verdict.Allow && call.Context.Profile is not null
            && (gaps.AreLost || recorded.Rule == new RuleId(RuleKind.Protection, OriginRules.Secret));
        if (rulesNeedGap || guardsNeedGap || flowsNeedGap || levelNeedsGap || RestsOnLostProtection(recorded))
        {
            return (decision, recorded.Gap);
        }

        if (plan[GuardNames.Moderated].Verdict() > decision.Verdict)
        {
            return (decision, ReplayedCall.Moderation);
        }

        var statesDisagree = most is not null && call.Decide(most, recordedFlags).Verdict != decision.Verdict;
        return (decision, statesDisagree ? ReplayedCall.EarlierCall : null);

        bool RestsOnArguments(Decision block) => block.RuleId.Kind is not (RuleKind.BlockTools or RuleKind.AllowTools
            or RuleKind.BlockPrompts or RuleKind.AllowPrompts or RuleKind.Disabled or RuleKind.RateLimit);
    }

    private static bool NamesResourceRules(CallEvaluation call) =>
        call.Request.Call.Kind == CallKind.Resource && call.Context.Rules.ListsResources;

    private static bool RestsOnLostProtection(RecordedCall recorded) =>
        recorded.Gap is not null && recorded.Rule is { Kind: RuleKind.SelfProtection, IsTeamRule: false };

    /// <param name="verdict">Null when it is not known whether the call would have run.</param>
    private void Remember(CallEvaluation call, RecordedCall recorded, Verdict? verdict)
    {
        // A review that was answered keeps its answer. One that the draft adds is taken to be approved at once.
        var keepsReview = verdict == Verdict.Review && recorded.Verdict == Verdict.Review;
        var teaches = call.Context.Profile is not null;
        var leavesTrace = call.Limits.LeavesTrace || teaches;
        if (verdict == Verdict.Block || !leavesTrace || (keepsReview ? recorded.RanAt : least.Now) is not { } start)
        {
            return;
        }

        var record = recorded.Record;
        var isSure = verdict is not null;
        Schedule(start, () =>
        {
            var costIsKnown = recorded.Call.Gaps is not { Needs: > 0 };
            if (!isSure || !costIsKnown)
            {
                most ??= least.Copy();
            }

            // Where the draft adds a review, nobody has said yes, so the call's values stay suspect.
            if (keepsReview)
            {
                ForEachState(isSure, call.NoteApproval);
            }

            ForEachState(isSure, state => call.Charge(state, record.EventId));
            if (!costIsKnown)
            {
                call.Limits.ExhaustSums(most!);
            }
        });
        if (teaches || call.Context.Settings.Sources.Any(source => source.NeedsResult))
        {
            // The result reached the model before its entry was written, however long its client says that the call took.
            var end = start + (record.Latency ?? TimeSpan.Zero);
            var recordedAt = record.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Result)?.Timestamp ?? end;
            Schedule(recordedAt < end ? recordedAt : end, () => RememberResult(call, recorded, isSure));
        }
    }

    private void RememberResult(CallEvaluation call, RecordedCall recorded, bool isSure)
    {
        var record = recorded.Record;
        var output = record.Output;
        var result = output.State == PayloadState.Whole ? RawJson.Parse(output.Text!) : default;
        var isKnown = result.Exists
            ? !ArgumentGaps.HasMask(result.Span)
            : recorded.RanAt is not null && output.WholeBytes == 0 && !record.Call.IsLegacy;
        var findings = record.Later.SelectMany(CallFinding.Of).Select(finding => finding.Rule).Where(GuardPlan.Knows).ToList();
        if (!isSure || !isKnown)
        {
            most ??= least.Copy();
        }

        ForEachState(isSure, state => dryRun.NoteResult(call, state, record.EventId, result, findings));

        // A mask hides a secret or personal data. The addresses and orders around it are still there to be read.
        if (!isKnown && !result.Exists && call.Context.Profile is { ResultOrigin: not ResultOrigin.Nobody })
        {
            ResultLesson.RememberUnknown(most!, dryRun.OriginsOf(most!), call.Context, record.EventId);
        }

        foreach (var source in call.Context.Settings.Sources.Where(source => source.NeedsResult && !isKnown))
        {
            FlowMemory.Mark(most!, call.Context, record.EventId, source, source.Text == KeptText.None ? null : AnyText);
        }
    }

    private void ClearFlows(string? agentId) => ForEachState(isSure: true, state =>
    {
        var prefix = agentId is null ? FlowMemory.Prefix : LedgerState.NameFor(FlowMemory.Prefix, agentId);
        foreach (var (name, value) in state.StartingWith(prefix))
        {
            FlowMemory.Forget(state, name, value);
        }
    });

    private void ForEachState(bool isSure, Action<MemoryState> change)
    {
        if (isSure)
        {
            change(least);
        }

        if (most is not null)
        {
            change(most);
        }
    }

    private void Schedule(DateTimeOffset at, Action change)
    {
        if (at <= least.Now)
        {
            change();
        }
        else
        {
            due.Enqueue(change, (at, ++scheduled));
        }
    }

    internal void AdvanceTo(DateTimeOffset now)
    {
        while (due.TryPeek(out var change, out var place) && place.At <= now)
        {
            due.Dequeue();
            ForEachState(isSure: true, state => state.Now = place.At);
            change();
        }

        least.Now = now;
        most?.Now = now;
    }
}
