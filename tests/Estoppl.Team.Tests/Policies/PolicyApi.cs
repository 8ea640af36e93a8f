namespace Estoppl.Team.Tests;

/// <summary>The routes of the team's policy, for tests that write it as TOML.</summary>
internal static class PolicyApi
{
    public const string PolicyPath = "/v1/dashboard/policy";
    public const string SwitchPath = "/v1/dashboard/kill-switch";
    public const string ListsPath = "/v1/dashboard/allowed-servers";
    public const string RequestsPath = "/v1/dashboard/server-requests";

    /// <param name="more">Further members of the body, as a JSON object.</param>
    public static Task<JsonNode> SetConfig(this Api admin, string config, string more = "{}", int status = 200)
    {
        var body = JsonNode.Parse(more);
        body["config"] = config;
        return admin.Post(PolicyPath, body.ToJsonString(), status);
    }

    public static string[] Diff(this JsonNode policy) => [.. policy["diff"].AsArray().Select(line => $"{line["mark"]}{line["text"]}")];

    public static string[] Texts(this JsonNode list) => [.. list.AsArray().Select(item => (string)item)];
}
