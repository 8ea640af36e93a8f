// An MCP server that asks Estoppl's verdict API before it runs a tool. See docs/security-team/services.md.
using System.Net.Http.Json;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;

using var estoppl = new HttpClient { BaseAddress = new Uri($"{Setting("ESTOPPL_URL")}/tenants/{Setting("ESTOPPL_ORG")}/") };
estoppl.DefaultRequestHeaders.Authorization = new("Bearer", Setting("ESTOPPL_KEY"));

var refund = McpServerTool.Create(
    (McpServer session, decimal amount) => GuardAsync(session, "refund", new { amount }, () => $"Refunded {amount}."),
    new() { Name = "refund", Description = "Refunds an order." });
var options = new McpServerOptions { ServerInfo = new() { Name = "refunds", Version = "1.0.0" }, ToolCollection = [refund] };
await using var server = McpServer.Create(new StdioServerTransport(options), options);
await server.RunAsync();

async Task<CallToolResult> GuardAsync(McpServer session, string toolName, object @params, Func<string> run)
{
    // Any failure throws, so a call without a verdict does not run.
    using var response = await estoppl.PostAsJsonAsync(
        "scan", new { toolName, @params, clientHint = session.ClientInfo?.Name, context = new { transport = "mcp" } });
    var verdict = (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<Verdict>())!;
    var executed = verdict.Action == "allow";
    var text = executed ? run() : $"{verdict.Action}: {verdict.Reason}";
    try
    {
        using var confirmed = await estoppl.PostAsJsonAsync("verdict-confirmations", new { verdict.AuditEventId, executed });
    }
    catch (Exception failure) when (failure is HttpRequestException or TaskCanceledException)
    {
        // A lost confirmation must not make a call that ran look failed.
        Console.Error.WriteLine(failure.Message);
    }

    return new CallToolResult { Content = [new TextContentBlock { Text = text }], IsError = !executed };
}

static string Setting(string name) => Environment.GetEnvironmentVariable(name) ?? throw new InvalidOperationException($"Set {name}.");

internal sealed record Verdict(string Action, string Reason, string AuditEventId);
