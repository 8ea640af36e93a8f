namespace Estoppl.Team.Tests;

/// <summary>A filter takes one of several ways through the index, by how many profiles and calls match. All must find the same.</summary>
public class FilterPagingTests
{
    [Theory, OnBoth]
    public async Task Paging_finds_every_match_once_and_in_order_however_rare_it_is(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        var calls = Record(laptop, new Random(1));
        await laptop.Sync();
        (string Query, Func<Made, bool> Test)[] filters =
        [
            ("decision=block", call => call.IsBlocked),
            ("decision=block&server=a", call => call is { IsBlocked: true, Server: "a" }),
            ("tool=tool_7", call => call.Tool == "tool_7"),
            ("decision=block&machine=1", call => call.IsBlocked),
        ];

        foreach (var (query, test) in filters)
        {
            var found = new List<string>();
            var cursor = "";
            while (cursor is not null)
            {
                var page = await server.Admin.Get($"/v1/dashboard/events?limit=4&{query}&cursor={cursor}");
                found.AddRange(page["events"].AsArray().Select(call => (string)call["event_id"]));
                cursor = (string)page["next_cursor"];
            }

            Assert.InRange(found.Count, 9, 100);
            Assert.Equal(calls.Where(test).Select(call => call.Id).Reverse(), found);
        }
    }

    // Calls of one commit have one time, so pages also end among calls that only their positions tell apart.
    private static List<Made> Record(Workstation laptop, Random random)
    {
        var calls = new List<Made>();
        using var writer = LedgerWriter.Open(laptop.Paths);
        for (var commit = 0; commit < 30; commit++)
        {
            writer.Write(transaction =>
            {
                for (var index = 0; index < 50; index++)
                {
                    var draft = new EntryDraft(EntryKind.Call);
                    var call = new Made(draft.EventId, random.Next(4) == 0 ? "a" : "b", $"tool_{random.Next(40)}", random.Next(25) == 0);
                    draft.Fields
                        .Set(EntryField.ToolServer, call.Server)
                        .Set(EntryField.ToolName, call.Tool)
                        .Set(EntryField.PolicyDecision, call.IsBlocked ? PolicyDecision.Block : PolicyDecision.Allow);
                    transaction.Append(draft);
                    calls.Add(call);
                }
            });
        }

        return calls;
    }

    private sealed record Made(string Id, string Server, string Tool, bool IsBlocked);
}
