using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Server.Team;
using Estoppl.Server.Verdicts;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.WebUtilities;

namespace Estoppl.Server.Gateway;

/// <summary>A form to try the guardrails with. It runs no script, and its key counts as a header's would.</summary>
internal sealed class Playground(TeamHost host)
{
    private const string Path = "/playground";

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet(Path, (TeamRequest request) => request.ReplyAsync(Form("", "", "")))
            .WithSummary("A page to try the guardrails on")
            .AllowWithoutKey();

        routes.MapPost(Path, TryAsync)
            .WithSummary("That page's form, whose key needs the scope 'gateway'")
            .AllowWithoutKey();
    }

    private static PlainPage Form(string key, string agent, string message) => new PlainPage("Guardrail playground").Add($"""
        <p>Try a message against your organisation's guardrails. It is recorded like any other request.</p>
        <form method="post" action="{Path}">
        <label>API key <input type="password" name="key" value="{key}" autocomplete="off" required></label>
        <label>Agent <small>(optional, picks the role)</small> <input type="text" name="agent" value="{agent}"></label>
        <label>Message <textarea name="message" rows="4" required>{message}</textarea></label>
        <button name="do" value="check">Check the message</button><button name="do" value="chat">Ask the model</button>
        </form>
        """);

    private static void Show(PlainPage page, Exchange exchange, string? reply)
    {
        page.Add($"<h2>{(exchange.Blocker is null ? "Allowed" : "Blocked")} <small>in {Math.Round(exchange.ElapsedMs, 1)} ms</small></h2>");
        if (reply is not null)
        {
            page.Add($"<pre>{reply}</pre>");
        }

        page.Add($"<dl>");
        foreach (var result in exchange.Results.Where(result => result.Action != GuardrailResult.Log))
        {
            page.Add($"<dt><code>{result.Name}</code></dt><dd><b>{result.Action}</b> · {result.Message}</dd>");
        }

        page.Add($"</dl>");
    }

    private async Task TryAsync(TeamRequest request)
    {
        var form = QueryHelpers.ParseQuery(Encoding.UTF8.GetString((await request.ReadBodyAsync()).Span));
        var page = Form(Field("key"), Field("agent"), Field("message"));
        var asksModel = Field("do") == "chat";
        var body = new JsonObject { [asksModel ? "prompt" : "message"] = Field("message"), ["agent_key"] = Field("agent") }.ToBody();
        try
        {
            request.Http.Request.Headers.Authorization = $"Bearer {Field("key").Trim()}";
            await request.AuthorizeAsync(GatewayModule.Callers);
            if (asksModel)
            {
                var (exchange, reply) = await Exchange.RunAsync(host, request, body, exchange => ChatAsync(exchange, body));
                Show(page, exchange, reply);
            }
            else
            {
                Show(page, await new CheckRoutes(host).ScreenInputAsync(request, body), reply: null);
            }
        }
        catch (ApiException refusal)
        {
            request.Http.Response.StatusCode = refusal.Status;
            page.Add($"<h2>That did not work</h2><p>{refusal.Message}</p>");
        }

        await request.ReplyAsync(page);

        string Field(string name) => form.GetValueOrDefault(name).ToString();
    }

    private static async Task<(Exchange, string?)> ChatAsync(Exchange exchange, JsonBody body)
    {
        try
        {
            var chat = new GuardedChat(exchange, new ChatRequest(body));
            await chat.RunAsync();
            return (exchange, chat.Reply.Text.ToString());
        }
        catch (ApiException) when (exchange.Blocker is not null)
        {
            return (exchange, null);
        }
    }
}
