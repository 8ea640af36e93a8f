using System.Collections.Concurrent;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using System.Threading.Channels;
using Estoppl.Proxy;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;

namespace Estoppl.Scanner.Connecting;

/// <summary>
/// Carries the SDK's messages to a <see cref="ServerProcess"/>. The SDK's own transport reads lines of any length, and leaves the
/// server running when Estoppl is killed.
/// </summary>
internal sealed class ProcessTransport : IClientTransport, ITransport
{
    private const int MaxErrorCharacters = 4000;

    private static readonly TimeSpan ExitTimeout = TimeSpan.FromSeconds(2);
    private static readonly JsonTypeInfo<JsonRpcMessage> MessageType = (JsonTypeInfo<JsonRpcMessage>)
        new JsonSerializerOptions(McpJsonUtilities.DefaultOptions) { MaxDepth = OutsideJson.MaxDepth }.GetTypeInfo(typeof(JsonRpcMessage));

    private readonly Channel<JsonRpcMessage> incoming = Channel.CreateBounded<JsonRpcMessage>(64);
    private readonly BlockingCollection<byte[]> outgoing = [];
    private readonly ServerProcess process;
    private readonly bool asksToDiscover;
    private readonly Task errorsRead;
    private volatile ConnectionException? readFailure;
    private volatile string errorOutput = "";
    private volatile bool hasEndedByItself;

    /// <param name="asksToDiscover">False keeps <c>server/discover</c> from the server: some older ones die of an unknown method.</param>
    public ProcessTransport(CommandAddress address, ConnectionOptions options, bool asksToDiscover)
    {
        this.asksToDiscover = asksToDiscover;
        if (address.Folder is not null && !Directory.Exists(address.Folder))
        {
            throw new ConnectionException(ConnectionFault.Unreachable, $"The server's working folder {address.Folder} does not exist.");
        }

        try
        {
            process = address.Start?.Invoke()
                ?? ServerProcess.Start(address.Command, options.WithheldVariables, new Surroundings(address.Variables, address.Folder));
        }
        catch (ServerStartException failure)
        {
            throw new ConnectionException(ConnectionFault.Unreachable, failure.Message);
        }

        errorsRead = OwnThread.Run(ReadErrors);
        _ = OwnThread.Run(() => ReadMessages(options.MaxMessageBytes));
        _ = OwnThread.Run(WriteMessages);
    }

    public string Name => "stdio";

    public string? SessionId => null;

    public ChannelReader<JsonRpcMessage> MessageReader => incoming.Reader;

    public string ErrorOutput => errorOutput;

    public Task<ITransport> ConnectAsync(CancellationToken cancellationToken = default) => Task.FromResult<ITransport>(this);

    public async Task SendMessageAsync(JsonRpcMessage message, CancellationToken cancellationToken = default)
    {
        if (message is JsonRpcRequest { Method: "server/discover" } probe && !asksToDiscover)
        {
            var unknown = new JsonRpcErrorDetail { Code = (int)McpErrorCode.MethodNotFound, Message = "Method not found" };
            await incoming.Writer.WriteAsync(new JsonRpcError { Id = probe.Id, Error = unknown }, cancellationToken);
            return;
        }

        // Queued, so that a server which stops reading cannot keep a timeout from firing.
        outgoing.Add([.. JsonSerializer.SerializeToUtf8Bytes(message, MessageType), (byte)'\n'], cancellationToken);
    }

    /// <summary>Why no more messages will come; null unless the server is the cause.</summary>
    public async Task<ConnectionException?> EndAsync()
    {
        if (readFailure is not null || !hasEndedByItself)
        {
            return readFailure;
        }

        await Task.WhenAny(Task.WhenAll(process.Exited, errorsRead), Task.Delay(ExitTimeout));
        var what = process.Exited.IsCompleted ? $"The server ended with {await process.Exited}." : "The server closed its output.";
        var last = string.Join('\n', errorOutput.Split('\n', StringSplitOptions.RemoveEmptyEntries).TakeLast(10));
        return new ConnectionException(ConnectionFault.Ended, last.Length == 0 ? what : $"{what} Its last words:\n{last}");
    }

    public async ValueTask DisposeAsync()
    {
        incoming.Writer.TryComplete();
        outgoing.CompleteAdding();
        await OwnThread.Run(process.EndTree);
    }

    // Servers print banners on stdout, and clients skip them.
    private static JsonRpcMessage? Parse(ReadOnlySpan<byte> line)
    {
        var text = Encoding.UTF8.GetString(line).TrimStart('\uFEFF');
        try
        {
            return text.AsSpan().TrimStart() is ['{', ..]
                ? JsonSerializer.Deserialize(OutsideJson.WithoutLoneSurrogates(text), MessageType)
                : null;
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }

    private void ReadMessages(int maxBytes)
    {
        using var output = process.Output;
        try
        {
            var lines = new LineReader(output, () => maxBytes);
            while (lines.Read() is { } line)
            {
                if (line.Oversized is not null)
                {
                    readFailure = LimitedStream.TooLarge(maxBytes);
                    return;
                }

                if (Parse(line.Text.Span) is { } message)
                {
                    incoming.Writer.WriteAsync(message).AsTask().GetAwaiter().GetResult();
                }
            }

            // The SDK closes the transport when a handshake fails, and the end that follows is not the server's doing.
            hasEndedByItself = !outgoing.IsAddingCompleted;
        }
        catch (Exception failure) when (failure is IOException or ChannelClosedException)
        {
            // The connection is being closed.
        }
        finally
        {
            incoming.Writer.TryComplete();
        }
    }

    private void WriteMessages()
    {
        try
        {
            using var input = process.Input;
            foreach (var line in outgoing.GetConsumingEnumerable())
            {
                input.Write(line);
                input.Flush();
            }
        }
        catch (IOException)
        {
            // The server has ended. ReadMessages sees that too, and reports it.
        }
    }

    private void ReadErrors()
    {
        using var errors = new StreamReader(process.Errors);
        var buffer = new char[1024];
        for (var count = errors.Read(buffer); count > 0; count = errors.Read(buffer))
        {
            var text = errorOutput + new string(buffer, 0, count);
            errorOutput = text[Math.Max(0, text.Length - MaxErrorCharacters)..];
        }
    }
}
