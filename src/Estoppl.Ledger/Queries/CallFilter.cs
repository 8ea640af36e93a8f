namespace Estoppl.Ledger;

/// <summary>
/// Which calls to show. Every part that is set must hold. In names, <c>*</c> and <c>%</c> are wildcards and case is ignored.
/// </summary>
public sealed record CallFilter
{
    private const StringComparison AnyCase = StringComparison.OrdinalIgnoreCase;

    public static CallFilter All { get; } = new();

    public RecordKinds Kinds { get; init; } = RecordKinds.All;

    public string? Tool { get; init; }

    public string? Server { get; init; }

    public string? Agent { get; init; }

    public string? Session { get; init; }

    public string? Client { get; init; }

    public string? Conversation { get; init; }

    public string? Subagent { get; init; }

    /// <summary>A project's whole path, or the name of its folder.</summary>
    public string? Project { get; init; }

    public string? Rule { get; init; }

    /// <summary>One of <see cref="PolicyDecision"/>. It is compared with a call's <see cref="CountedDecision"/>.</summary>
    public string? Decision { get; init; }

    /// <summary>A value of <see cref="CallRecord.OutcomeAt"/>.</summary>
    public string? Outcome { get; init; }

    /// <summary>The first moment that is included.</summary>
    public DateTimeOffset? Since { get; init; }

    /// <summary>The first moment that is left out.</summary>
    public DateTimeOffset? Until { get; init; }

    /// <summary>Words that each occur, in any case, in the stored arguments or result, or in a name, the rule or the id.</summary>
    public string? Search { get; init; }

    public bool OnlyWithFindings { get; init; }

    /// <summary>Only calls that were blocked, or whose result was withheld.</summary>
    public bool OnlyStopped { get; init; }

    /// <summary>Only calls that a policy in observe mode would have blocked or held.</summary>
    public bool OnlyObserved { get; init; }

    /// <summary>With a <see cref="Search"/>, the call must have been read with its payloads.</summary>
    public bool Matches(CallRecord call, DateTimeOffset now) =>
        MayMatch(call.Call)
        && (Decision is null || CountedDecision.Of(call.Decision, call.OutcomeAt(now)) == Decision)
        && (!OnlyStopped || CountedDecision.IsStopped(call.OutcomeAt(now)))
        && (Outcome is null || call.OutcomeAt(now) == Outcome)
        && (!OnlyWithFindings || call.Findings.Any())
        && (Search is null || SearchWords.AreAllIn(call, Search));

    /// <param name="project">Empty for a call that names none. It may be a path of another system, as on a team server.</param>
    public bool CoversProject(string project)
    {
        if (Project is null)
        {
            return true;
        }

        var folderName = project.AsSpan(project.AsSpan().LastIndexOfAny('/', '\\') + 1);
        return project.Length > 0 && (Fits(Project, project) || Fits(Project, folderName));
    }

    /// <summary>Judges by the call's own entry, which spares most calls the look-up of their later ones.</summary>
    internal bool MayMatch(Entry call) =>
        (Kinds == RecordKinds.All || Kinds.HasFlag(RecordKind.Of(call)))
        && MayCountAsDecision(call.Text(EntryField.PolicyDecision))
        && (Since is null || call.Timestamp >= Since)
        && (Until is null || call.Timestamp < Until)
        && (!OnlyObserved || call.Text(EntryField.ObservedDecision) is not null)
        && Fits(Tool, call, EntryField.ToolName)
        && Fits(Server, call, EntryField.ToolServer)
        && Fits(Agent, call, EntryField.AgentId)
        && Fits(Session, call, EntryField.SessionId)
        && (Client is null || (CallRecord.ClientOf(call) is { } client && Fits(Client, client)))
        && Fits(Conversation, call, EntryField.Conversation)
        && Fits(Subagent, call, EntryField.Subagent)
        && (Project is null || CoversProject(call.Text(EntryField.Project) ?? ""))
        && Fits(Rule, call, EntryField.PolicyRule);

    private bool MayCountAsDecision(string? signed) =>
        Decision is null || signed == Decision || (signed == PolicyDecision.Allow && Decision == PolicyDecision.Block);

    private static bool Fits(string? pattern, Entry call, string field) =>
        pattern is null || (call.Text(field) is { } name && Fits(pattern, name));

    private static bool Fits(ReadOnlySpan<char> pattern, ReadOnlySpan<char> name)
    {
        var first = pattern.IndexOfAny('*', '%');
        var last = pattern.LastIndexOfAny('*', '%');
        if (first < 0)
        {
            return name.Equals(pattern, AnyCase);
        }

        var tail = pattern[(last + 1)..];
        if (!name.StartsWith(pattern[..first], AnyCase) || !name[first..].EndsWith(tail, AnyCase))
        {
            return false;
        }

        name = name[first..^tail.Length];
        pattern = pattern[first..last];
        foreach (var piece in pattern.SplitAny('*', '%'))
        {
            var found = name.IndexOf(pattern[piece], AnyCase);
            if (found < 0)
            {
                return false;
            }

            name = name[(found + pattern[piece].Length)..];
        }

        return true;
    }
}
