namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>The commands that read or change a used ledger, and the local dashboard's API.</summary>
public sealed class WorkstationTests
{
    internal static readonly ScenarioRun Scenario = new(async run =>
    {
        await using var outside = await OutsideWorld.Start();
        using var shell = new Shell(run["cli-calls"], Traffic.Config);
        await Traffic.Record(shell, outside);
        await UseDashboard(shell, run["api-local-dashboard"]);
        await Watch(shell);
        shell.Transcript = run["cli-policy"];
        await TryPolicies(shell);
        await ManagePinsAndFlows(shell);
        shell.Transcript = run["cli-evidence"];
        await CheckEvidence(shell);
        await KeepUp(shell);
    });

    [Theory]
    [InlineData("cli-calls")]
    [InlineData("cli-policy")]
    [InlineData("cli-evidence")]
    [InlineData("api-local-dashboard")]
    public Task Released_outputs_are_unchanged(string topic) => Scenario.AssertStillOffered(topic);

    private static async Task UseDashboard(Shell shell, Transcript transcript)
    {
        const string Line = "dashboard --port 0 --json";
        var (dashboard, link) = await shell.StartJson(Line);
        var api = new ApiClient((string)link["address"], (string)link["token"], shell.Values, transcript);
        await api.WaitUntil("GET /v1/dashboard/status", status => (double)status["indexed"] == 1);
        await DashboardSteps.Run(api);
        await api.Send("GET /v1/dashboard/policy");
        var pins = (await api.Send("GET /v1/dashboard/pins")).Json["pins"].AsArray();
        shell.Values["pin_hash"] = (string)pins.First(pin => (string)pin["tool_name"] == "send_mail")["hash"];
        await api.Send("POST /v1/dashboard/pins/approve?server=shop&hash={pin_hash}");
        await api.Send("POST /v1/dashboard/pins/approve # no version");
        await api.Send("POST /v1/dashboard/pins/examine?server=shop&hash={pin_hash} # no such code");
        await api.Send("GET /v1/dashboard/no-such-route");
        await (api with { Headers = new() { ["Origin"] = "https://example.com" } }).Send("GET /v1/dashboard/status # another origin");

        shell.Write("estoppl.toml", $"{Traffic.Config}\n[ledger]\ncloud_api_key = \"made-up\"");
        await api.Send("GET /v1/dashboard/policy # with a warning");
        shell.Write("estoppl.toml", "no_such_key = 1");
        await api.Send("GET /v1/dashboard/policy # a broken config");
        shell.Write("estoppl.toml", Traffic.Config);
        await shell.Stop(Line, dashboard);
    }

    private static async Task Watch(Shell shell)
    {
        await shell.RunJson("review deny {held_b} --json");
        await shell.Run("review deny {held_b} --json # answered already");
        await shell.RunJson("review --json");
        await shell.RunJson("audit --json");
        await shell.RunJson("audit {call} --format json");
        await shell.RunJson("audit --decision human_required --tool none --json # no such calls");
        var header = (await shell.Run("audit --csv")).Out.Split('\n')[0].Trim().Split(',');
        foreach (var (index, column) in header.Index())
        {
            shell.Transcript.Note("audit --csv", $"column {index + 1:00}: {column}");
        }

        await shell.RunJson("stats --json");
        await shell.RunJson("stats --tool none --json # no such calls");
        await shell.RunJson("export");
        await shell.RunJson("export --payloads --json");
        await shell.Run("report -o report.html");

        // The denial above is the last thing that happened.
        const string Tail = "tail -n 50 --json";
        var (tail, update) = await shell.StartJson(Tail);
        while ((string)update["event_id"] != shell.Values["held_b"] || (string)update["outcome"] != "denied")
        {
            update = shell.Transcript.AddJson(Tail, await tail.ReadLine());
        }

        await shell.Stop(Tail, tail);
    }

    private static async Task TryPolicies(Shell shell)
    {
        shell.Write("draft.toml", """
            [rules]
            block_tools = ["find_order", "no_such_tool"]
            human_review_tools = ["fetch_page"]
            max_amount_usd = 2

            [[tests]]
            tool = "find_order"
            expect = "allow"
            """);
        await shell.RunJson("policy replay draft.toml --json");
        await shell.RunJson("policy replay draft.toml --summary --json");
        await shell.RunJson("policy check --no-pins --json");
        await shell.RunJson("policy check draft.toml --json");
        await shell.RunJson("policy explain find_order --json");
        await shell.RunJson("policy explain delete_order - --json", """{"to": "eve@example.com"}""");
        await shell.RunJson("policy explain Bash --server claude-code --json");
        await shell.Run("policy suggest");
        await shell.Run("policy schema");
        shell.Write("whole.yml", "cursor:\n  mail:\n    guardrails:\n      pii: block\n");
        shell.Write("partial.yml", "cursor:\n  mail:\n    guardrails:\n      pii: block\n      colour: block\n");
        await shell.Run("policy import whole.yml");
        await shell.Run("policy import partial.yml");
    }

    private static async Task ManagePinsAndFlows(Shell shell)
    {
        await shell.RunJson("pins --json");
        await shell.RunJson("pins list shop --json");
        await shell.RunJson("whitelist --json");
        var changes = await shell.RunJson("pins diff --json");
        shell.Values["pin_hash"] = (string)changes.First(pin => (string)pin["tool_name"] == "fetch_page")["hash"];
        await shell.RunJson("whitelist tool fetch_page {pin_hash} --json");
        await shell.RunJson("pins approve shop --reason checked --json");
        await shell.RunJson("pins diff --json # nothing changed");
        await shell.RunJson("flows --json");
        await shell.RunJson("flows list --json");
        await shell.RunJson("flows labels --json");
        await shell.RunJson("flows clear --json");
        await shell.RunJson("connections --json");
        await shell.RunJson("pins forget shop --json");
    }

    private static async Task CheckEvidence(Shell shell)
    {
        await shell.RunJson("checkpoint -o old.checkpoint --json");
        await shell.RunJson("keys rotate --reason yearly --json");
        await shell.RunJson("keys show -o ledger.pub --json");
        await shell.RunJson("checkpoint --since old.checkpoint --json");
        await shell.RunJson("audit --verify --checkpoint old.checkpoint --json");
        await shell.RunJson("audit --receipt {call} -o receipt.json --json");
        await shell.RunJson("audit --export --from {call_time} --to 2999-01-01 -o export.json --json");
        foreach (var kind in (string[])["receipt", "export"])
        {
            shell.ReadJson($"the file of audit --{kind}", $"{kind}.json");
            var text = File.ReadAllText(shell.Workspace.Folder[$"{kind}.json"]);
            shell.Workspace.Folder.Write($"altered-{kind}.json", text.Replace("support-bot", "another-bot"));
            await shell.RunJson($"audit --verify-{kind} {kind}.json --public-key ledger.pub --json");
            await shell.RunJson($"audit --verify-{kind} altered-{kind}.json --json");
            await shell.Run($"audit --verify-{kind} tools.json");
        }
    }

    private static async Task KeepUp(Shell shell)
    {
        await shell.RunJson("backup copy --json");
        await shell.RunJson("recover --json # nothing lost");
        await shell.Run("checkpoint -o newer.checkpoint");
        await shell.RunJson("audit --verify --ledger copy --checkpoint newer.checkpoint --json # an older copy");

        File.Delete(shell.Workspace.Folder[".estoppl/events.checkpoint"]);
        await shell.RunJson("doctor --json # a lost checkpoint");
        await shell.RunJson("recover --reason lost --json");
        await shell.RunJson("recover --restored --reason restored --json");
        await shell.RunJson("prune --older-than 0s --json");
        await shell.RunJson("audit --verify --json # after recoveries");
        await shell.RunJson("audit {call} --json # after a prune");

        shell.Write("other/estoppl.toml", "");
        await shell.Run("hook -c other/estoppl.toml", """{"hook_event_name": "PreToolUse", "tool_name": "Read", "tool_input": {}}""");
        await shell.Run("checkpoint -o newer.checkpoint -c other/estoppl.toml # of another ledger");
    }
}
