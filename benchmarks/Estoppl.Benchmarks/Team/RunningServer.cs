using System.Diagnostics;
using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Estoppl.Benchmarks.Team;

/// <summary>An <c>estoppl serve</c> on new data, with one organisation and keys without a rate limit to speak of.</summary>
internal sealed class RunningServer : IDisposable
{
    private const string OrgName = "Fleet";

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("estoppl-benchmark-");
    private readonly Running server;
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromMinutes(5) };

    /// <param name="database">The URL of an empty PostgreSQL database; null for SQLite.</param>
    public RunningServer(FileInfo binary, string? database)
    {
        string[] storage = database is null ? ["--data", "data"] : ["--database", database];
        using var creating = Process.Start(
            Running.StartInfo(binary, folder.FullName, ["serve", "create-org", OrgName, "--json", .. storage]))!;
        var org = JsonNode.Parse(creating.StandardOutput.ReadToEnd())!;
        server = new Running(
            binary, folder.FullName, ["serve", "--listen", "127.0.0.1:0", "--rate-limit", "100000000", "--json", .. storage]);
        http.BaseAddress = new Uri((string)server.ReadAsync().Result["address"]!);
        http.DefaultRequestHeaders.Authorization = new("Bearer", (string?)org["api_key"]);
        OrgId = (string)org["org_id"]!;
        Postgres = database is null ? null : new PostgresBackends(new Uri(database).AbsolutePath.TrimStart('/'));
    }

    public string OrgId { get; }

    public Process Process => server.Now;

    /// <summary>Null on SQLite.</summary>
    public PostgresBackends? Postgres { get; }

    public long StoredBytes => folder.EnumerateFiles("team.db", SearchOption.AllDirectories).Sum(file => file.Length);

    public Task<string> GetAsync(string path) => http.GetStringAsync(path);

    /// <param name="key">Null for the admin's.</param>
    public async Task<string> PostAsync(string path, byte[] body, string? key = null)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, path) { Content = new ByteArrayContent(body) };
        using var reply = await SendAsync(request, key);
        return await reply.Content.ReadAsStringAsync();
    }

    /// <summary>A poll as a workstation makes it. Returns the policy's ETag.</summary>
    public async Task<string> PollAsync(string key, string? tag)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, $"/v1/policy/{OrgId}");
        request.Headers.TryAddWithoutValidation("If-None-Match", tag);
        using var reply = await SendAsync(request, key);
        return reply.Headers.ETag!.Tag;
    }

    public async Task<string> CreateSyncKeyAsync() =>
        (string)JsonNode.Parse(await PostAsync("/v1/dashboard/api-keys", """{"scopes": ["sync"]}"""u8.ToArray()))!["api_key"]!;

    /// <summary>Keeps payloads for a month and calls for a year, and waits until new rows go to partitions.</summary>
    public async Task SetRetentionAsync()
    {
        const string Route = "/v1/dashboard/retention";
        await PostAsync(Route, Encoding.UTF8.GetBytes($$"""{"payload_days": 30, "call_days": 365, "confirm": "{{OrgName}}"}"""));
        while (JsonNode.Parse(await GetAsync(Route))!["checked_at"] is null)
        {
            await Task.Delay(100);
        }
    }

    /// <summary>Also makes the server add up all that it has stored.</summary>
    public async Task RequireCallsAsync(long calls)
    {
        var stored = (long)JsonNode.Parse(await GetAsync("/v1/dashboard/stats"))!["total_events"]!;
        if (stored != calls)
        {
            throw new InvalidOperationException($"The server counts {stored} calls, and {calls} were sent.");
        }
    }

    public void Dispose()
    {
        http.Dispose();
        server.Dispose();
        folder.Delete(recursive: true);
    }

    private async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, string? key)
    {
        request.Headers.Authorization = key is null ? null : new("Bearer", key);
        var reply = await http.SendAsync(request);
        if (!reply.IsSuccessStatusCode && reply.StatusCode != HttpStatusCode.NotModified)
        {
            throw new InvalidOperationException(await reply.Content.ReadAsStringAsync());
        }

        return reply;
    }
}
