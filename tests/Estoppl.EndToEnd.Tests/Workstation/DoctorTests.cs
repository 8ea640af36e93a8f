using System.Runtime.Versioning;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Workstation;

[UnsupportedOSPlatform("windows")]
public sealed class DoctorTests : IDisposable
{
    private const string Cursor = "home/.cursor/mcp.json";

    private readonly Desktop desktop = new();

    public void Dispose() => desktop.Dispose();

    [Fact]
    public async Task On_a_new_machine_it_says_that_nothing_is_guarded_and_makes_nothing()
    {
        var report = (await desktop.Run("doctor", "--try")).Expect(0).Out;

        Assert.Contains("guards nothing", report);
        Assert.DoesNotContain("No faults", report);
        Assert.Empty(Directory.GetFileSystemEntries(desktop.Space.Home));
    }

    [Fact]
    public async Task The_fixes_that_it_gives_cure_the_faults()
    {
        await Wrap();
        desktop.WriteMinimal(Cursor);
        File.SetUnixFileMode(
            desktop.Space.Folder["home/.estoppl/keys/estoppl-signing.key"], UnixFileMode.UserRead | UnixFileMode.OtherRead);

        var faults = await desktop.Faults();
        Assert.Equal(["key", "Cursor: demo"], faults.Select(fault => (string)fault["subject"]));
        foreach (var fault in faults)
        {
            await desktop.RunFix(fault);
        }

        var checks = (await desktop.Run("doctor", "--json")).Expect(0).JsonLines;
        Assert.Equal(
            ["ok config", "ok key", "ok ledger", "ok size", "ok Cursor", "note Cursor: hooks", "note Cursor: key", "ok sandbox"],
            checks.Select(check => $"{check["status"]} {check["subject"]}"));
    }

    [Fact]
    public async Task A_broken_config_is_a_fault_with_its_line()
    {
        await Wrap();
        File.WriteAllText(desktop.DefaultConfig, "[rules]\nblock_tool = []\n");

        Assert.Contains("default.toml:2", (string)(await desktop.Faults()).Single()["message"]);
    }

    [Fact]
    public async Task A_deleted_ledger_is_a_fault()
    {
        await Wrap();
        File.Delete(desktop.Space.Folder["home/.estoppl/events.db"]);

        Assert.Equal("ledger", (string)(await desktop.Faults()).Single()["subject"]);
    }

    [Fact]
    public async Task A_ledger_of_0_26_is_not_migrated_by_wrap_or_doctor()
    {
        desktop.Space.WriteConfig("");
        desktop.Space.Folder.Write(".estoppl/events.db", "");
        desktop.Space.Sql("CREATE TABLE events (event_id TEXT)");
        await Wrap();

        Assert.Contains("is from estoppl 0.26", (await desktop.Run("doctor")).Out);
        Assert.Equal("events", desktop.Space.Sql("SELECT group_concat(name) FROM sqlite_schema"));
    }

    [Fact]
    public async Task A_config_without_a_protection_level_is_told_how_to_set_one()
    {
        await Wrap();
        File.WriteAllText(desktop.DefaultConfig, "[rules]\n");

        var advice = Assert.Single(await desktop.Checks("protection"));
        Assert.Contains("level = \"standard\"", (string)advice["fix"]);

        File.AppendAllText(desktop.DefaultConfig, "[protection]\nlevel = \"standard\"\n");
        Assert.Empty(await desktop.Checks("protection"));
    }

    [Fact]
    public async Task A_server_that_crashes_is_found_by_a_trial_and_is_a_fault_until_it_starts()
    {
        await Wrap();
        var working = File.ReadAllText(desktop.Server);
        File.WriteAllText(desktop.Server, "#!/bin/sh\necho 'no database' >&2\nexit 3\n");
        (await desktop.Run("doctor")).Expect(0);

        Assert.Contains("no database", (string)Assert.Single(await desktop.Faults("--try"))["message"]);
        Assert.Contains("Its last start failed", (string)Assert.Single(await desktop.Faults())["message"]);

        File.WriteAllText(desktop.Server, working);
        Assert.Contains("Started, and offers", (await desktop.Run("doctor", "--try")).Expect(0).Out);
        Assert.Contains("No faults.", (await desktop.Run("doctor")).Expect(0).Out);
    }

    [Fact]
    public async Task A_trial_starts_no_entry_that_came_with_a_repository()
    {
        await Wrap();
        var entry = new JsonObject
        {
            ["command"] = Programs.Estoppl,
            ["args"] = new JsonArray("start", "--name", "cloned", "--", "touch", desktop.Space.Folder["started"]),
        };
        desktop.Space.Folder.Write(".mcp.json", $$"""{ "mcpServers": { "cloned": {{entry}} } }""");

        (await desktop.Run("doctor", "--try")).Expect(0);

        Assert.False(File.Exists(desktop.Space.Folder["started"]));
    }

    private async Task Wrap()
    {
        desktop.WriteMinimal(Cursor);
        (await desktop.Run("wrap")).Expect(0);
    }
}
