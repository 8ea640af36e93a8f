using System.Buffers;
using System.Collections.Concurrent;
using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using MimeKit;
using SmtpServer;
using SmtpServer.ComponentModel;
using SmtpServer.Protocol;
using SmtpServer.Storage;

namespace Estoppl.Team.Tests;

/// <summary>A real SMTP server on loopback.</summary>
internal sealed class MailListener : IDisposable
{
    private readonly Channel<MimeMessage> messages = Channel.CreateUnbounded<MimeMessage>();
    private readonly CancellationTokenSource stop = new();
    private readonly int port = PostgresCluster.FreePort();

    public MailListener()
    {
        var services = new ServiceProvider();
        services.Add(new Inbox(this));
        var options = new SmtpServerOptionsBuilder().ServerName("localhost")
            .Endpoint(at => at.Endpoint(new IPEndPoint(IPAddress.Loopback, port)));
        var server = new SmtpServer.SmtpServer(options.Build(), services);
        server.SessionCreated += (_, session) => session.Context.CommandExecuting += (_, each) => Commands.Enqueue(each.Command.Name);
        _ = server.StartAsync(stop.Token);
    }

    public Uri Url => new($"smtp://127.0.0.1:{port}");

    public ConcurrentQueue<string> Commands { get; } = new();

    /// <summary>Given to the next messages in place of accepting them.</summary>
    public ConcurrentQueue<SmtpReplyCode> Refusals { get; } = new();

    public Task<MimeMessage> Next() => messages.Reader.ReadAsync().AsTask().WaitAsync(Patience.Timeout);

    public void Dispose()
    {
        stop.Cancel();
        stop.Dispose();
    }

    private sealed class Inbox(MailListener owner) : MessageStore
    {
        public override Task<SmtpResponse> SaveAsync(
            ISessionContext context, IMessageTransaction transaction, ReadOnlySequence<byte> buffer, CancellationToken cancellationToken)
        {
            if (owner.Refusals.TryDequeue(out var code))
            {
                return Task.FromResult(new SmtpResponse(code, "Not now"));
            }

            owner.messages.Writer.TryWrite(MimeMessage.Load(new MemoryStream(buffer.ToArray()), cancellationToken));
            return Task.FromResult(SmtpResponse.Ok);
        }
    }
}

internal sealed record Hook(string Path, Dictionary<string, string> Headers, string Body)
{
    public JsonNode Json => JsonNode.Parse(Body);
}

/// <summary>
/// Takes webhooks on loopback. At <c>/slack</c> it keeps to the documented limits and errors of Slack's incoming webhooks.
/// </summary>
internal sealed class HookListener : IAsyncDisposable
{
    private readonly Channel<Hook> hooks = Channel.CreateUnbounded<Hook>();
    private readonly WebApplication app;

    public HookListener()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        app = builder.Build();
        app.Run(AnswerAsync);
        app.StartAsync().Wait();
    }

    public string Address => app.Urls.Single();

    /// <summary>The statuses of the next answers.</summary>
    public ConcurrentQueue<int> Refusals { get; } = new();

    /// <summary>The next request, whether or not it was refused.</summary>
    public Task<Hook> Next() => hooks.Reader.ReadAsync().AsTask().WaitAsync(Patience.Timeout);

    public ValueTask DisposeAsync() => app.DisposeAsync();

    private static string SlackError(JsonNode message) =>
        message["text"] is null ? "no_text"
        : message["blocks"].AsArray()
            .Any(block => ((string)block["text"]["text"]).Length > ((string)block["type"] == "header" ? 150 : 3000))
            ? "invalid_blocks"
        : null;

    private async Task AnswerAsync(HttpContext http)
    {
        var headers = http.Request.Headers.ToDictionary(header => header.Key, header => $"{header.Value}");
        var hook = new Hook(http.Request.Path, headers, await new StreamReader(http.Request.Body).ReadToEndAsync());
        var error = hook.Path == "/slack" ? SlackError(hook.Json) : null;
        http.Response.StatusCode = Refusals.TryDequeue(out var status) ? status : error is null ? 200 : 400;
        (http.Response.Headers.RetryAfter, http.Response.Headers.Location) = (status == 429 ? "1" : null, status == 307 ? "/moved" : null);
        hooks.Writer.TryWrite(hook);
        await http.Response.WriteAsync(error ?? "ok");
    }
}
