using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What is known of a call, and is kept until its result.</summary>
internal sealed class CallContext
{
    /// <summary>A resource's URI can hold a whole file.</summary>
    private const int MaxRecordedName = 2048;

    public CallContext(ActivePolicy policy, Caller caller, string method, string name)
    {
        Policy = policy;
        Caller = caller;
        Method = method;
        Name = name;
        AgentId = caller.AgentId ?? policy.Config.Agent.Id;
        (Rules, TeamRules) = policy.RulesFor(AgentId, caller.Server);
        var observing = ObservingSide.Neither;
        if (policy.Team is { Policy.HasSettings: true } && Rules.ObserveOnly != TeamRules!.ObserveOnly)
        {
            observing = Rules.ObserveOnly ? ObservingSide.Local : ObservingSide.Team;
        }

        Config = policy.ConfigWithTeam(observing);
        ObserveOnly = Rules.ObserveOnly && observing == ObservingSide.Neither;
        RecordedName = name;
        if (McpMethod.IsAboutSomeCall(method))
        {
            Settings = Config.SettingsForAnyTool(caller.Server);
        }
        else
        {
            var namesTool = method is McpMethod.CallTool or McpMethod.ListTools && name.Length > 0;
            Settings = Config.SettingsFor(caller.Server, namesTool ? name : null);
        }
    }

    public ActivePolicy Policy { get; }

    /// <summary>The stricter of the machine's settings and the team's, for this agent and server.</summary>
    public EstopplConfig Config { get; }

    /// <summary>
    /// Nothing in <see cref="Config"/> is enforced. Where only one of the two policies observes this is false, and the settings
    /// themselves say which of them are only observed.
    /// </summary>
    public bool ObserveOnly { get; }

    public bool EnforcesProtection => !ObserveOnly && !Config.Protection.IsObserved;

    public Caller Caller { get; }

    public string AgentId { get; }

    public string Method { get; }

    public string Name { get; }

    /// <summary>The name, with any secret in a resource's address masked.</summary>
    public string RecordedName { get; set; }

    public RuleSet Rules { get; }

    public RuleSet? TeamRules { get; }

    /// <summary>The team's rule that objected to the call, if one did.</summary>
    public RuleId? TeamRule { get; set; }

    /// <summary>What the server runs, if the team's policy objects to that.</summary>
    public string? ServerSource { get; set; }

    public ToolSettings Settings { get; }

    public AgentRoles Roles => field ??= new AgentRoles(Rules, TeamRules);

    /// <summary>What the agent's roles keep from it.</summary>
    public Guard Hidden =>
        Rules.Role is null && TeamRules?.Role is null && Policy.Config.ProjectFiles.Count == 0 ? Guard.None : Roles.Hidden;

    /// <summary>The conversation to which the call's flows belong; null when they are the agent's.</summary>
    public string? FlowConversation =>
        Caller.SharesFlows && Config.Protection.Level == ProtectionLevel.Off ? null : Caller.Conversation;

    public EntranceAbilities Abilities { get; init; } = EntranceAbilities.Proxy;

    public int ArgumentBytes { get; private set; }

    /// <summary>Kept only for a flow that compares the result with them.</summary>
    public RawJson Arguments { get; private set; }

    /// <summary>What is forwarded in place of the arguments; nothing when no guard redacts.</summary>
    public RawJson RedactedArguments { get; private set; }

    /// <summary>What the call does, for the checks of where its values came from. Null when the protection level is off.</summary>
    public CallProfile? Profile { get; set; }

    public SecretSet Secrets { get; } = new();

    public Redactor Redactor => Policy.RedactorFor(Rules);

    public static CallContext Of(ActivePolicy policy, GateCall request) =>
        new(policy, request.Caller, CallMethods.Of(request.Call.Kind), request.Call.Name) { Abilities = request.Abilities };

    public Inspection InspectionOfArguments(Call call) =>
        new(Settings.Guards, new RawJson(call.Arguments), TextKind.Arguments, "arguments");

    public Inspection InspectionOfResult(RawJson result, string outcome)
    {
        // A prompt is meant to instruct, and so is a request for sampling.
        var isMeantToInstruct = Method == McpMethod.GetPrompt || outcome == Outcome.InputRequired;
        return new Inspection(Settings.Guards, result, isMeantToInstruct ? TextKind.ToolDefinition : TextKind.Result, "result");
    }

    public void NoteArguments(Call call, RawJson forwarded, RawJson stored)
    {
        ArgumentBytes = call.Arguments.Length;
        var isCompared = Settings.Sources.Count > 0 && Settings.Sources.Any(source => source.Text != KeptText.None);
        Arguments = isCompared ? new RawJson(call.Arguments).Copy() : default;
        RedactedArguments = forwarded.Bytes.Equals(call.Arguments) ? default : forwarded;
        RecordedName = call.Kind == CallKind.Resource ? stored["uri"].Text ?? Name : Name;
    }

    /// <summary>The call's entry, with every field of estoppl 0.26, and still without a decision.</summary>
    public EntryDraft DraftCall()
    {
        var draft = new EntryDraft(EntryKind.Call);
        draft.Fields
            .Set(EntryField.AgentId, AgentId)
            .Set(EntryField.AgentVersion, Policy.Config.Agent.Version)
            .Set(EntryField.AuthorizedBy, Policy.Config.Agent.AuthorizedBy)
            .Set(EntryField.Client, Caller.Client)
            .Set(EntryField.Conversation, Caller.Conversation)
            .Set(EntryField.Entrance, Caller.Entrance)
            .Set(EntryField.InputHash, "")
            .Set(EntryField.LatencyMs, 0)
            .Set(EntryField.Method, Method)
            .Set(EntryField.OutputHash, "")
            .Set(EntryField.PolicyHash, Policy.Hash)
            .Set(EntryField.Project, Caller.Project)
            .Set(EntryField.ServerSource, ServerSource)
            .Set(EntryField.SessionId, Caller.SessionId)
            .Set(EntryField.Subagent, Caller.Subagent)
            .Set(EntryField.ToolName, RecordedName.Length > MaxRecordedName ? RecordedName[..MaxRecordedName] + "…" : RecordedName)
            .Set(EntryField.ToolServer, Caller.Server);
        if (Caller.SharesFlows)
        {
            draft.Fields.Set(EntryField.SharesFlows, 1);
        }

        return draft;
    }

    /// <summary>An entry about an earlier call that says which session and policy acted on it now.</summary>
    public EntryDraft DraftAbout(string kind, string callId)
    {
        var draft = new EntryDraft(kind);
        draft.Fields.Set(EntryField.CallId, callId).Set(EntryField.PolicyHash, Policy.Hash).Set(EntryField.SessionId, Caller.SessionId);
        return draft;
    }
}
