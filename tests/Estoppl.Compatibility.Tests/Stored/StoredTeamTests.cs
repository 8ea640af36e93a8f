using System.Security.Cryptography;
using System.Text;

namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>Recorder/team.mjs shows how the team's database came about, and what is under way in it.</summary>
public sealed class StoredTeamTests
{
    public static MatrixTheoryData<string, string> Teams => Fixture.Teams;

    [Theory]
    [MemberData(nameof(Teams))]
    public async Task The_database_and_its_evidence_read_and_verify_as_they_did(string release, string name)
    {
        await using var team = await RestoredTeam.Start(release, name);

        await team.Home.AssertRoutesReplyWhatWasRecorded(team.ClientWith);
        await team.Home.AssertCommandsPrintWhatWasRecorded();
        await team.AssertVerifies();
        await team.ClientWith("revoked_key").Send(HttpMethod.Get, "/v1/dashboard/stats", null, 401);
        await team.ClientWith("sync_key").Send(HttpMethod.Get, "/v1/dashboard/stats", null, 403);
    }

    // A migration that is edited in place never runs on a database that has its old form.
    [Theory]
    [MemberData(nameof(Teams))]
    public async Task The_migrations_bring_it_to_the_tables_of_a_new_database(string release, string name)
    {
        using var home = new RestoredHome(release, name);
        var upgraded = TeamStore.Restore(home);
        var fresh = new TeamStore(home["fresh"], upgraded.IsPostgres);

        await home.Run(["serve", "create-org", "Initech", .. upgraded.Flags]);
        await home.Run(["serve", "create-org", "Initech", .. fresh.Flags]);

        Assert.Contains(fresh.ReadSchema(), line => line.StartsWith("orgs.name ", StringComparison.Ordinal));
        Assert.Equal(fresh.ReadSchema(), upgraded.ReadSchema());
    }

    [Fact]
    public async Task Partitioning_copies_no_row_and_builds_no_index_again()
    {
        const string Files = """
            SELECT relfilenode FROM pg_class WHERE relname IN ('entries', 'entries_0', 'calls', 'calls_0', 'entries_pkey', 'calls_by_id')
              AND relfilenode <> 0 ORDER BY 1
            """;
        using var home = new RestoredHome("1.0", "team-postgres");
        var store = TeamStore.Restore(home);
        var before = store.Query(Files);

        await home.Run(["serve", "create-org", "Initech", .. store.Flags]);

        Assert.Equal(4, before.Count);
        Assert.Equal(before, store.Query(Files));
        Assert.Equal(["calls", "entries", "payloads"], store.Query("SELECT relname FROM pg_class WHERE relkind = 'p' ORDER BY 1"));
    }

    [Fact]
    public async Task All_of_it_reads_and_goes_on_after_a_move_to_PostgreSQL()
    {
        await using var team = await RestoredTeam.Start("1.0", "team-sqlite", movesToPostgres: true);

        await team.Home.AssertRoutesReplyWhatWasRecorded(team.ClientWith);
        await AssertGoesOn(team);
    }

    [Theory]
    [MemberData(nameof(Teams))]
    public async Task The_gate_the_gateway_the_policy_and_the_channels_go_on(string release, string name)
    {
        await using var team = await RestoredTeam.Start(release, name);

        await AssertGoesOn(team);
    }

    private static async Task AssertGoesOn(RestoredTeam team)
    {
        Assert.Equal("block", (string)(await AskVerdict(team, "pay", """{"amount":201}"""))["action"]);
        Assert.Equal("allow", (string)(await AskVerdict(team, "pay", """{"amount":200}"""))["action"]);
        Assert.Equal("block", (string)(await AskVerdict(team, "upload", "{}"))["action"]);
        var released = await AskVerdict(team, "refund", """{"order":5}""");
        Assert.Equal("allow", (string)released["action"]);
        Assert.Equal(team.Fixture["approved_verdict"], (string)released["auditEventId"]);

        await team.Admin.Post("/v1/shield/chat/completions", """{"prompt":"An exploit, please"}""", status: 403);
        Assert.Equal("Hello again.", (string)(await team.Admin.Post("/v1/shield/chat/completions", """{"prompt":"Hello"}"""))["text"]);
        var question = Assert.Single(team.Services.Requests, request => request.Path == "/v1/chat/completions");
        Assert.Equal("Bearer made-up-model-key", question["Authorization"]);

        var policy = await team.Admin.Post("/v1/dashboard/kill-switch", """{"tool":"upload","active":false}""");
        Assert.Equal(4, (int)policy["version"]);
        Assert.Equal("allow", (string)(await AskVerdict(team, "upload", "{}"))["action"]);

        await AssertWebhookIsSignedWithOldSecret(team);
        await team.AssertVerifies();

        // The Gate went on with its old ledger. A new one would show as a third machine.
        Assert.Equal(2, (await team.Admin.Get("/v1/dashboard/machines"))["machines"].AsArray().Count);
    }

    private static Task<JsonNode> AskVerdict(RestoredTeam team, string tool, string arguments) => team.Admin.Post(
        $"/tenants/{team.Fixture["org"]}/scan", $$"""{"agentId":"support-bot","toolName":"{{tool}}","params":{{arguments}}}""");

    private static async Task AssertWebhookIsSignedWithOldSecret(RestoredTeam team)
    {
        await team.Admin.Post("/v1/dashboard/notifications/test");
        await Patience.Until(() => team.Services.Requests.Any(request => request.Path == "/slack"), "Slack gets the message");
        await Patience.Until(() => team.Services.Requests.Any(request => request.Path == "/webhook"), "the webhook gets the message");

        var webhook = Assert.Single(team.Services.Requests, request => request.Path == "/webhook");
        var secret = Convert.FromBase64String(team.Fixture["webhook_secret"]["whsec_".Length..]);
        var signed = Encoding.UTF8.GetBytes($"{webhook["webhook-id"]}.{webhook["webhook-timestamp"]}.{webhook.Body}");
        Assert.Equal($"v1,{Convert.ToBase64String(HMACSHA256.HashData(secret, signed))}", webhook["webhook-signature"]);
    }
}
