namespace Estoppl.Policy;

/// <summary>The <c>[sandbox]</c> table of a team's policy, when it demands that every local server is confined.</summary>
/// <param name="Line">Where it says so.</param>
public sealed record SandboxRequirement(int Line)
{
    internal const string TableName = "sandbox";

    private static readonly string[] Keys = ["required"];

    /// <summary>The refusal of a server that has no enforced sandbox.</summary>
    public Decision Refuse(string serverName)
    {
        var table = $"[servers.{TomlText.Key(serverName)}.sandbox]";
        var why = "The team requires an enforced sandbox for every local server, and this one has none. "
            + $"Tell the user to run 'estoppl wrap --sandbox', or to add {table} to their config, not in observe mode, "
            + "and then to restart the client.";
        return new Decision(Verdict.Block, new RuleId(RuleKind.SandboxRequired), why).InTeamPolicy(Line);
    }

    internal static SandboxRequirement? Read(ConfigTable table)
    {
        table.AllowOnly(Keys);
        return table["required"] is { } required && required.AsBool() ? new SandboxRequirement(required.Line) : null;
    }
}
