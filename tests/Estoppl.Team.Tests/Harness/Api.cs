using System.Text;

namespace Estoppl.Team.Tests;

internal sealed record Reply(int Status, string Text, HttpResponseMessage Message)
{
    public JsonNode Json => JsonNode.Parse(Text);

    public string Error => (string)Json["error"];

    public string Header(string name) => Message.Headers.TryGetValues(name, out var values) ? values.Single() : null;

    public Reply Expect(int status)
    {
        Assert.True(
            Status == status, $"{Message.RequestMessage.Method} {Message.RequestMessage.RequestUri} gave {Status}, not {status}: {Text}");
        return this;
    }
}

internal sealed class Balancer(IReadOnlyList<string> addresses)
{
    private int turn;

    public IReadOnlyList<string> Addresses => addresses;

    public string Next() => addresses[Interlocked.Increment(ref turn) % addresses.Count];
}

/// <summary>A client of a team server, with one key.</summary>
internal sealed record Api(string Address, string? Key, string OrgId)
{
    private static readonly HttpClient Http =
        new(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, UseProxy = false })
        {
            Timeout = Patience.Timeout,
        };

    public (string Name, string Value)[] Headers { get; init; } = [];

    /// <summary>Takes the requests for its first address in turns, as a load balancer would.</summary>
    public Balancer? Balancer { get; init; }

    /// <summary>A client that asks only this replica.</summary>
    public Api Only(string address) => this with { Address = address, Balancer = null };

    public string NextAddress() => Balancer?.Addresses[0] == Address ? Balancer.Next() : Address;

    /// <summary>The JSON of a GET that must succeed.</summary>
    public async Task<JsonNode> Get(string path) => (await Send("GET", path)).Expect(200).Json;

    public async Task<JsonNode> Post(string path, string body = "{}", int status = 200) =>
        (await Send("POST", path, body)).Expect(status).Json;

    public Task<Reply> Send(string method, string path, string? body = null) =>
        Send(method, path, body is null ? null : new StringContent(body, Encoding.UTF8, "application/json"));

    public async Task<Reply> Send(string method, string path, HttpContent? content)
    {
        var url = path.StartsWith('/') ? NextAddress() + path : path;
        var request = new HttpRequestMessage(HttpMethod.Parse(method), url) { Content = content };
        request.Headers.Authorization = Key is null ? null : new("Bearer", Key);
        Array.ForEach(Headers, header => request.Headers.Add(header.Name, header.Value));
        var reply = await Http.SendAsync(request);
        return new Reply((int)reply.StatusCode, await reply.Content.ReadAsStringAsync(), reply);
    }

    /// <summary>Repeats a GET until its JSON meets the condition.</summary>
    public async Task<JsonNode> Await(string path, Func<JsonNode, bool> condition)
    {
        var deadline = DateTime.UtcNow + Patience.Timeout;
        while (true)
        {
            if (await Send("GET", path) is var reply && reply.Status == 200 && condition(reply.Json))
            {
                return reply.Json;
            }

            Assert.True(DateTime.UtcNow < deadline, $"Gave up waiting on {path}, with: {reply.Text}");
            await Task.Delay(50);
        }
    }

    /// <summary>Has the server check its stored entries, and returns the outcome.</summary>
    public async Task<JsonNode> CheckCopy()
    {
        await Post("/v1/dashboard/verification");
        return await Await("/v1/dashboard/verification", check => (string)check["state"] != "running");
    }

    public async Task AssertCopyHolds()
    {
        var check = await CheckCopy();
        Assert.True((string)check["state"] == "intact", check.ToJsonString());
    }

    /// <summary>A client with a new key of this organisation.</summary>
    public Task<Api> WithScopes(params string[] scopes) => WithNewKey($$"""{"scopes": ["{{string.Join("\",\"", scopes)}}"]}""");

    public async Task<Api> WithNewKey(string body) =>
        this with { Key = (string)(await Post("/v1/dashboard/api-keys", body, 201))["api_key"] };
}
