namespace Estoppl.Compatibility.Tests.Surface;

/// <summary><c>estoppl allow</c>. No release has it yet, so nothing recorded is compared with these steps.</summary>
internal static class AllowSteps
{
    public static readonly ScenarioRun Scenario = new(async run =>
    {
        using var shell = new Shell(run["cli-allow"], "rules.block_tools = ['Web*']");
        await shell.RunJson("hook # blocked", """
            {"session_id": "s", "hook_event_name": "PreToolUse", "tool_name": "WebSearch", "tool_input": {"query": "weather"}}
            """);
        shell.Values["blocked"] = (string)Assert.Single(await shell.RunJson("audit --json # blocked"))["event_id"];
        await shell.RunJson("allow {blocked} --json");
        await shell.RunJson("allow {blocked} --yes --json");
        await shell.RunJson("allow --undo {blocked} --yes --json");
    });
}
