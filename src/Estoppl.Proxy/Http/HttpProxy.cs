using System.Net;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Proxy;

/// <summary>
/// A proxy that clients reach over HTTP, before a remote server or a command.
/// <code>
/// request ─► HttpAccess ─► its session ─► Conversation.FromClient ─┬─ forward ─► server ─► Conversation.FromServer ─► ClientReply
///                                                                  ├─ hold ─► review ─► judged again
///                                                                  └─ refuse ─► ClientReply
/// </code>
/// </summary>
public sealed class HttpProxy : IAsyncDisposable
{
    /// <summary>Calls wait for the ledger on their threads, and only those that wait together can share a commit.</summary>
    private const int MinThreads = 32;

    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(1);

    private readonly HttpScope scope;
    private readonly HttpAccess access;
    private readonly IHttpBackend backend;
    private readonly PostHandler posts;
    private BareKestrel? server;

    private HttpProxy(HttpScope scope, HttpAccess access, IHttpBackend backend)
    {
        this.scope = scope;
        this.access = access;
        this.backend = backend;
        posts = new PostHandler(scope, backend);
    }

    /// <summary>With the port that was really taken.</summary>
    public IPEndPoint EndPoint => server!.EndPoint;

    /// <exception cref="HttpSetupException">The address cannot be used.</exception>
    public static Task<HttpProxy> StartAsync(
        Gate gate, string name, HttpAccess access, ErrorOutput errors, RemoteAddress remote, LoginStore logins) =>
        StartAsync(
            new HttpScope(gate, name, errors, Credentials.OfRemote(remote)),
            access,
            scope =>
            {
                TeamApproval.Require(gate, scope.OwnCaller, remote.Url);
                return new RemoteBackend(
                    scope, new RemoteServer(remote, logins, () => gate.Config.Proxy.MaxMessageBytes, gate.KeepOutOfResults));
            });

    /// <param name="withheldVariables">Those that hold Estoppl's tokens.</param>
    /// <exception cref="HttpSetupException">The address cannot be used.</exception>
    /// <exception cref="ServerStartException">The command cannot be run.</exception>
    public static Task<HttpProxy> StartAsync(
        Gate gate, string name, HttpAccess access, ErrorOutput errors, string[] command, string[] withheldVariables) =>
        StartAsync(
            new HttpScope(gate, name, errors, Credentials.OfCommand(command, Environment.GetEnvironmentVariables())),
            access,
            scope => new CommandBackend(scope, () => ServerLauncher.Start(gate, scope.OwnCaller, command, withheldVariables)));

    /// <summary>Gives running calls the configured grace, answers the rest with an error, and ends the server's processes.</summary>
    public async ValueTask DisposeAsync()
    {
        var grace = scope.Gate.Config.Proxy.ShutdownGrace;
        using var timeUp = scope.Closed.Register(scope.Gate.Moderation.Stop);
        await scope.BeginClosingAsync(grace);
        if (server is not null)
        {
            await server.StopAsync(grace + DrainTimeout);
        }

        await Task.WhenAll(scope.Sessions.EndAllAsync(RemoteException.Closed()), backend.DisposeAsync().AsTask());
        await scope.Gate.Moderation.FinishAsync();
        scope.Dispose();
    }

    private static async Task<HttpProxy> StartAsync(HttpScope scope, HttpAccess access, Func<HttpScope, IHttpBackend> createBackend)
    {
        if (!access.IsLoopback && !access.HasTokens)
        {
            throw new HttpSetupException(
                $"Other machines can reach {access.EndPoint}, so it needs a token. Set ESTOPPL_HTTP_TOKEN, or use --token-env.");
        }

        ThreadPool.SetMinThreads(Math.Max(MinThreads, Environment.ProcessorCount), 1);
        var proxy = new HttpProxy(scope, access, createBackend(scope));
        try
        {
            proxy.server = await BareKestrel.StartAsync(access.EndPoint, proxy.HandleAsync, "--listen");
            return proxy;
        }
        catch (HttpSetupException)
        {
            await proxy.DisposeAsync();
            throw;
        }
    }

    private async Task HandleAsync(HttpContext context)
    {
        var reply = new ClientReply(context);
        ClientRequest? request = null;
        try
        {
            access.CheckHostAndOrigin(context);
            if (HttpMethods.IsOptions(context.Request.Method))
            {
                // A browser sends no token with its preflight.
                await reply.AnswerAsync(StatusCodes.Status204NoContent, default);
                return;
            }

            var credential = ClientCredential.Of(context.Request);
            request = new ClientRequest(context, access.Authenticate(context), credential);
            await DispatchAsync(context, request, reply);
        }
        catch (HttpRefusal refusal)
        {
            if (refusal.Status == StatusCodes.Status405MethodNotAllowed)
            {
                context.Response.Headers.Allow = HttpRefusal.AllowedMethods;
            }

            await reply.AnswerAsync(refusal.Status, Replies.Error(request?.Message?.Id ?? default, refusal.Code, refusal.Message).Bytes);
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException)
        {
            // The client broke off in the middle of its request.
            context.Abort();
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            scope.Errors.Notice($"A request failed with {fault.GetType().Name}. This is a fault in Estoppl.");
            var error = Replies.Error(request?.Message?.Id ?? default, ErrorCode.PeerFailed, "Estoppl failed on this request.");
            await reply.AnswerAsync(StatusCodes.Status500InternalServerError, error.Bytes);
        }
        finally
        {
            await reply.EndAsync();
        }
    }

    // Any path is the MCP endpoint, as in estoppl 0.26, but for those at which clients look for OAuth metadata.
    private Task DispatchAsync(HttpContext context, ClientRequest request, ClientReply reply)
    {
        if (context.Request.Path.Value?.Contains("/.well-known/", StringComparison.Ordinal) == true)
        {
            throw new HttpRefusal(404, "Estoppl serves no OAuth metadata. To sign in to the server behind it, run: estoppl login URL");
        }

        return context.Request.Method switch
        {
            "POST" => posts.HandleAsync(context, request, reply),
            "GET" => backend.GetAsync(request, reply),
            "DELETE" => backend.DeleteAsync(request, reply),
            _ => throw new HttpRefusal(405, $"MCP uses {HttpRefusal.AllowedMethods}."),
        };
    }
}
