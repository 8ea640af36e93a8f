using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Collects a <see cref="ConversationStory"/> from calls, newest first. It keeps no call, and needs no result's payload.</summary>
public sealed class StoryBuilder(DateTimeOffset now)
{
    private const int MaxListed = 200;

    private readonly SortedSet<string> servers = new(StringComparer.Ordinal);
    private readonly ActionList read = new();
    private readonly ActionList changed = new();
    private readonly ActionList commands = new();
    private readonly ActionList hosts = new();
    private readonly ActionList sent = new();
    private readonly ActionList others = new();
    private readonly List<StoryStop> stopped = [];
    private readonly List<StoryStep> flagged = [];
    private readonly OrderedDictionary<string, StorySubagent> subagents = [];
    private readonly SortedDictionary<PayloadState, int> gaps = [];
    private int stoppedCount;
    private int flaggedCount;

    public int Calls { get; private set; }

    /// <summary>Whether Estoppl refused the call or kept its result from the agent.</summary>
    public static bool WasBlocked(CallRecord call) =>
        call.Decision == PolicyDecision.Block || call.Result?.Text(EntryField.Outcome) is Outcome.Blocked or Outcome.Withheld;

    /// <summary>Whether it waited for a person, or does so now.</summary>
    public static bool WasHeld(CallRecord call) => call.Decision == PolicyDecision.HumanRequired;

    public void Add(CallRecord call)
    {
        Calls++;

        // A client's own tools are recorded under its name.
        if (call.Server != call.Call.Text(EntryField.Client))
        {
            servers.Add(call.Server);
        }

        var input = call.Input;
        var described = DescribedCall.Of(call, input);
        var actions = CallActions.Of(call, described);
        var outcome = call.OutcomeAt(now);
        if (StoryStep.GapOf(call, input) is { } gap)
        {
            gaps[gap] = gaps.GetValueOrDefault(gap) + 1;
        }

        var accesses = SandboxEvent.Of(call);
        if (StoryStep.WasLetThrough(call, outcome))
        {
            // A call that succeeded in spite of a refusal may have found another way.
            var refusals = outcome == Outcome.Error ? accesses.FindAll(access => access.Status == SandboxEvent.Refused) : [];
            AddActions(call, actions.FindAll(action => !refusals.Exists(refusal => Prevented(refusal, action))), outcome);
        }

        // Only a confined server's own connections are seen.
        foreach (var access in accesses.Where(access => access is { Status: SandboxEvent.Observed, Access: SandboxEvent.Connect }))
        {
            hosts.Add(new CallAction(CallAction.Fetch, access.Target, $"by {access.Server}"), Outcome.Success, call.EventId);
        }

        var isStopped = WasBlocked(call) || WasHeld(call) || accesses.Exists(access => access.Status == SandboxEvent.Refused);
        if (isStopped)
        {
            stoppedCount++;
            if (stopped.Count < MaxListed)
            {
                stopped.Add(StopOf(call, StoryStep.Of(call, input, actions[0], now), described));
            }
        }
        else if (call.Findings.Any())
        {
            flaggedCount++;
            if (flagged.Count < MaxListed)
            {
                flagged.Add(StoryStep.Of(call, input, actions[0], now));
            }
        }

        if (CallConversation.SubagentOf(call.Call) is { Length: > 0 } id)
        {
            var before = subagents.GetValueOrDefault(id) ?? new StorySubagent(id, 0, 0);
            subagents[id] = new StorySubagent(id, before.Calls + 1, before.Stopped + (isStopped ? 1 : 0));
        }
    }

    public ConversationStory Build() => new()
    {
        Calls = Calls,
        Servers = [.. servers.Where(server => server.Length > 0).Take(MaxListed)],
        Read = read.ToList(),
        Changed = changed.ToList(),
        Commands = commands.ToList(),
        Hosts = hosts.ToList(),
        Sent = sent.ToList(),
        OtherActions = others.ToList(),
        Stopped = new(stoppedCount, [.. Enumerable.Reverse(stopped)]),
        Flagged = new(flaggedCount, [.. Enumerable.Reverse(flagged)]),
        Subagents = new(subagents.Count, [.. subagents.Values.Take(MaxListed).Reverse()]),
        Gaps = [.. gaps.Select(gap => Explain(gap.Key, gap.Value))],
    };

    private static string Explain(PayloadState state, int count)
    {
        var calls = count == 1 ? "1 call" : $"{count:N0} calls";
        return state switch
        {
            PayloadState.Erased => $"The arguments of {calls} were erased, so their files, commands and hosts are missing here.",
            PayloadState.Cut => $"Only the start of the arguments of {calls} is stored, so something may be missing here.",
            PayloadState.Altered => $"The arguments of {calls} do not match their signed hash, and were not read. Verify the ledger.",
            _ => $"Only a hash of the arguments of {calls} was kept, so their files, commands and hosts are missing here.",
        };
    }

    private static StoryStop StopOf(CallRecord call, StoryStep step, DescribedCall? described)
    {
        // A withheld result, and a block at the release, have their reason in the result's entry.
        var isStoppedLater = step.Outcome is Outcome.Withheld or Outcome.Blocked && call.Decision != PolicyDecision.Block;
        var decided = isStoppedLater ? call.Result ?? call.Call : call.Call;
        var question = CallQuestion.Of(call.Call);
        string?[] reasons = [question?.Text, decided.Text(EntryField.Reason), SandboxRefusals(call)];
        var review = call.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Review);
        var answer = review?.Text(EntryField.Reviewer) is { } reviewer ? $"{review.Text(EntryField.Status)} by {reviewer}" : null;
        var rule = decided.Text(EntryField.PolicyRule) ?? "";
        return new StoryStop(step, rule, string.Join(' ', reasons.OfType<string>().Distinct()), answer, SourceOf(call, described));
    }

    private static string? SandboxRefusals(CallRecord call)
    {
        var refused = SandboxEvent.Of(call).FindAll(access => access.Status == SandboxEvent.Refused);
        return refused.Count == 0 ? null : $"The server's sandbox {string.Join(", ", refused.Select(each => each.Summary).Distinct())}.";
    }

    private static bool Prevented(SandboxEvent refusal, CallAction action)
    {
        if (refusal.Access != SandboxEvent.Connect)
        {
            return refusal.Target == action.Target;
        }

        var host = action.Host is null ? null : HostRule.Normalize(action.Host);
        return host is not null && HostRule.Parse(refusal.Target)?.Host == host;
    }

    private static StorySource? SourceOf(CallRecord call, DescribedCall? described)
    {
        var sourceId = call.Call.Text(EntryField.SourceCallId);
        var cause = CallCause.Of(call).FirstOrDefault(cause => cause.CallId == sourceId);
        var passage = CallQuestion.PassageOf(call);
        if (cause is null && passage is null)
        {
            return null;
        }

        return new StorySource(cause?.CallId, cause?.Server, cause?.Tool, passage, SuspectValues.Of(call, described));
    }

    private void AddActions(CallRecord call, List<CallAction> actions, string outcome)
    {
        // The lists are filled from their end.
        foreach (var action in Enumerable.Reverse(actions))
        {
            ListFor(action.Kind)?.Add(StoryStep.Relative(action, call), outcome, call.EventId);
        }

        foreach (var host in actions.Select(action => action.Host).OfType<string>().Distinct())
        {
            hosts.Add(new CallAction(CallAction.Fetch, host), outcome, call.EventId);
        }
    }

    private ActionList? ListFor(string kind) => kind switch
    {
        CallAction.Read => read,
        CallAction.Change or CallAction.Delete => changed,
        CallAction.Run => commands,
        CallAction.Send or CallAction.Pay or CallAction.Search => sent,
        CallAction.Act => others,
        _ => null,
    };

    /// <summary>Counts equal actions together.</summary>
    private sealed class ActionList
    {
        private readonly OrderedDictionary<CallAction, StoryItem> items = [];

        // Of what is not listed only the number is shown, so a hash of each is enough.
        private readonly HashSet<long> unlisted = [];

        public void Add(CallAction action, string outcome, string callId)
        {
            if (!items.TryGetValue(action, out var item) && items.Count == MaxListed)
            {
                unlisted.Add(((long)action.GetHashCode() << 32) ^ HashCode.Combine(action.Detail, action.Target));
                return;
            }

            item ??= new StoryItem(action.Kind, action.Target, action.Detail, 0, 0, 0, callId);
            var isUnconfirmed = outcome is not (Outcome.Success or Outcome.Error or Outcome.Withheld);
            items[action] = item with
            {
                Count = item.Count + 1,
                Failed = item.Failed + (outcome == Outcome.Error ? 1 : 0),
                Unconfirmed = item.Unconfirmed + (isUnconfirmed ? 1 : 0),
            };
        }

        public StoryList<StoryItem> ToList() => new(items.Count + unlisted.Count, [.. items.Values.Reverse()]);
    }
}
