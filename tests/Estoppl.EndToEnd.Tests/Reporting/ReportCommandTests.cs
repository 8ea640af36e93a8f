using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests;

public sealed partial class ReportCommandTests : IDisposable
{
    private const string Markup = "</td><script>alert(1)</script><img src=x onerror=\"alert(1)\">";
    private const string Escaped = "&lt;/td&gt;&lt;script&gt;alert(1)&lt;/script&gt;&lt;img src=x onerror=&quot;alert(1)&quot;&gt;";

    private readonly Workspace here = new("""
        [rules]
        block_tools = ["delete_*"]
        human_review_tools = ["pay_*"]
        [review]
        hold_seconds = 0
        notify = false
        """);

    private string Report => File.ReadAllText(here.Folder["estoppl-report.html"]);

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task It_tells_activity_blocks_reviews_and_verification_and_text_stays_text()
    {
        await Record("echo", "delete_" + Markup, "pay_invoice");
        (await here.Run("review", "deny", (string)(await here.Reviews())[0]["event_id"], "--reason", Markup)).Expect(0);

        (await here.Run("report")).Expect(0);

        Assert.Contains("The ledger is intact", Report);
        Assert.Contains("Calls<b>3</b>", Report);
        Assert.Matches("(?s)<rect class=\"allowed\".*<rect class=\"held\"", Section("Activity over time"));
        Assert.Contains("echo", Section("Top tools"));
        Assert.Contains("delete_" + Escaped, Section("Stopped calls"));
        Assert.Contains($"<b>denied</b> by {Environment.UserName}: “{Escaped}”", Section("Reviews"));
        Assert.DoesNotMatch(Active(), Report);
        Assert.DoesNotContain("private-argument", Report);
    }

    [Fact]
    public async Task Filters_and_the_limit_are_stated_in_the_report()
    {
        await Record("echo", "delete_old", "delete_new");

        (await here.Run("report", "--from", "1h", "--decision", "block", "-n", "1", "--output", "estoppl-report.html")).Expect(0);

        Assert.Contains("Calls<b>2</b>", Report);
        Assert.Contains("--decision block --since 1h", Report);
        Assert.Matches("(?s)The newest 1 of 2 calls.*delete_new", Section("Stopped calls"));
        Assert.DoesNotContain("delete_old", Section("Stopped calls"));
    }

    [Theory]
    [InlineData("UPDATE entries SET body = replace(body, 'BLOCK', 'ALLOW')")]
    [InlineData("DELETE FROM entries WHERE body LIKE '%delete_note%' AND kind = 'call'")]
    [InlineData("DROP TABLE entries")]
    public async Task A_tampered_ledger_gets_a_report_that_says_so_and_exit_1(string edit)
    {
        await Record("echo", "delete_note");
        here.Sql(edit);

        (await here.Run("report")).Expect(1);

        Assert.Contains("failed verification", Report);
        Assert.DoesNotContain("is intact", Report);
    }

    [Fact]
    public async Task A_recovery_after_a_loss_is_stated_before_the_figures()
    {
        await Record("echo", "delete_note");
        here.Sql("DELETE FROM entries WHERE position = (SELECT max(position) FROM entries)");
        (await here.Run("recover", "--reason", "disk failed")).Expect(0);

        var report = (await here.Run("report", "-o", "-")).Expect(0).Out;

        Assert.Matches("(?s)^<!doctype.*Earlier calls may be missing.*disk failed.*Calls<b>.*</html>\n$", report);
    }

    [Theory]
    [InlineData(".estoppl/events.db", "not an HTML file")]
    [InlineData("home", "is a folder")]
    [InlineData("missing/report.html", "does not exist")]
    public async Task A_wrong_destination_is_refused_and_nothing_is_lost(string destination, string cause)
    {
        (await here.Run("init")).Expect(0);

        Assert.Contains(cause, (await here.Run("report", "-o", destination)).Expect(2).Error);

        (await here.Run("report")).Expect(0);
        Assert.Contains("No calls are recorded yet", Report);
    }

    [GeneratedRegex(@"<(script|img|link|iframe|object|a)\b|<[^>]*\s(src|href|on[a-z]+)=|url\(|@import")]
    private static partial Regex Active();

    private string Section(string title) => Report.Split("<h2>").Single(section => section.StartsWith(title, StringComparison.Ordinal));

    private async Task Record(params string[] tools)
    {
        var proxy = here.StartProxy(name: Markup);
        foreach (var tool in tools)
        {
            await proxy.Call(tool, """{"text":"private-argument"}""");
        }

        (await proxy.Finish()).Expect(0);
    }
}
