namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>
/// Results that a release printed wrongly. A fixture is never edited, so each is put right here before it is compared. Every other
/// value of the same reply must still be as it was.
/// </summary>
internal static class Corrections
{
    // The ledger of 1.0 has seven records of changed definitions, all flagged, which 1.0 counted as allowed calls: three of each of
    // these two tools, which were never called, and one of 'lookup'.
    private const int Definitions = 7;
    private static readonly string[] NeverCalled = ["gift", "stock"];

    public static void Apply(string release, string fixture, JsonNode recording)
    {
        if (release != "1.0" || fixture != "ledger")
        {
            return;
        }

        var stats = Find(recording["commands"], "command", "stats")["lines"][0];
        Uncount(stats, "calls", Definitions);
        Subtract(stats["outcomes"], "success", Definitions);
        Uncount(Find(stats["servers"], "tool_server", "shop"), "calls", Definitions);
        Uncount(stats["agents"][0], "calls", Definitions);
        UncountTools(stats["tools"], "calls");

        var totals = Find(recording["replies"], "path", "/v1/dashboard/stats")["body"];
        Uncount(totals, "total_events", Definitions);
        Subtract(totals, "unique_tools", NeverCalled.Length);

        var shop = Find(Find(recording["replies"], "path", "/v1/dashboard/tools")["body"]["servers"], "tool_server", "shop");
        Uncount(shop, "total_events", Definitions);
        Subtract(shop, "unique_tools", NeverCalled.Length);
        UncountTools(shop["tools"], "total_events");
    }

    private static JsonNode Find(JsonNode list, string name, string value) => list.AsArray().First(item => (string)item[name] == value);

    private static void UncountTools(JsonNode tools, string total)
    {
        tools.AsArray().RemoveAll(tool => NeverCalled.Contains((string)tool["tool_name"]));
        Uncount(Find(tools, "tool_name", "lookup"), total, 1);
    }

    private static void Uncount(JsonNode counts, string total, int records)
    {
        Subtract(counts, total, records);
        Subtract(counts, "allowed", records);
        Subtract(counts, "with_findings", records);
    }

    private static void Subtract(JsonNode counts, string name, int amount) => counts[name] = (int)counts[name] - amount;
}
