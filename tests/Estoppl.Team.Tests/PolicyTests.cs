using CsCheck;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public class PolicyTests
{
    private const string Path = "/v1/dashboard/policy";
    private const string Switch = "/v1/dashboard/kill-switch";

    [Theory, OnBoth]
    public async Task A_change_keeps_the_other_rules_and_every_version_keeps_its_author(Store store)
    {
        await using var server = await TestServer.Start(store);
        var ana = await server.Admin.WithNewKey("""{"name": "ana", "scopes": ["admin"]}""");
        await server.Admin.Post(Path, """{"block_tools": ["rm"], "max_amount_usd": 12345678901234567.89}""");
        await ana.Post(Path, """{"block_tools": null, "human_review_tools": ["wire"], "comment": "Why"}""");
        await ana.Post(Path, """{"allow_tools": ["nothing"], "dry_run": true}""");
        await ana.Post(Path, """{"block_tools": ["late"], "base_version": 1}""", 409);

        var (served, shown) = (await server.Admin.Get($"/v1/policy/{ana.OrgId}"), await ana.Get(Path));
        Assert.Equal(
            (2, """{"max_amount_usd":12345678901234567.89,"human_review_tools":["wire"]}"""),
            ((int)served["version"], served["rules"].ToJsonString()));
        Assert.Equal(
            ["key 'ana Why", "key 'adm "], shown["history"].AsArray().Select(each => $"{((string)each["author"])[..8]} {each["comment"]}"));
        Assert.Equal(("rm", false), await ana.Get($"{Path}?version=1") is var first
            ? ($"{first["rules"]["block_tools"][0]}", (bool)first["in_force"])
            : default);
    }

    [Theory, OnBoth]
    public async Task A_dry_run_shows_what_the_draft_would_change_and_lifts_nothing_that_a_machine_refused_itself(Store store)
    {
        await using var server = await TestServer.Start(store);
        await server.Admin.Post(Path, """{"block_tools": ["rm"]}""");
        using var laptop = await Workstation.Connected(server.Admin, rules: "[rules]\nblock_tools = ['drop']\nredact_fields = ['pin']");
        using var desktop = await Workstation.Connected(server.Admin);
        _ = (laptop.Call("rm"), laptop.Call("drop"), laptop.Call("pay", """{"amount":900}"""), laptop.Call("open", """{"pin":"1"}"""));
        _ = (laptop.Call("search"), desktop.Call("search"), desktop.Call("search"));
        await Task.WhenAll(laptop.Sync(), desktop.Sync());

        var preview = (await server.Admin.Post(Path, """
            {"block_tools": null, "max_amount_usd": 500, "rate_limit_tools": {"search": 1}, "dry_run": true, "custom_rules": [
              {"name": "weak", "tool": "open", "condition": {"field": "pin", "operator": "eq", "value": "1"}, "action": "block"}]}
            """))["preview"];

        Assert.Equal((7, 1), ((int)preview["calls"], (int)preview["undecidable_by_cause"]["redacted"]));
        Assert.Equal(
            ["ALLOW BLOCK 1 max_amount_usd", "ALLOW BLOCK 1 rate_limit", "BLOCK ALLOW 1 team:block_tools:rm"],
            preview["changes"].AsArray().Select(each => $"{each["was"]} {each["now"]} {each["calls"]} {each["rule"]}").Order());
        Assert.Equal(1, (int)(await server.Admin.Get(Path))["version"]);
    }

    [Theory, OnBoth]
    public async Task Changes_on_two_replicas_at_once_are_all_kept(Store store)
    {
        await using var server = await TestServer.Start(store);
        Api[] replicas = [server.Admin, server.Admin with { Address = await server.AddReplica() }];
        var tag = (await replicas[0].Send("GET", $"/v1/policy/{server.Admin.OrgId}")).Header("ETag");
        var polling = replicas[1] with { Headers = [("If-None-Match", tag)] };
        (await polling.Send("GET", $"/v1/policy/{server.Admin.OrgId}")).Expect(304);

        await Task.WhenAll(Enumerable.Range(0, 8).Select(n => replicas[n % 2].Post(Switch, $$"""{"tool": "tool_{{n}}"}""")));

        var policy = await polling.Get($"/v1/policy/{server.Admin.OrgId}");
        Assert.Equal((8, 8), ((int)policy["version"], policy["kill_switches"].AsArray().Count));
    }

    [Theory]
    [InlineData("""{"block_tool": ["rm"]}""", "unknown key \"block_tool\" in [rules]. Did you mean \"block_tools\"?")]
    [InlineData("""{"block_tools": "rm"}""", "rules.block_tools must be a list")]
    [InlineData("""{"max_amount_usd": -1}""", "cannot be negative")]
    [InlineData("""{"agent_rules": {"bot": {"allow_tools": null}}}""", "\"allow_tools\" is null")]
    [InlineData(
        """{"custom_rules": [{"name": "x", "condition": {"field": "a", "operator": "gtt", "value": 1}, "action": "block"}]}""", "gtt")]
    [InlineData("""{"comment": "only"}""", "changes nothing")]
    public async Task A_wrong_policy_is_refused_with_its_cause(string body, string cause)
    {
        await using var server = await TestServer.Start(Store.Either);
        var error = (await server.Admin.Send("POST", Path, body)).Expect(400).Error;

        Assert.Contains(cause, error);
        Assert.DoesNotContain(".toml", error);
        Assert.Equal(0, (int)(await server.Admin.Get(Path))["version"]);
    }

    [Fact]
    public void Any_text_in_a_rule_stays_that_text() =>
        Gen.String[Gen.Char["ab\"\\\n\t[]=#'.é\u007f "], 0, 12].Select(text => $"x{text}x").ForAll(name =>
        {
            var rules = new JsonObject
            {
                ["agent_rules"] = new JsonObject { [name] = new JsonObject { ["block_tools"] = new JsonArray(name) } },
            };
            var policy = TeamPolicy.Parse(new JsonObject { ["rules"] = rules }.ToJsonString(), "estoppl.toml");
            Verdict Of(string agent, string tool) =>
                policy.RulesFor(agent).Decide(new Call(CallKind.Tool, tool, default), FileSystemPaths.Instance).Verdict;
            Assert.Equal((Verdict.Block, Verdict.Allow, Verdict.Allow), (Of(name, name), Of("other", name), Of(name, "other")));
        });

    [Fact]
    public async Task The_team_adds_to_the_local_policy_and_neither_lifts_the_other()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post(Path, """
            {"block_tools": ["drop"], "rate_limit_tools": {"ping": 1}, "redact_fields": ["ssn"], "human_review_tools": ["wire"],
             "custom_rules": [{"name": "anything", "tool": "rm", "action": "allow"},
                              {"name": "pin", "condition": {"field": "pin", "operator": "gt", "value": 0}, "action": "block"}],
             "agent_rules": {"ben": {"allow_tools": ["read_*"]}}}
            """);
        using var strict = await Workstation.Connected(server.Admin, "ana", "[rules]\nblock_tools = [\"rm\"]\nredact_fields = [\"pin\"]");
        using var lax = await Workstation.Connected(
            server.Admin, "cy", "[rules]\nmode = \"observe\"\nfail_mode = \"open\"\nblock_tools = [\"drop\", \"rm\"]");
        using var narrow = await Workstation.Connected(server.Admin, "ben");

        Assert.Equal(
            ["block_tools:rm", "team:block_tools:drop", "", "team:rate_limit:2>1/min"],
            ((string[])["rm", "drop", "ping", "ping"]).Select(tool => strict.Call(tool).Rule));
        Assert.Equal(
            [Verdict.Allow, Verdict.Block, Verdict.Review], ((string[])["rm", "drop", "wire"]).Select(tool => lax.Call(tool).Verdict));
        Assert.Equal([Verdict.Allow, Verdict.Block], ((string[])["read_file", "ping"]).Select(tool => narrow.Call(tool).Verdict));

        var secret = strict.Call("sign_up", """{"ssn":"078051120","pin":918273}""");
        await strict.Sync();
        var shown = await server.Admin.Get($"/v1/dashboard/events/{secret.EventId}");
        Assert.Equal(Verdict.Block, secret.Verdict);
        Assert.DoesNotMatch("078051120|918273", secret.Message + shown.ToJsonString());
        Assert.Contains(
            "# Team policy, version 1:\n# [rules]\n# block_tools = [\"drop\"]",
            (string)(await server.Admin.Get($"{Path}?hash={shown["policy_hash"]}"))["text"]);
    }

    [Fact]
    public async Task A_kill_switch_stops_its_calls_even_in_observe_mode_and_reaches_0_26_as_a_block_list()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post(Path, """{"mode": "observe", "block_tools": ["rm"], "agent_rules": {"ben": {"block_tools": ["mv"]}}}""");
        using var ana = await Workstation.Connected(server.Admin, "ana");
        using var ben = await Workstation.Connected(server.Admin, "ben");
        async Task<string> After(string change)
        {
            await server.Admin.Post(Switch, change);
            await Task.WhenAll(ana.Sync(), ben.Sync());
            return string.Concat(new[] { ana.Call("wire_money"), ana.Call("rm"), ben.Call("wire_money"), ben.Call("rm") }
                .Select(call => $"{call.Verdict}"[0]));
        }

        Assert.Equal("BABA", await After("""{"tool": "WIRE_*", "reason": "Incident 42"}"""));
        Assert.Contains("kill switch is on for tool WIRE_*: Incident 42.", ana.Call("wire_money").Message);
        Assert.Equal("BBBA", await After("""{"agent": "ana"}"""));
        var rules = (await server.Admin.Get($"/v1/policy/{server.Admin.OrgId}"))["rules"];
        Assert.Equal(
            """{"ben":{"block_tools":["mv","WIRE_*"]},"ana":{"block_tools":["rm","WIRE_*","*"]}}""", rules["agent_rules"].ToJsonString());

        Assert.Equal("BBAA", await After("""{"tool": "WIRE_*", "active": false}"""));
        await server.Admin.Post(Path, """{"rules": {"mode": "observe"}}""");
        Assert.Equal("BBBB", await After("""{"everything": true}"""));
        Assert.Equal("BBAA", await After("""{"everything": true, "active": false}"""));
        await server.Admin.Post(Switch, """{"reason": "No target"}""", 400);
    }

    [Fact]
    public async Task A_lost_copy_of_the_policy_lifts_nothing_and_leaving_the_team_does()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post(Path, """{"block_tools": ["rm"]}""");
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");

        File.Delete(System.IO.Path.Combine(laptop.State, "team-policy.json"));
        Assert.Equal((Verdict.Block, Verdict.Allow), (laptop.Call("rm").Verdict, laptop.Call("read").Verdict));
        laptop.Stop();
        Assert.Contains("copy of the team policy is missing", laptop.Call("read").Message);
        await laptop.Sync();
        Assert.Equal((Verdict.Block, Verdict.Allow), (laptop.Call("rm").Verdict, laptop.Call("read").Verdict));

        new TeamFiles(laptop.Config).Delete();
        Assert.Equal(Verdict.Allow, laptop.Call("rm").Verdict);
    }

    [Fact]
    public async Task Rules_of_a_newer_server_leave_the_last_good_ones_and_let_its_kill_switch_through()
    {
        await using var server = await TestServer.Start(Store.Either);
        await server.Admin.Post(Path, """{"block_tools": ["rm"]}""");
        using var laptop = await Workstation.Connected(server.Admin);
        await server.Host.Database.ExecuteAsync(
            "INSERT INTO policies VALUES ($1, 2, 'future', NULL, 1, $2)", server.Admin.OrgId,
            """{"version": 2, "rules": {"new_kind": 1}, "kill_switches": [{"tool": "wire", "agent": "*"}]}""");

        Assert.Contains("need a newer Estoppl", (await laptop.TrySync()).State.Problem);
        Assert.Equal(
            [Verdict.Block, Verdict.Block, Verdict.Allow], ((string[])["rm", "wire", "read"]).Select(tool => laptop.Call(tool).Verdict));
    }
}
