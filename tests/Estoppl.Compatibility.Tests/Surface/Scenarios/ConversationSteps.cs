namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>Conversations and coverage. No release has them yet, so nothing recorded is compared with these steps.</summary>
internal static class ConversationSteps
{
    public static readonly ScenarioRun Scenario = new(async run =>
    {
        using var shell = new Shell(run["cli-conversations"], "rules.block_tools = ['Bash']");
        await shell.RunJson("hook # blocked", """
            {"session_id": "talk", "hook_event_name": "PreToolUse", "tool_name": "Bash", "tool_input": {"command": "ls"}}
            """);
        await shell.RunJson("audit --conversations --json");
        await shell.RunJson("audit --story talk --json");

        var (_, link) = await shell.StartJson("dashboard --port 0 --json");
        var api = new ApiClient((string)link["address"], (string)link["token"], shell.Values, run["api-conversations"]);
        await api.Send("GET /v1/dashboard/conversations");
        await api.Send("GET /v1/dashboard/conversations/talk");
        await api.Send("GET /v1/dashboard/conversations/talk/steps");
        await api.Send("GET /v1/dashboard/coverage");
    });
}
