using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Scanner.Findings;
using Estoppl.Scanner.Reports;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>What the completed scans add up to. Without a key, only the published ones count.</summary>
internal sealed class RegistryRoutes(TeamHost host, ScanStore store)
{
    public const string ComparisonExample = $$$"""
        {"before": { {{{ScanRow.Example}}} }, "after": { {{{ScanRow.Example}}} },
         "comparison": {"added": [], "gone": [], "unchanged": 1, "tools": {"added": ["send"], "removed": [], "changed": []},
          "noLongerChecked": []}}
        """;

    private delegate Task<List<ScanRow>> Query(Viewer viewer, ScanFilter filter, long before, int count);

    public static async Task ReplyWithComparisonAsync(TeamRequest request, ScanStore store, Viewer viewer)
    {
        var (before, after) = (await FindAsync("a"), await FindAsync("b"));
        var comparison = Comparison.Of(await store.ReportAsync(before), await store.ReportAsync(after));
        await request.ReplyAsync(json =>
        {
            json.WriteObject("before", before, scan => scan.Write(json, viewer));
            json.WriteObject("after", after, scan => scan.Write(json, viewer));
            json.WritePropertyName("comparison");
            JsonSerializer.Serialize(json, comparison, ReportJson.Default.Comparison);
        });

        async Task<ScanRow> FindAsync(string side)
        {
            var text = request.Query.Text(side)
                ?? throw new ApiException(400, "Give a and b: each the id of a scan, a package, or PACKAGE@VERSION.");
            var at = text.Contains("://") ? -1 : text.IndexOf('@', 1);
            return Guid.TryParse(text, out _)
                ? await store.GetAsync(viewer, text)
                : await NewestAsync(store, viewer, at < 0 ? new(Subject: text) : new(Subject: text[..at], Version: text[(at + 1)..]));
        }
    }

    public void Map(RouteGroup routes)
    {
        MapList("/api/v1/registry", "The newest scan of each package and server", "packages", store.NewestBySubjectAsync, query =>
            new(query.Choice("source", ScanOrder.Npm, ScanOrder.Url), Search: query.Text("q"))).Asks("limit", "cursor", "source", "q");
        Open("/api/v1/registry/{source}/{**package}", "The newest scan of one, with its report", ReplyWithRecordAsync).Asks("version")
            .Gives($$"""{ {{ScanRow.Example}}, "report": {"findings": []} }""").Refuses(404, "It was never scanned, or only in private");
        MapList("/versions", "The newest scan of each version of a package", "versions", store.NewestByVersionAsync, query =>
            new(Subject: query.Text("package") ?? throw new ApiException(400, "Give package=NAME."))).Asks("package", "limit", "cursor");
        MapList("/api/v1/scans/recent", "Completed scans, newest first", "scans", store.CompletedAsync, _ => new()).Asks("limit", "cursor");
        Open("/api/v1/compare", "What differs from a to b: each a scan's id, a package, or PACKAGE@VERSION", (request, viewer) =>
            ReplyWithComparisonAsync(request, store, viewer)).Asks("a", "b").Gives(ComparisonExample).Refuses(404, "No such scan");
        Open("/api/v1/rules/catalog", "The rules", (request, _) => request.ReplyAsync(WriteRules))
            .Gives("""
                {"rules": [{"id": "config.plain-http", "category": "configuration", "severity": "high", "owasp": "MCP07", "title": "…",
                 "remediation": "…"}]}
                """);
        Open("/api/v1/stats", "How much was scanned", (request, viewer) => ReplyWithStatisticsAsync(request, viewer, inDepth: false))
            .Gives("""{"scans": 12, "packages_scanned": 5, "servers_scanned": 2, "rules_live": 39}""");
        Open("/api/v1/stats/state-of-mcp", "The same, with the worst severity and the rules in each one's newest scan", (request, viewer) =>
            ReplyWithStatisticsAsync(request, viewer, inDepth: true))
            .Gives("""
                {"scans": 12, "by_worst_severity": {"critical": 1, "none": 6}, "by_rule": [{"id": "supply.install-script", "subjects": 2}]}
                """);

        Route Open(string path, string summary, Func<TeamRequest, Viewer, Task> handle) =>
            routes.Get(
                path,
                Scope.NoKey,
                summary,
                async request => await handle(request, await Viewer.OfOpenRouteAsync(host, request, ScanModule.Registry)));

        Route MapList(
            string path,
            string summary,
            string name,
            Query find,
            Func<QueryReader, ScanFilter> filterOf) => Open(path, summary, async (request, viewer) =>
        {
            var paging = new Paging(request.Query);
            var scans = await find(viewer, filterOf(request.Query), paging.Before, paging.Fetched);
            await request.ReplyAsync(json => paging.Write(json, name, scans, scan => scan.Number, scan => scan.Write(json, viewer)));
        }).Gives($$"""{"{{name}}": [{ {{ScanRow.Example}} }], "next_cursor": null}""");
    }

    private static async Task<ScanRow> NewestAsync(ScanStore store, Viewer viewer, ScanFilter filter) =>
        filter.Subject is [_, ..] && await store.CompletedAsync(viewer, filter, long.MaxValue, 1) is [var newest]
            ? newest
            : throw new ApiException(404, "No completed scan that you may see is of this package and version.");

    private static void WriteRules(Utf8JsonWriter json) => json.WriteObjects("rules", ScanRules.All, rule => rule.Write(json));

    private async Task ReplyWithRecordAsync(TeamRequest request, Viewer viewer)
    {
        var subject = request["package"].Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
        var scan = await NewestAsync(store, viewer, new ScanFilter(request["source"], subject, request.Query.Text("version")));
        var report = await store.ReportTextAsync(scan);
        await request.ReplyAsync(json =>
        {
            scan.Write(json, viewer);
            ScanRoutes.WriteReport(json, report);
        });
    }

    private async Task ReplyWithStatisticsAsync(TeamRequest request, Viewer viewer, bool inDepth)
    {
        var totals = await store.TotalsAsync(viewer);
        var (byWorst, byRule) = inDepth ? (await store.SubjectsByWorstAsync(viewer), await store.SubjectsByRuleAsync(viewer)) : ([], []);
        await request.ReplyAsync(json =>
        {
            json.WriteNumber("scans", totals.Sum(total => total.Scans));
            json.WriteNumber("packages_scanned", totals.Find(total => total.Source == ScanOrder.Npm).Subjects);
            json.WriteNumber("servers_scanned", totals.Find(total => total.Source == ScanOrder.Url).Subjects);
            json.WriteNumber("rules_live", ScanRules.All.Count);
            if (inDepth)
            {
                json.WriteObject("by_worst_severity", byWorst, counts =>
                {
                    ScanSeverities.All.ToList()
                        .ForEach(severity => json.WriteNumber(severity.Name(), counts.Find(each => each.Worst == severity).Subjects));
                    json.WriteNumber("none", totals.Sum(total => total.Subjects) - counts.Sum(each => each.Subjects));
                });
                json.WriteObjects("by_rule", byRule, each =>
                {
                    json.WriteString("id", each.Rule);
                    json.WriteNumber("subjects", each.Subjects);
                });
            }
        });
    }
}
