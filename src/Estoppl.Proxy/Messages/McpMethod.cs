using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The MCP methods that Estoppl treats in a way of their own.</summary>
internal static class McpMethod
{
    public const string CallTool = "tools/call";
    public const string ReadResource = "resources/read";
    public const string GetPrompt = "prompts/get";
    public const string ListTools = "tools/list";
    public const string ToolsChanged = "notifications/tools/list_changed";
    public const string Listen = "subscriptions/listen";
    public const string Subscribed = "notifications/subscriptions/acknowledged";
    public const string Initialize = "initialize";
    public const string Discover = "server/discover";
    public const string Cancelled = "notifications/cancelled";
    public const string Progress = "notifications/progress";
    public const string Elicit = "elicitation/create";
    public const string TaskResult = "tasks/result";
    public const string GetTask = "tasks/get";
    public const string TaskChanged = "notifications/tasks";

    /// <summary>Null for a method that is not judged.</summary>
    public static CallKind? KindOf(string? method) => method switch
    {
        CallTool => CallKind.Tool,
        ReadResource => CallKind.Resource,
        GetPrompt => CallKind.Prompt,
        _ => null,
    };

    /// <summary>Whether such a message may speak for any of a server's tools.</summary>
    public static bool IsAboutSomeCall(string method) =>
        method == Progress || method.StartsWith("tasks/", StringComparison.Ordinal)
            || method.StartsWith(TaskChanged, StringComparison.Ordinal);

    public static string Of(CallKind kind) => kind switch
    {
        CallKind.Resource => ReadResource,
        CallKind.Prompt => GetPrompt,
        _ => CallTool,
    };
}
