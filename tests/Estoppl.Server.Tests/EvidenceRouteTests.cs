using System.Net;
using Estoppl.Ledger;
using static Estoppl.Server.Tests.TestDashboard;

namespace Estoppl.Server.Tests;

/// <summary>A verdict is never newer than it is, and an export that fails says why.</summary>
public sealed class EvidenceRouteTests
{
    private const string Tamper = "UPDATE entries SET body = replace(body, '\"last\"', '\"lost\"')";

    [Fact]
    public async Task The_verdict_that_there_is_no_ledger_ends_with_the_first_call()
    {
        await using var dashboard = await Start();
        await dashboard.Post("verification", "");
        await dashboard.Until("verification", check => (string)check["state"] == "error");

        dashboard.RecordMany(1);

        Assert.Equal("unchecked", (string)(await dashboard.Get("verification"))["state"]);
        await dashboard.Until("status", status => (string)status["verification"] == "intact");
    }

    [Fact]
    public async Task A_bad_signature_ends_the_verdict_that_the_ledger_is_intact()
    {
        await using var dashboard = await Start();
        var call = dashboard.Record(Call("last"));
        dashboard.CloseLedger();
        await dashboard.Until("status", status => (string)status["verification"] == "intact");
        Edit(dashboard, "UPDATE entries SET signature = (SELECT signature FROM entries WHERE position = 1) WHERE kind = 'call'");

        Assert.False((bool)(await dashboard.Get($"events/{call.EventId}"))["signatures_valid"]);

        Assert.Equal("unchecked", (string)(await dashboard.Get("verification"))["state"]);
        await dashboard.Until("status", status => (string)status["verification"] == "failed");
    }

    [Fact]
    public async Task A_verdict_does_not_outlive_its_ledger()
    {
        await using var dashboard = await Start();
        dashboard.RecordMany(3);
        await dashboard.Until("status", status => (string)status["verification"] == "intact");
        dashboard.CloseLedger();

        Edit(dashboard, "DELETE FROM entries WHERE position = (SELECT max(position) FROM entries)");

        Assert.Equal("unchecked", (string)(await dashboard.Get("verification"))["state"]);
    }

    [Theory]
    [InlineData(50, "export")]
    [InlineData(4000, "export?dry_run=true")]
    public async Task The_export_of_a_damaged_ledger_names_the_damage(int callsBefore, string route)
    {
        await using var dashboard = await Start();
        dashboard.RecordMany(callsBefore);
        dashboard.Record(Call("last"));
        dashboard.RecordMany(2);
        dashboard.CloseLedger();
        var whole = await dashboard.Http.GetByteArrayAsync("export");
        Assert.Equal(callsBefore > 50, whole.Length > HeldBackStream.MaxHeldBytes);
        Assert.True(Exports.Verify(new MemoryStream(whole)).IsValid);
        Edit(dashboard, Tamper);

        var error = (string)(await dashboard.Get(route, HttpStatusCode.InternalServerError))["error"];

        Assert.Contains("does not verify", error);
    }

    [Fact]
    public async Task An_export_that_ends_before_it_begins_is_refused()
    {
        await using var dashboard = await Start();
        dashboard.RecordMany(1);

        var refusal = await dashboard.Get("export?from=2026-03-11&to=2026-03-10", HttpStatusCode.BadRequest);

        Assert.Contains("Swap the two", (string)refusal["error"]);
        Assert.NotEmpty((await dashboard.Get("export?from=2026-03-10&to=2026-03-10"))["events"].AsArray());
    }

    private static void Edit(TestDashboard dashboard, string sql)
    {
        using var database = new Database(dashboard.Paths.Database);
        database.Execute(sql);
    }
}
