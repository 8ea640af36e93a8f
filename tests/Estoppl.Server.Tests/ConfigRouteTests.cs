using System.Net;
using System.Text.Json.Nodes;

namespace Estoppl.Server.Tests;

public class ConfigRouteTests
{
    private const string WithKey = "[ledger]\r\ncloud_api_key = 'sk_new' # was sk_old\r\n# cloud_api_key = 'sk_older'\r\n\r\n[rules]\r\n";

    [Fact]
    public async Task Saving_keeps_the_key_behind_its_mask_and_the_line_endings()
    {
        await using var dashboard = await TestDashboard.Start();
        var path = dashboard.Folder.Write("estoppl.toml", WithKey);
        var shown = await dashboard.Get("config");
        Assert.DoesNotContain("sk_", shown.ToJsonString());

        var typed = ((string)shown["text"]).ReplaceLineEndings("\n") + "block_tools = ['a']\n";
        var saved = await dashboard.Post("config", Body(("text", typed), ("version", (string)shown["version"])));

        Assert.Equal(WithKey + "block_tools = ['a']\r\n", File.ReadAllText(path));
        Assert.DoesNotContain("sk_", saved.ToJsonString());
        await dashboard.Post($"config/edits/{saved["edit"]}/undo", "{}");
        Assert.Equal(WithKey, File.ReadAllText(path));
        Assert.Equal(["in_force", "undone"], (await dashboard.Get("config"))["edits"].AsArray().Select(edit => (string)edit["state"]));
    }

    [Theory]
    [InlineData("ledger = { cloud_api_key = '[REDACTED]' }", "ledger = { cloud_api_key = \"sk_new\" }\r\n")]
    [InlineData("ledger.cloud_api_key = 'sk_typed'", "ledger.cloud_api_key = 'sk_typed'\r\n")]
    public async Task A_mask_that_moved_gets_its_key_and_a_typed_key_replaces_it(string typed, string saved)
    {
        await using var dashboard = await TestDashboard.Start();
        var path = dashboard.Folder.Write("estoppl.toml", WithKey);

        await dashboard.Post("config", Body(("text", typed), ("version", await VersionOf(dashboard))));

        Assert.Equal(saved, File.ReadAllText(path));
    }

    [Theory]
    [InlineData("text", "[rules]\nblok_tools = []", HttpStatusCode.UnprocessableEntity, ":2: unknown key")]
    [InlineData("text", "ledger.cloud_api_key = '[REDACTED]'", HttpStatusCode.UnprocessableEntity, "is a mask")]
    [InlineData("level", "high", HttpStatusCode.BadRequest, "strict")]
    [InlineData("texts", "", HttpStatusCode.BadRequest, "not the JSON")]
    public async Task A_wrong_draft_is_refused_with_its_cause(string field, string value, HttpStatusCode status, string cause)
    {
        await using var dashboard = await TestDashboard.Start();
        var version = await VersionOf(dashboard);

        var refusal = await dashboard.Post("config", Body((field, value), ("version", version)), status);

        Assert.Contains(cause, (string)refusal["error"]);
        Assert.Equal(version, await VersionOf(dashboard));
    }

    [Fact]
    public async Task A_broken_config_can_be_mended_and_keeps_its_key()
    {
        await using var dashboard = await TestDashboard.Start();
        var path = dashboard.Folder.Write("estoppl.toml", WithKey + "not toml\r\n");
        var shown = await dashboard.Get("config");

        var mended = ((string)shown["text"]).Replace("not toml\r\n", "");
        await dashboard.Post("config", Body(("text", mended), ("version", (string)shown["version"])));

        Assert.Equal(WithKey, File.ReadAllText(path));
        Assert.Equal("in_force", (string)(await dashboard.Get("config"))["edits"][0]["state"]);
    }

    [Fact]
    public async Task A_fix_is_made_only_as_it_was_shown_and_only_with_the_token()
    {
        await using var dashboard = await TestDashboard.Start();
        var route = $"config/fixes/{dashboard.Record(TestDashboard.Call("drop_table", "BLOCK")).EventId}";
        var shown = Body(("version", (string)(await dashboard.Get(route))["version"]));
        File.AppendAllText(dashboard.Config.Path, "# Typed meanwhile.\n");

        await dashboard.Post(route, shown, HttpStatusCode.Conflict);
        await dashboard.Post(route, "{}", HttpStatusCode.BadRequest);
        var current = Body(("version", (string)(await dashboard.Get(route))["version"]));
        dashboard.Http.DefaultRequestHeaders.Authorization = null;
        await dashboard.Post(route, current, HttpStatusCode.Unauthorized);

        Assert.DoesNotContain("exemptions", File.ReadAllText(dashboard.Config.Path));
    }

    private static async Task<string> VersionOf(TestDashboard dashboard) => (string)(await dashboard.Get("config"))["version"];

    private static string Body(params (string Name, string Value)[] fields) =>
        new JsonObject(fields.Select(field => KeyValuePair.Create(field.Name, (JsonNode)field.Value))).ToJsonString();
}
