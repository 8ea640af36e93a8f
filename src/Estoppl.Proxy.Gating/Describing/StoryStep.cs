using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>One call as a line of a story.</summary>
public sealed record StoryStep
{
    public required string EventId { get; init; }

    public required string Timestamp { get; init; }

    public required string ToolServer { get; init; }

    public required string ToolName { get; init; }

    public required string? Subagent { get; init; }

    public required string PolicyDecision { get; init; }

    public required string Outcome { get; init; }

    /// <summary>Such as <c>Changed</c>, or <c>Tried to change</c> for a call that has not run.</summary>
    public required string Verb { get; init; }

    /// <summary>The call's most telling action.</summary>
    public required CallAction Action { get; init; }

    /// <summary>It is approved, and runs only if the agent sends it again.</summary>
    public required bool AwaitsRepeat { get; init; }

    /// <summary>The guards that found something.</summary>
    public required IReadOnlyList<string> Guards { get; init; }

    /// <summary>Null if its arguments are whole. Else <c>cut</c>, <c>erased</c>, <c>altered</c> or <c>not_stored</c>.</summary>
    public required string? ArgumentsGap { get; init; }

    public static StoryStep Of(CallRecord call, DateTimeOffset now)
    {
        var input = call.Input;
        return Of(call, input, CallActions.Of(call, DescribedCall.Of(call, input))[0], now);
    }

    internal static StoryStep Of(CallRecord call, Payload input, CallAction action, DateTimeOffset now)
    {
        var outcome = call.OutcomeAt(now);
        var (done, toDo) = VerbsOf(action.Kind);
        var hasSucceeded = WasLetThrough(call, outcome) && outcome != Ledger.Outcome.Error;
        return new StoryStep
        {
            EventId = call.EventId,
            Timestamp = Entry.FormatTime(call.Timestamp),
            ToolServer = call.Server,
            ToolName = call.Tool,
            Subagent = CallConversation.SubagentOf(call.Call),
            PolicyDecision = call.Decision,
            Outcome = outcome,
            Verb = hasSucceeded ? done : $"Tried to {toDo}",
            Action = Relative(action, call),
            AwaitsRepeat = CallHold.AwaitsRepeat(call, now),
            Guards = [.. CallFinding.Of(call).Select(finding => finding.Guard).Distinct()],
            ArgumentsGap = GapOf(call, input) is { } gap ? CallJson.NameOf(gap) : null,
        };
    }

    /// <summary>Whether the call went to its tool, as far as the ledger knows.</summary>
    internal static bool WasLetThrough(CallRecord call, string outcome)
    {
        if (call.Decision == Ledger.PolicyDecision.Block || outcome is Ledger.Outcome.Blocked or Ledger.Outcome.NotRun)
        {
            return false;
        }

        var wasHeld = call.Call.Text(EntryField.ExpiresAt) is not null;
        return !wasHeld || call.Later.Any(entry => entry.Kind == EntryKind.Release);
    }

    internal static PayloadState? GapOf(CallRecord call, Payload input)
    {
        var hadNone = input is { State: PayloadState.NotStored, WholeBytes: 0 } && !call.Call.IsLegacy;
        return input.State == PayloadState.Whole || hadNone ? null : input.State;
    }

    /// <summary>A story names its project once, so paths inside it are told from there.</summary>
    internal static CallAction Relative(CallAction action, CallRecord call)
    {
        var project = call.Call.Text(EntryField.Project)?.Replace('\\', '/');
        if (project is not { Length: > 1 })
        {
            return action;
        }

        return action.Kind switch
        {
            CallAction.Read or CallAction.Change or CallAction.Delete => action with { Target = FromProject(action.Target) },
            CallAction.Send when action.Detail is { } files =>
                action with { Detail = string.Join(", ", files.Split(", ").Select(FromProject)) },
            _ => action,
        };

        string FromProject(string path) => path.StartsWith(project + "/", StringComparison.Ordinal) ? path[(project.Length + 1)..] : path;
    }

    private static (string Done, string ToDo) VerbsOf(string kind) => kind switch
    {
        CallAction.Read => ("Read", "read"),
        CallAction.Change => ("Changed", "change"),
        CallAction.Delete => ("Deleted", "delete"),
        CallAction.Run => ("Ran", "run"),
        CallAction.Fetch => ("Fetched", "fetch"),
        CallAction.Search => ("Searched the web for", "search the web for"),
        CallAction.Send => ("Sent to", "send to"),
        CallAction.Pay => ("Paid", "pay"),
        _ => ("Called", "call"),
    };
}
