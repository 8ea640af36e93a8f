using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Scanner.Findings;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>
/// What the dashboard needs: an organisation's own scans, and what its people decide about each finding. A note belongs to the
/// finding and the subject, so it holds for later scans in which the finding is the same.
/// </summary>
internal sealed class TriageRoutes(TeamHost host, ScanStore store, ScanRunner runner)
{
    private const string Path = "/v1/dashboard/scans";
    private const string CustomRules = "custom_rules";
    private const string Reading = $"{Scope.Read} {ScanModule.Get}";

    public void Map(RouteGroup routes)
    {
        routes.Get(
            Path, $"{Scope.Read} {ScanModule.List}", "The organisation's scans, and what this server can scan", ReplyWithHistoryAsync)
            .Asks("limit", "cursor", "subject", "q")
            .Gives($$"""{"scans": [{ {{ScanRow.Example}} }], "next_cursor": null, "scans_packages": true, "scans_deep": false}""");
        routes.Post(Path, $"{Scope.Review} {ScanModule.Submit}", "Scan a package or a URL", async request =>
        {
            var (id, _) = await runner.SubmitAsync(request, ScanOrder.Read(await request.ReadJsonAsync(), host.Options));
            await request.ReplyAsync(json => json.WriteString("id", id));
        }).Takes(ScanRoutes.OrderExample).Gives("""{"id": "3f2a1c4d-0b5e-4c1a-9d57-6f1e2a7b8c90"}""", 202);
        routes.Get(Path + "/compare", Reading, "What differs from the scan a to the scan b", request =>
            RegistryRoutes.ReplyWithComparisonAsync(request, store, Viewer.OwnOnly(request)))
            .Asks("a", "b").Gives(RegistryRoutes.ComparisonExample);
        routes.Get(
            Path + "/{id}",
            Reading,
            "A scan with its report, the notes on its findings, and the tools that were blocked from scans",
            ReplyWithScanAsync)
            .Gives($$"""
                { {{ScanRow.Example}}, "previous_id": null, "notes": [{"finding_id": "a1b2", "assignee": "ana"}], "blocked_tools": [] }
                """)
            .Refuses(404, "No such scan");
        routes.Get(Path + "/{id}/sbom", Reading, "Its packages as CycloneDX 1.5", async request =>
        {
            var report = await store.ReportAsync(await ScanOf(request));
            await request.ReplyAsync(
                JsonReply.ContentType, report.Sbom?.GetRawText() ?? throw new ApiException(404, "The scan saw no package."));
        }).Refuses(404, "No such scan, or it saw no package");
        routes.Post(
            Path + "/{id}/findings/{finding}", Scope.Review, "Acknowledge or assign a finding; false and null take that back", NoteAsync)
            .Takes("""{"acknowledged": true, "reason": "The tool is under review", "assignee": "ana@example.com"}""")
            .Gives("""{"finding_id": "a1b2"}""").Refuses(404, "No such scan or finding");
        routes.Post(
            Path + "/{id}/findings/{finding}/block",
            Scope.Admin,
            "Add a rule to the team's policy that blocks the finding's tool",
            BlockAsync)
            .Gives("""{"tool": "run_shell", "policy_version": 4}""").Refuses(404, "No such scan or finding")
            .Refuses(409, "The finding is about no tool, or the tool has such a rule");
    }

    private static string RuleNameFor(string tool) => $"scan: {tool}";

    private static IEnumerable<string> BlockedTools(JsonObject policy) =>
        from rule in (policy[TeamPolicy.RulesField]![CustomRules] as JsonArray ?? []).OfType<JsonObject>()
        let tool = (rule["tool"] as JsonValue)?.ToString()
        where tool is not null && rule["name"]?.ToString() == RuleNameFor(tool) && rule["action"]?.ToString() == "block"
        select tool;

    private Task<ScanRow> ScanOf(TeamRequest request) => store.GetAsync(Viewer.OwnOnly(request), request["id"]);

    private async Task<(ScanRow Scan, ScanFinding Finding)> FindingOf(TeamRequest request)
    {
        var scan = await ScanOf(request);
        var findings = (await store.ReportAsync(scan)).Findings;
        var found = findings.FirstOrDefault(finding => finding.Id == request["finding"]);
        return (scan, found ?? throw new ApiException(404, "The scan has no such finding."));
    }

    private async Task ReplyWithHistoryAsync(TeamRequest request)
    {
        var (paging, viewer) = (new Paging(request.Query), Viewer.OwnOnly(request));
        var filter = new ScanFilter(Subject: request.Query.Text("subject"), Search: request.Query.Text("q"));
        var scans = await store.HistoryAsync(viewer, filter, paging.Before, paging.Fetched);
        await request.ReplyAsync(json =>
        {
            paging.Write(json, "scans", scans, scan => scan.Number, scan => scan.Write(json, viewer));
            json.WriteBoolean("scans_packages", host.Options.Scans.NpmRegistry is not null);
            json.WriteBoolean("scans_deep", host.Options.Scans.Settings.Models.Count > 0);
        });
    }

    private async Task ReplyWithScanAsync(TeamRequest request)
    {
        var (scan, viewer) = (await ScanOf(request), Viewer.OwnOnly(request));
        var report = scan.HasEnded ? await store.ReportTextAsync(scan) : null;
        var previous = await store.CompletedAsync(viewer, new ScanFilter(scan.Source, scan.Subject), scan.Number, 1);
        var policy = await PolicyStore.NewestAsync(host.Database, request.Org);
        var notes = await host.Database.QueryAsync(
            "SELECT finding, acknowledged_by, reason, assignee, updated_at FROM finding_notes WHERE org = $1 AND subject = $2",
            row =>
                (Finding: row.Text(0), By: row.OptionalText(1), Reason: row.OptionalText(2), Assignee: row.OptionalText(3),
                    At: row.Time(4)),
            request.Org, scan.Subject);
        await request.ReplyAsync(json =>
        {
            scan.Write(json, viewer);
            json.WriteString("previous_id", previous.FirstOrDefault()?.Id);
            json.WriteStrings("blocked_tools", BlockedTools(policy.Document()));
            json.WriteObjects("notes", notes, note =>
            {
                json.WriteString("finding_id", note.Finding);
                json.WriteString("acknowledged_by", note.By);
                json.WriteString("reason", note.Reason);
                json.WriteString("assignee", note.Assignee);
                json.WriteTime("updated_at", note.At);
            });
            ScanRoutes.WriteReport(json, report);
        });
    }

    private async Task NoteAsync(TeamRequest request)
    {
        const string Which = "WHERE org = $1 AND subject = $2 AND finding = $3";
        var body = (await request.ReadJsonAsync()).AllowOnly("acknowledged", "reason", "assignee");
        var (isAcknowledged, reason) = (body.Flag("acknowledged"), body.Text("reason", 500)?.Trim());
        var assignee = body.Text("assignee")?.Trim() is { Length: > 0 } name ? name : null;
        if (isAcknowledged == true ? string.IsNullOrEmpty(reason) : isAcknowledged is null && !body.Has("assignee"))
        {
            throw isAcknowledged == true
                ? body.Bad("reason", "must say why the finding is acceptable")
                : new ApiException(400, "Send acknowledged or assignee.");
        }

        var (scan, finding) = await FindingOf(request);
        var what = $"{finding.RuleId} {finding.Id} of {scan.Subject}";
        await host.Database.WriteAsync(async sql =>
        {
            await sql.ExecuteAsync(
                "INSERT INTO finding_notes (org, subject, finding, updated_at) VALUES ($1, $2, $3, $4) "
                + "ON CONFLICT (org, subject, finding) DO UPDATE SET updated_at = $4",
                request.Org, scan.Subject, finding.Id, host.Now);
            if (isAcknowledged is { } isOn)
            {
                await sql.ExecuteAsync(
                    $"UPDATE finding_notes SET acknowledged_by = $4, reason = $5 {Which}",
                    request.Org, scan.Subject, finding.Id, isOn ? request.Principal.Name : null, isOn ? reason : null);
                await request.RecordAsync(sql, isOn ? "finding.acknowledge" : "finding.reopen", isOn ? $"{what}: {reason}" : what);
            }

            if (body.Has("assignee"))
            {
                await sql.ExecuteAsync($"UPDATE finding_notes SET assignee = $4 {Which}", request.Org, scan.Subject, finding.Id, assignee);
                await request.RecordAsync(sql, "finding.assign", $"{what} to {assignee ?? "nobody"}");
            }
        });
        await request.ReplyAsync(json => json.WriteString("finding_id", finding.Id));
    }

    private async Task BlockAsync(TeamRequest request)
    {
        var (scan, finding) = await FindingOf(request);

        // A server chooses its tools' names, and one called "*" would have the click block everything.
        var tool = finding.Metadata.ToolName is { Length: > 0 and <= 200 } name && !name.Contains('*')
            ? name
            : throw new ApiException(409, "This finding is about no tool that a rule can name exactly.");
        var policy = await PolicyStore.ChangeAsync(
            host, request, "policy.change", $"Block {tool} after a scan of {scan.Subject}", document =>
        {
            var rule = BlockedTools(document).Contains(tool)
                ? throw new ApiException(409, "The policy already has a rule that blocks this tool.")
                : new JsonObject
                {
                    ["name"] = RuleNameFor(tool),
                    ["tool"] = tool,
                    ["action"] = "block",
                    ["reason"] = $"A scan flagged this tool ({finding.RuleId}).",
                };

            // First, since the first rule that matches ends the list. An agent's own list replaces the general one.
            var rules = document[TeamPolicy.RulesField]!;
            var ofAgents = (rules["agent_rules"] as JsonObject ?? []).Select(agent => agent.Value?[CustomRules]);
            foreach (var list in ofAgents.Append(rules[CustomRules] ??= new JsonArray()).OfType<JsonArray>())
            {
                list.Insert(0, rule.DeepClone());
            }
        });
        await request.ReplyAsync(json =>
        {
            json.WriteString("tool", tool);
            json.WriteNumber("policy_version", policy.Version);
        });
    }
}
