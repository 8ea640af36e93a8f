using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Runs the Gate's own <see cref="CallEvaluation"/> without a ledger, a server or a network.</summary>
internal sealed class DryRun(EstopplConfig config)
{
    private readonly ActivePolicy policy = new(config);
    private readonly LoopWatch loops = new();
    private readonly Dictionary<IRunningState, OriginMemory> origins = [];

    public IPathResolver Paths { get; } = new RememberedPaths();

    /// <summary>Starts the flows that depend on what a result holds, and remembers where its values stood.</summary>
    /// <param name="knownRules">Rules that are known to have found something in it, apart from what its text shows.</param>
    public void NoteResult(CallEvaluation call, IRunningState state, string callId, RawJson result, IEnumerable<string> knownRules)
    {
        var context = call.Context;
        var plan = context.Settings.Guards;
        var inspection = context.InspectionOfResult(result, Outcome.Success);
        inspection.Scan(context.Settings.Sources.Any(source => source.NeedsFinding) ? plan.Running : plan.Enforcing);

        var rules = inspection.Flags.ConvertAll(flag => flag.Rule);
        rules.AddRange(knownRules.Where(rule => plan.ActionFor(rule) != GuardAction.Paused));
        var isWithheld = !context.Rules.ObserveOnly && rules.Exists(rule => plan.ActionFor(rule) == GuardAction.Block);
        if (!isWithheld)
        {
            new StartedFlows(context, result, rules, renewsCallFlows: false).Remember(state, callId);
            ResultLesson.Of(context, inspection)?.Remember(state, OriginsOf(state), callId);
        }
    }

    public void NoteUserPrompt(Caller caller, IRunningState state, string prompt) =>
        OriginsOf(state).AddUsersWords(state, new CallContext(policy, caller, method: "", name: ""), PromptReader.Read(prompt));

    public OriginMemory OriginsOf(IRunningState state)
    {
        if (!origins.TryGetValue(state, out var memory))
        {
            memory = new OriginMemory();
            origins[state] = memory;
        }

        return memory;
    }

    public CallContext ContextOf(Caller caller, Call call) => CallContext.Of(policy, new GateCall(caller, call));

    /// <param name="entry">For a replay: the call's entry, which says what was known of the user's prompt and the tool.</param>
    public CallEvaluation Evaluate(Caller caller, Call call, DateTimeOffset now, bool isLaterLeg = false, Entry? entry = null)
    {
        // Calls whose arguments are lost would all look alike, and a loop that is only logged changes no decision.
        var loopAction = ContextOf(caller, call).Settings.Guards[GuardNames.Loops];
        var watchesLoops = call.Gaps is null && loopAction > GuardAction.Log;
        var inputs = InputsFor(now, watchesLoops ? loops : null, entry);
        return new CallEvaluation(policy, new GateCall(caller, call) { IsLaterLeg = isLaterLeg }, inputs);
    }

    /// <summary>For a recorded call that is judged once more, which is no further turn of a loop.</summary>
    public CallEvaluation EvaluateUnder(ActivePolicy other, Caller caller, Call call, Entry entry) =>
        new(other, new GateCall(caller, call), InputsFor(entry.Timestamp, watch: null, entry));

    private EvaluationInputs InputsFor(DateTimeOffset now, LoopWatch? watch, Entry? entry) => new(Paths, now, watch, Moderator: null)
    {
        OriginsOf = OriginsOf,
        Hints = ToolHints.FromRecord(entry?.Text(EntryField.ToolHints)),
        RecordedRequest = entry?.Text(EntryField.UserRequest),
    };
}
