namespace Estoppl.Policy;

/// <summary>Stops calls outright, whatever any rule or mode says.</summary>
/// <param name="Tool">A pattern; <c>*</c> also stops prompts and resources.</param>
/// <param name="Agent">An id in any letter case, or <c>*</c>.</param>
public sealed record KillSwitch(string Tool, string Agent, string? Reason)
{
    public const string All = "*";

    private readonly NamePattern pattern = new(Tool);

    /// <summary>The name of the one machine that it stops, in any letter case; null for all machines.</summary>
    public string? Machine { get; init; }

    public bool Stops(string agentId, Call call) =>
        (Agent == All || NameRule.AreAlike(Agent, agentId))
        && (Tool == All || (call.Kind == CallKind.Tool && NameRule.Restricts(pattern, call.Name)));

    public bool Reaches(string machineName) => Machine is null || NameRule.AreAlike(Machine, machineName);

    public override string ToString()
    {
        var calls = (Tool, Agent) switch
        {
            (All, All) => "everything",
            (All, _) => $"agent {Agent}",
            (_, All) => $"tool {Tool}",
            _ => $"tool {Tool} of agent {Agent}",
        };
        return Machine is null ? calls : $"{calls} on machine {Machine}";
    }
}
