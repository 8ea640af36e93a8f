namespace Estoppl.EndToEnd.Tests;

// The steps and checks for 'allow' and its undo.
public sealed partial class FaultPointTests
{
    private const string BlockingConfig = "# Mine.\n[servers.test.rules]\nblock_tools = [\"echo\", \"drop\"] # For now.\n";
    private const string AllowingConfig = "# Mine.\n[servers.test.rules]\nblock_tools = [\"drop\"] # For now.\n";

    private static async Task<string> FirstCallId(Workspace here) => (string)(await here.Calls())[0]["event_id"];

    private static async Task RecordBlockedCall(Workspace here)
    {
        here.WriteConfig(BlockingConfig);
        await Record(here);
    }

    private static async Task AllowBlockedCall(Workspace here)
    {
        await RecordBlockedCall(here);
        (await here.Run("allow", await FirstCallId(here), "--yes")).Expect(0);
    }

    private static async Task ExpectOldOrNewConfig(Workspace here)
    {
        var config = here.Folder["estoppl.toml"];
        Assert.Contains(File.ReadAllText(config), (string[])[BlockingConfig, AllowingConfig]);
        await here.ExpectIntactLedger();

        // Whatever the ledger has of the broken edit, the next one can be made and taken back.
        here.WriteConfig(BlockingConfig);
        (await here.Run("allow", await FirstCallId(here), "--yes")).Expect(0);
        Assert.Equal(AllowingConfig, File.ReadAllText(config));
        (await here.Run("allow", "--undo", "--yes")).Expect(0);
        Assert.Equal(BlockingConfig, File.ReadAllText(config));
        await here.ExpectIntactLedger();
    }
}
