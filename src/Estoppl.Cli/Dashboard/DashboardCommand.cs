using System.CommandLine;
using System.Net;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Proxy;
using Estoppl.Server;

namespace Estoppl.Cli.Dashboard;

internal static class DashboardCommand
{
    private const int DefaultPort = 4200;

    public static Command Create()
    {
        var port = new Option<string?>("--port", "-p")
        {
            Description = $"The port on 127.0.0.1; 0 takes any free one. Default: {DefaultPort}",
            HelpName = "PORT",
        };
        var config = CommonOptions.Config();
        var json = CommonOptions.Json();
        var command = new Command("dashboard", "Watch calls and answer reviews in the browser") { port, config, json };
        command.SetAction(parsed =>
            RunAsync(ReadPort(parsed.GetValue(port)), parsed.GetValue(config), parsed.GetValue(json)).GetAwaiter().GetResult());
        return command;
    }

    private static int ReadPort(string? text)
    {
        if (text is null)
        {
            return DefaultPort;
        }

        if (!ushort.TryParse(text, out var port))
        {
            throw new UsageException($"'{text}' is not a port. Give --port a number up to {IPEndPoint.MaxPort}, or 0 for any free port.");
        }

        return port;
    }

    private static async Task<int> RunAsync(int port, string? configFlag, bool asJson)
    {
        if (!DashboardPages.AreEmbedded)
        {
            throw new UsageException(
                "This build has no dashboard, because Node or its packages were missing. "
                + "With Node 22, run 'npm ci' in web/ and build again.");
        }

        var config = ConfigChoice.FindOrCreate(ConfigChoice.ForLedger(configFlag));
        await using var dashboard = await LocalDashboard.StartAsync(config, port, TimeProvider.System, UnapprovedCode.Start);
        if (asJson)
        {
            using var output = new JsonLines();
            output.Write(new DashboardJson(dashboard.Link, dashboard.Address, dashboard.Token), CliJson.Default.DashboardJson);
        }
        else
        {
            // Written as it is: a link that is wrapped to the terminal's width cannot be clicked.
            Console.Out.Write($"""
                Dashboard: {dashboard.Link}
                Ledger:    {SafeText.Line(config.Ledger.DatabasePath)}

                Whoever has this link can read calls and approve reviews. It works until you stop the dashboard with Ctrl-C.

                """);
        }

        await dashboard.WaitForShutdownAsync();
        return ExitCode.Success;
    }
}

internal sealed record DashboardJson(string Link, string Address, string Token);
