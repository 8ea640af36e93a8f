using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests;

/// <summary>Sends <c>estoppl hook</c> the events of one conversation of Claude Code, in the project <c>shop</c>.</summary>
internal sealed class HookedAgent(Workspace here, string conversation = "talk-0001")
{
    private int calls;

    public string Project { get; } = Path.GetDirectoryName(here.Folder.Write("shop/.git", ""));

    /// <summary>Asks about a call and, if it may run, reports its result. Returns whether it ran.</summary>
    public async Task<bool> Call(string tool, string arguments, string result = "done")
    {
        if (!await Ask(tool, arguments))
        {
            return false;
        }

        await Send("PostToolUse", tool, arguments, result);
        return true;
    }

    public async Task<bool> Ask(string tool, string arguments)
    {
        calls++;
        return !(await Send("PreToolUse", tool, arguments, result: null)).Contains("\"deny\"");
    }

    private async Task<string> Send(string name, string tool, string arguments, string? result)
    {
        var fields = new JsonObject
        {
            ["hook_event_name"] = name,
            ["session_id"] = conversation,
            ["cwd"] = Project,
            ["tool_name"] = tool,
            ["tool_input"] = JsonNode.Parse(arguments),
            ["tool_use_id"] = $"call-{calls}",
        };
        if (result is not null)
        {
            fields["tool_response"] = result;
        }

        var hook = here.Start("hook", "--client", "claude-code", "--config", here.Folder["estoppl.toml"]);
        await hook.Send(fields.ToJsonString());
        return (await hook.Finish()).Expect(0).Out;
    }
}
