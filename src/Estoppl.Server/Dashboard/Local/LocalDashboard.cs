using System.Net;
using System.Net.Sockets;
using Estoppl.Policy;
using Estoppl.Scanner.Updates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Estoppl.Server;

/// <summary>The web server of <c>estoppl dashboard</c>: one config's ledger, on loopback, for whoever has the link.</summary>
public sealed class LocalDashboard : IAsyncDisposable
{
    private readonly WebApplication app;
    private readonly LocalSource source;

    private LocalDashboard(EstopplConfig config, int port, TimeProvider clock, ConfinedStart? start)
    {
        // The empty builder reads no appsettings file and no environment variable, which in a user's folder belong to their own app.
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Listen(IPAddress.Loopback, port);
        });
        builder.Services.AddRoutingCore().Configure<HostOptions>(host => host.ShutdownTimeout = TimeSpan.FromSeconds(1));

        // Mapping a handler looks up its reply's type, and the native binary cannot do that by reflection.
        builder.Services.ConfigureHttpJsonOptions(json => json.SerializerOptions.TypeInfoResolver = DashboardJson.Default);

        source = new LocalSource(config, clock);
        var guard = new LinkGuard(new DashboardAccess(source, Environment.UserName));
        Token = guard.Token;
        app = builder.Build();
        app.UseBrowserProtection().Use(guard.CheckAsync);
        var localRoutes = app.MapDashboardApi(clock).MapDashboardGroup();
        new PinsApi(source.Pins, start).Map(localRoutes);
        new ConfigApi(config.Path, source.Paths, clock).Map(localRoutes);
        new StandingAnswersApi(source.Paths, clock).Map(localRoutes);
        source.Conversations.Map(localRoutes);
        new CoverageApi(config.Path, clock).Map(localRoutes);
        app.MapDashboardPages();
    }

    /// <summary>Without a trailing slash, and with the port that was really taken.</summary>
    public string Address => app.Urls.Single();

    public string Token { get; }

    public string Link => $"{Address}/?token={Token}";

    /// <param name="port">0 takes any free port.</param>
    /// <exception cref="DashboardException">The port cannot be used.</exception>
    public static Task<LocalDashboard> StartAsync(EstopplConfig config, int port, TimeProvider clock) =>
        StartAsync(config, port, clock, start: null);

    /// <inheritdoc cref="StartAsync(EstopplConfig, int, TimeProvider)"/>
    /// <param name="start">Lets the Pins page read the tools of a version that awaits approval.</param>
    public static async Task<LocalDashboard> StartAsync(EstopplConfig config, int port, TimeProvider clock, ConfinedStart? start)
    {
        var dashboard = new LocalDashboard(config, port, clock, start);
        try
        {
            await dashboard.app.StartAsync();
            return dashboard;
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            await dashboard.DisposeAsync();
            var cause = failure is SocketException ? $"cannot be used ({failure.Message})" : "is in use, perhaps by another dashboard";
            throw new DashboardException(500, $"Port {port} {cause}. Name another with --port, or take any free one with --port 0.");
        }
    }

    /// <summary>Ends on Ctrl+C or SIGTERM.</summary>
    public Task WaitForShutdownAsync() => app.WaitForShutdownAsync();

    public async ValueTask DisposeAsync()
    {
        await app.DisposeAsync();
        await source.DisposeAsync();
    }
}
