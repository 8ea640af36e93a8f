namespace Estoppl.EndToEnd.Tests;

// The steps and checks for a hook.
public sealed partial class FaultPointTests
{
    private static string HookEvent(string name, string tool)
    {
        var result = name == "PostToolUse" ? ""","tool_response":"done" """ : "";
        return $$"""
            {"hook_event_name":"{{name}}","session_id":"s","tool_use_id":"{{tool}}","tool_name":"{{tool}}","tool_input":{}{{result}}}
            """;
    }

    private static async Task ExpectHookToPass(Workspace here, string name, string tool)
    {
        var hook = here.Start(Hook);
        await hook.Send(HookEvent(name, tool));
        Assert.Equal("", (await hook.Finish()).Expect(0).Out.Trim());
    }

    private static Task AdmitStruckCall(Workspace here) => ExpectHookToPass(here, "PreToolUse", "struck");

    // The installed line turns every exit code but 0 into a refusal.
    private static async Task ExpectRecordedUnlessRefused(Workspace here, Finished end)
    {
        if (end.ExitCode == 0 && !end.Out.Contains("\"deny\""))
        {
            Assert.Contains(await here.Calls(), call => (string)call["tool_name"] == "struck");
        }
    }

    private static async Task ExpectWorkingHooks(Workspace here)
    {
        await ExpectHookToPass(here, "PreToolUse", "next");
        await ExpectHookToPass(here, "PostToolUse", "next");
        await here.ExpectIntactLedger();
        var calls = await here.Calls();
        Assert.Equal("next", (string)calls[^1]["tool_name"]);
        Assert.InRange(calls.Count(call => (string)call["tool_name"] == "struck"), 0, 1);
    }
}
