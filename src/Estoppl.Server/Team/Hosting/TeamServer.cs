using System.Net;
using System.Net.Sockets;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using MimeKit;

namespace Estoppl.Server.Team;

/// <summary>One replica of <c>estoppl serve</c>.</summary>
public sealed class TeamServer : IAsyncDisposable
{
    private readonly WebApplication app;
    private readonly CancellationTokenSource stop = new();
    private Task jobs = Task.CompletedTask;

    private TeamServer(TeamHost host, TlsCertificate? certificate, IReadOnlyList<TeamModule> modules)
    {
        Host = host;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBufferSize = 64 * 1024;
            kestrel.Listen(host.Options.Listen, listener =>
            {
                host.Capacity.LimitAnonymousConnections(listener);
                certificate?.Secure(listener);
            });
        });
        builder.Services.AddRoutingCore().Configure<HostOptions>(options => options.ShutdownTimeout = TimeSpan.FromSeconds(10));
        builder.Services.AddJsonReplies(modules.Select(module => module.Json).OfType<JsonSerializerContext>());
        builder.Services.AddApiDocument(host);

        app = builder.Build();
        app.UseBrowserProtection();
        app.Use(new RequestPipeline(host).InvokeAsync);
        host.Endpoints = app;
        foreach (var module in modules)
        {
            module.Start(host);
        }

        app.MapDashboardPages();
    }

    /// <summary>What it listens on, without a trailing slash, and with the port that was really taken.</summary>
    public string Address => app.Urls.Single();

    public string PublicUrl => Host.PublicUrl;

    public string Database => Host.Database.Description;

    internal TeamHost Host { get; }

    /// <exception cref="ServeException">A setting is wrong, or the database or the port cannot be used.</exception>
    public static Task<TeamServer> StartAsync(ServeOptions options) => StartAsync(options, TeamModule.All);

    public async Task<bool> HasOrganisationsAsync() => await Host.Database.NumberAsync("SELECT count(*) FROM orgs") > 0;

    /// <summary>Ends on Ctrl+C or SIGTERM, once the requests in flight are answered.</summary>
    public Task WaitForShutdownAsync() => app.WaitForShutdownAsync();

    public async ValueTask DisposeAsync()
    {
        await stop.CancelAsync();
        await app.StopAsync();
        await app.DisposeAsync();
        await jobs;
        Host.Gates.Dispose();
        await Host.Database.DisposeAsync();
        Host.Dispose();
        stop.Dispose();
    }

    internal static async Task<TeamServer> StartAsync(ServeOptions options, IReadOnlyList<TeamModule> modules)
    {
        var certificate = TlsCertificate.Of(options);
        CheckOptions(options, hasCertificate: certificate is not null);
        var host = await OpenAsync(options, modules);
        var server = new TeamServer(host, certificate, modules);
        try
        {
            // For the links in the notices of reviews that a takeover opens.
            var scheme = certificate is null ? "http" : "https";
            host.PublicUrl = options.PublicUrl?.AbsoluteUri.TrimEnd('/') ?? $"{scheme}://{options.Listen}";
            await Verdicts.GateTakeover.RunAllAsync(host, options.DataFolder);
            await server.app.StartAsync();
        }
        catch (ServeException)
        {
            await server.DisposeAsync();
            throw;
        }
        catch (Exception failure) when (failure is IOException or SocketException)
        {
            await server.DisposeAsync();
            var cause = failure is SocketException ? $"cannot be used ({failure.Message})" : "is in use";
            throw new ServeException($"The address {options.Listen} {cause}. Name another with --listen.");
        }

        host.PublicUrl = options.PublicUrl?.AbsoluteUri.TrimEnd('/') ?? server.Address;
        server.jobs = Task.WhenAll(host.Jobs.Select(job => Task.Run(() => job.RunAsync(server.stop.Token))));
        return server;
    }

    internal static async Task<TeamHost> OpenAsync(ServeOptions options, IReadOnlyList<TeamModule> modules)
    {
        var database = await TeamDatabase.OpenAsync(options, modules);
        return new TeamHost(options, database, await ServerSecrets.LoadAsync(database), modules);
    }

    private static void CheckOptions(ServeOptions options, bool hasCertificate)
    {
        if (!hasCertificate && !IPAddress.IsLoopback(options.Listen.Address) && options.TrustedProxies.Count == 0)
        {
            throw new ServeException(
                $"Plain HTTP is for loopback only, and {options.Listen.Address} is not. Give --tls-cert and --tls-key, "
                + "or name the reverse proxy that ends TLS with --trusted-proxy.");
        }

        if (options.SmtpUrl is not null && !IsMailAddress(options.MailFrom ?? ""))
        {
            throw new ServeException("--smtp-url needs --mail-from with an address, such as estoppl@example.com.");
        }

        if ((options.OidcIssuer is null) != (options.OidcClientId is null))
        {
            throw new ServeException("--oidc-issuer and --oidc-client-id go together.");
        }
    }

    private static bool IsMailAddress(string text) => MailboxAddress.TryParse(text, out var mailbox) && mailbox.Domain.Length > 0;
}
