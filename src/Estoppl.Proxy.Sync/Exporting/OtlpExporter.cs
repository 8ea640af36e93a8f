using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net;
using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Sends a collector what it has not yet got. The ledger is the queue, so an outage of any length loses nothing.</summary>
/// <param name="notice">Called with what the collector rejected for good.</param>
public sealed class OtlpExporter(Action<string> notice) : IDisposable
{
    private const int MaxReplyBytes = 64 * 1024;

    private static readonly TimeSpan TouchInterval = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<OtlpCertificates, HttpClient> clients = new();
    private readonly NoticesOnce ignored = new(notice);

    /// <summary>Whether one of OpenTelemetry's variables names a collector.</summary>
    public static bool HasEndpointVariable() => OtlpTarget.IsInEnvironment();

    /// <summary>Sends all that is flushed. Returns how many entries the logs went over, or null if another process is sending.</summary>
    /// <remarks>For a config without an address, OpenTelemetry's variables must name one.</remarks>
    /// <exception cref="ExportException">The collector is away or refuses.</exception>
    public async Task<long?> SendAsync(EstopplConfig config, CancellationToken token)
    {
        var targets = OtlpTarget.AllFor(config.Export, ignored.Tell);
        var paths = ConfiguredLedger.PathsOf(config);
        if (!File.Exists(paths.Database))
        {
            return 0;
        }

        using var exportLock = await ExportLock.TryTakeAsync(paths, token);
        if (exportLock is null)
        {
            return null;
        }

        // A request may be allowed more time than the others wait for a silent holder.
        await using var touching = new Timer(_ => exportLock.Touch(), null, TouchInterval, TouchInterval);

        // A receiver may take only one of the two, so neither waits for the other.
        var sent = await Task.WhenAll(targets.Select(target => SendAsync(config, target, token)));
        return sent[^1];
    }

    public void Dispose()
    {
        foreach (var client in clients.Values)
        {
            client.Dispose();
        }
    }

    private static HttpClient CreateClient(OtlpCertificates certificates)
    {
        // A redirect would take the events to a host that the user did not name.
        var handler = new SocketsHttpHandler
        {
            AllowAutoRedirect = false,
            PooledConnectionLifetime = TimeSpan.FromMinutes(5),
            SslOptions = certificates.Load(),
        };
        var client = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan, MaxResponseContentBufferSize = MaxReplyBytes };
        client.DefaultRequestHeaders.UserAgent.ParseAdd($"Estoppl-OTLP-Exporter-Dotnet/{OtlpJson.Version}");
        return client;
    }

    private static ByteArrayContent ContentOf(byte[] json, bool usesGzip)
    {
        if (!usesGzip)
        {
            return new ByteArrayContent(json) { Headers = { ContentType = new("application/json") } };
        }

        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(json);
        }

        return new ByteArrayContent(packed.ToArray()) { Headers = { ContentType = new("application/json"), ContentEncoding = { "gzip" } } };
    }

    /// <summary>Reads a partial success, or the status that comes with a failure.</summary>
    private static (bool HasRejections, string Why) Read(byte[] reply)
    {
        try
        {
            var answer = JsonElement.Parse(reply);
            var fields = (answer.TryGetProperty("partialSuccess", out var partial) ? partial : answer).EnumerateObject().ToList();
            var hasRejections = fields.Exists(
                count => count.Name.StartsWith("rejected", StringComparison.Ordinal) && $"{count.Value}" is not ("0" or ""));
            var messages = fields.Where(field => field.Name is "errorMessage" or "message").Select(field => field.Value.GetString());
            if (messages.FirstOrDefault() is not { Length: > 0 } message)
            {
                return (hasRejections, "");
            }

            var printable = string.Concat(message.FirstChars(200).Where(character => !char.IsControl(character)));
            return (hasRejections, $": {printable}");
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            return (false, "");
        }
    }

    private async Task<long> SendAsync(EstopplConfig config, OtlpTarget target, CancellationToken token)
    {
        Func<IEnumerable<ExportEvent>, string, byte[]?> encode = target.Signal == "traces" ? OtlpJson.Traces : OtlpJson.Logs;
        var paths = ConfiguredLedger.PathsOf(config);
        var settings = config.Export;
        var cursorPath = ExportCursor.PathOf(paths, target.Signal);
        var cursor = ExportCursor.Load(cursorPath);
        var sent = 0L;
        var maxEntries = ExportBatch.MostEntries;
        while (!token.IsCancellationRequested && ExportBatch.Read(paths, cursor, settings.Payloads, notice, maxEntries) is { } batch)
        {
            if (encode(batch.EventsOn(new TeamFiles(config).ReadMachine()), settings.ServiceName) is { } body
                && !await PostAsync(settings, target, body, canSplit: maxEntries > 1, token))
            {
                maxEntries /= 2;
                continue;
            }

            sent += batch.Events.Count;
            if (ExportCursor.Load(cursorPath) != cursor)
            {
                // Another process took over while this one was suspended. Saving would set its cursor back.
                break;
            }

            cursor = batch.End;
            cursor.Save(cursorPath);
        }

        return sent;
    }

    /// <summary>False when the body is too large, and is to be sent in parts.</summary>
    private async Task<bool> PostAsync(ExportSettings settings, OtlpTarget target, byte[] body, bool canSplit, CancellationToken token)
    {
        var address = target.Address;
        using var request = new HttpRequestMessage(HttpMethod.Post, address) { Content = ContentOf(body, target.UsesGzip) };
        if (Environment.GetEnvironmentVariable(settings.KeyVariable)?.Trim() is { Length: > 0 } key)
        {
            if (address.Scheme == "http" && !address.IsLoopback)
            {
                throw new ExportException($"The key in {settings.KeyVariable} would go to {address.Host} unencrypted. Use https.");
            }

            if (key.AsSpan().ContainsAnyExceptInRange(' ', '~') || !request.Headers.TryAddWithoutValidation(settings.KeyHeader, key))
            {
                throw new ExportException($"The key in {settings.KeyVariable} cannot be sent as {settings.KeyHeader}. Check both.");
            }
        }

        // The config's key wins over a header of the same name.
        foreach (var (name, value) in target.Headers.Where(header => !request.Headers.Contains(header.Name)).ToList())
        {
            request.Headers.TryAddWithoutValidation(name, value);
        }

        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(token);
        timeout.CancelAfter(target.Timeout);
        try
        {
            using var response = await clients.GetOrAdd(target.Certificates, CreateClient).SendAsync(request, timeout.Token);
            return Accept(response, await response.Content.ReadAsByteArrayAsync(token), settings, target.Shown, canSplit);
        }
        catch (Exception failure) when (failure is HttpRequestException or TaskCanceledException && !token.IsCancellationRequested)
        {
            var cause = failure is HttpRequestException ? failure.Message.TrimEnd('.') : "no answer in time";
            if (failure is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError })
            {
                cause = $"TLS failed; for a private authority, set {OtlpTarget.Prefix}CERTIFICATE to its PEM file";
            }

            var collector = settings.Endpoint?.ToString() ?? address.GetLeftPart(UriPartial.Authority);
            throw new ExportException($"The collector at {collector} cannot be reached ({cause}). The events wait in the ledger.");
        }
    }

    private bool Accept(HttpResponseMessage response, byte[] reply, ExportSettings settings, string address, bool canSplit)
    {
        var status = response.StatusCode;
        if (status == HttpStatusCode.RequestEntityTooLarge && canSplit)
        {
            return false;
        }

        // OTLP forbids sending bad data again. Every other refusal is of the address or the key, and can be put right.
        var (hasRejections, why) = Read(reply);
        if (status is HttpStatusCode.BadRequest or HttpStatusCode.RequestEntityTooLarge || (response.IsSuccessStatusCode && hasRejections))
        {
            notice($"{address} rejected some events (HTTP {(int)status}{why}). They stay in the ledger, and are not sent again.");
        }
        else if (!response.IsSuccessStatusCode)
        {
            var fix = (int)status switch
            {
                401 or 403 => $"Check the key in {settings.KeyVariable}, or in {OtlpTarget.Prefix}HEADERS.",
                429 or >= 500 => "The events wait in the ledger.",
                _ => "Check that this is a receiver of OTLP/HTTP that takes JSON.",
            };
            throw new ExportException($"{address} answered HTTP {(int)status}. {fix}") { RetryAfter = RetryAfter.Of(response) };
        }

        return true;
    }
}
