using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Team.Tests;

public sealed class RuleSourceTests
{
    [Theory, OnBoth]
    public async Task A_call_names_its_rule_on_the_team_server_also_if_its_entry_does_not_and_an_edit_syncs(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var workstation = await Workstation.Connected(server.Admin, rules: "[rules]\nblock_tools = ['list_*']\n");
        var blocked = workstation.Call("list_directory");
        using (var writer = LedgerWriter.Open(workstation.Paths))
        using (var reader = LedgerReader.Open(workstation.Paths))
        {
            var call = reader.FindCall(blocked.EventId);
            writer.Append(AsRelease1Wrote(call));
            CallFix.Propose(workstation.Config.Path, reader, call, new FixRequest(), DateTimeOffset.UtcNow).Apply(writer, "tester", "cli");
        }

        await workstation.Sync();

        var sources = (await server.Admin.Get("/v1/dashboard/events")).Items("events").Select(call => call["rule_source"]).ToList();
        Assert.Equal([ConfigFile.Name, workstation.Config.Path], sources.Select(source => (string)source["file"]));
        Assert.All(sources, source => Assert.Equal((7, "list_*"), ((int)source["line"], (string)source["pattern"])));
        await server.Admin.AssertCopyHolds();
    }

    private static EntryDraft AsRelease1Wrote(CallRecord call)
    {
        string[] fields =
        [
            EntryField.AgentId, EntryField.ToolServer, EntryField.ToolName, EntryField.PolicyDecision, EntryField.PolicyRule,
            EntryField.PolicyHash,
        ];
        var draft = new EntryDraft(EntryKind.Call);
        foreach (var name in fields)
        {
            draft.Fields.Set(name, call.Call.Text(name));
        }

        return draft;
    }
}
