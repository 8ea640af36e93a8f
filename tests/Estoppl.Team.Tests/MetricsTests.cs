using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Estoppl.Team.Tests;

public partial class MetricsTests
{
    [Fact]
    public async Task Promtool_has_no_complaint_about_any_metric_of_the_manual()
    {
        await using var server = await TestServer.Start(Store.Sqlite);
        using var laptop = await Workstation.Connected(server.Admin);
        laptop.Call("read");
        await laptop.Sync();

        // A counter appears with its first count.
        var manual = await File.ReadAllTextAsync(Repository.PathOf("docs/security-team/operations.md"));
        var counters = CounterName().Matches(manual).Select(match => match.Value).ToList();
        counters.ForEach(name => server.Host.Metrics.Count(name));
        var metrics = (await server.Anonymous.Send("GET", "/metrics")).Expect(200).Text;

        using var promtool = Process.Start(
            new ProcessStartInfo("promtool", "check metrics") { RedirectStandardInput = true, RedirectStandardError = true });
        await promtool.StandardInput.WriteAsync(metrics);
        promtool.StandardInput.Close();
        var complaints = await promtool.StandardError.ReadToEndAsync();
        await promtool.WaitForExitAsync();

        Assert.NotEmpty(counters);
        Assert.Equal((0, ""), (promtool.ExitCode, complaints));
    }

    [GeneratedRegex(@"estoppl_\w+_total")]
    private static partial Regex CounterName();
}
