using System.Net.ServerSentEvents;
using System.Text;
using System.Text.Json;
using Estoppl.Policy;
using Estoppl.Scanner;
using Estoppl.Scanner.Connecting;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>Asks the model that answers. Each way in which that fails becomes a status that tells the caller whose fault it is.</summary>
internal static class Upstream
{
    private const string NoQuota = "insufficient_quota";
    private const int MaxReplyBytes = 16 << 20;

    // Each token of a stream comes in an envelope of about 300 bytes.
    private const int MaxStreamBytes = 64 << 20;

    /// <param name="onText">Is called with each piece of a streamed reply.</param>
    public static async Task AskAsync(
        Backend backend, ChatRequest chat, TeamRequest request, Completion reply, Func<TextDelta, Task> onText)
    {
        try
        {
            await AskOnceAsync();
        }
        catch (ApiException refusal) when (refusal.Status == 400 && chat.TryRenameLimit(refusal.Field))
        {
            await AskOnceAsync();
        }

        async Task AskOnceAsync()
        {
            using var message = new HttpRequestMessage(HttpMethod.Post, AddressOf(backend, "chat/completions"))
            {
                Content = new ByteArrayContent(chat.ToBytes()) { Headers = { ContentType = new("application/json") } },
            };
            var hasEnded = await SendAsync(backend, message, request, async (json, isChunk) =>
            {
                foreach (var delta in Read(json, body => reply.Add(body, isChunk)))
                {
                    await onText(delta);
                }
            });
            if (!hasEnded && reply.FinishReason is null)
            {
                throw Broken("it ended early");
            }
        }
    }

    /// <summary>Returns the JSON as the upstream wrote it.</summary>
    public static async Task<string> ListModelsAsync(Backend backend, TeamRequest request)
    {
        string? list = null;
        using var message = new HttpRequestMessage(HttpMethod.Get, AddressOf(backend, "models"));
        await SendAsync(backend, message, request, (json, _) =>
        {
            list = Read(json, body => body.Element.GetRawText());
            return Task.CompletedTask;
        });
        return list ?? throw Broken("it is empty");
    }

    private static string AddressOf(Backend backend, string route)
    {
        if (backend.Url is null)
        {
            throw new ApiException(409, "The gateway has no model. An admin can set llm_backend.upstream_url at /v1/shield/config.");
        }

        return $"{backend.Url}/{route}";
    }

    /// <param name="onJson">Is called with the whole reply, or with each chunk of a stream and true.</param>
    /// <returns>False for a stream that stopped without its end mark.</returns>
    private static async Task<bool> SendAsync(
        Backend backend, HttpRequestMessage message, TeamRequest request, Func<byte[], bool, Task> onJson)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(request.Aborted);
        timeout.CancelAfter(backend.Timeout);
        try
        {
            using var response = await backend.Upstream.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, timeout.Token);
            var isStream = response.IsSuccessStatusCode && response.Content.Headers.ContentType?.MediaType == "text/event-stream";
            var maxBytes = isStream ? MaxStreamBytes : MaxReplyBytes;
            using var body = new LimitedStream(
                await response.Content.ReadAsStreamAsync(timeout.Token), maxBytes, () => Broken($"it is larger than {maxBytes >> 20} MiB"));
            if (!response.IsSuccessStatusCode)
            {
                throw Refusal(backend, response, await ReadAllAsync(body, timeout.Token), request);
            }

            if (!isStream)
            {
                await onJson(await ReadAllAsync(body, timeout.Token), false);
                return true;
            }

            await foreach (var item in SseParser.Create(body, (_, data) => data.ToArray()).EnumerateAsync(timeout.Token))
            {
                if (item.Data.AsSpan().SequenceEqual("[DONE]"u8))
                {
                    return true;
                }

                await onJson(item.Data, true);
                timeout.CancelAfter(backend.Timeout);
            }

            return false;
        }
        catch (Exception failure) when (failure is HttpRequestException or IOException or OperationCanceledException
            && !request.Aborted.IsCancellationRequested)
        {
            throw timeout.IsCancellationRequested
                ? new ApiException(504, $"The model was silent for {backend.Timeout.TotalSeconds} seconds.")
                : new ApiException(502, $"The model cannot be reached: {failure.GetBaseException().Message}");
        }
    }

    private static ApiException Broken(string why) => new(502, $"The model's reply cannot be used: {why.TrimEnd('.')}.");

    private static T Read<T>(byte[] json, Func<JsonBody, T> read)
    {
        try
        {
            using var document = JsonBody.Parse(json);

            // The status is sent before the model runs, so a later failure comes as an event.
            if (FirstOf(document.RootElement).Member("error").Exists())
            {
                throw Broken("it reports an error");
            }

            return read(JsonBody.Of(document));
        }
        catch (ApiException flaw) when (flaw.Status == 400)
        {
            throw Broken(flaw.Field is null ? "it is not a JSON object" : flaw.Message);
        }
    }

    private static async Task<byte[]> ReadAllAsync(Stream body, CancellationToken stop)
    {
        using var all = new MemoryStream();
        await body.CopyToAsync(all, stop);
        return all.ToArray();
    }

    // Only a complaint about the request is passed on. One about the gateway's key may quote that key.
    private static ApiException Refusal(Backend backend, HttpResponseMessage response, byte[] body, TeamRequest request)
    {
        var status = (int)response.StatusCode;
        var error = ErrorIn(body);
        if (status == 429)
        {
            request.Http.Response.Headers.RetryAfter = response.Headers.RetryAfter?.ToString();
            return error.Text("code") is NoQuota
                ? new ApiException(429, "The gateway's account with the model has no quota left. Tell an admin.") { Code = NoQuota }
                : new ApiException(429, "The model is over its rate limit. Try again later.") { Code = "rate_limit_exceeded" };
        }

        var complaint = error.Text("message") ?? error.Text();
        if (status is 400 or 404 or 413 or 422 && complaint is not null)
        {
            // Gemini answers a wrong key with 400.
            if (backend.Upstream.DefaultRequestHeaders.Authorization?.Parameter is { } key)
            {
                complaint = complaint.Replace(key, "[key]", StringComparison.Ordinal);
            }

            return new ApiException(status, $"The model refused the request: {complaint.Abridged(2000)}")
            {
                Code = (error.Text("code") ?? error.Text("status"))?.FirstChars(100),
                Field = error.Text("param")?.FirstChars(100),
            };
        }

        return new ApiException(502, $"The model answered with HTTP {status}. An admin can check llm_backend in the gateway's config.");
    }

    // Gemini wraps its error in a list. vLLM and Mistral put the error's fields at the top.
    private static JsonElement ErrorIn(byte[] body)
    {
        var reply = FirstOf(OutsideJson.Within(Encoding.UTF8.GetString(body).Trim()));
        return reply.Member("error").Exists() ? FirstOf(reply.Member("error")) : reply;
    }

    private static JsonElement FirstOf(JsonElement value) =>
        value.ValueKind == JsonValueKind.Array ? value.Items().FirstOrDefault() : value;
}
