using System.CommandLine;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Benchmarks.Footprint;

/// <summary>An MCP server that answers each call with the next piece of a text, as long as the argument <c>length</c> asks.</summary>
internal sealed class TextServer(string text)
{
    public const string Verb = "text-server";

    // Escapes no more than Node does, in which most servers are written.
    private static readonly JsonSerializerOptions Escaping = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private int next;

    public static Command Create()
    {
        var file = new Argument<string>("FILE");
        var command = new Command(Verb) { file };
        command.Hidden = true;
        command.SetAction(parsed =>
        {
            var server = new TextServer(File.ReadAllText(parsed.GetRequiredValue(file)));
            using var output = Console.OpenStandardOutput();
            while (Console.ReadLine() is { } line)
            {
                if (server.Answer(JsonNode.Parse(line)!) is { } reply)
                {
                    output.Write(reply);
                    output.Write("\n"u8);
                }
            }
        });
        return command;
    }

    public async Task<WebApplication> ListenAsync()
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        var app = builder.Build();
        app.Run(async context =>
        {
            if (Answer((await JsonNode.ParseAsync(context.Request.Body))!) is not { } reply)
            {
                context.Response.StatusCode = StatusCodes.Status202Accepted;
                return;
            }

            context.Response.Headers["Mcp-Session-Id"] = "footprint";
            context.Response.ContentType = "application/json";
            await context.Response.Body.WriteAsync(reply);
        });
        await app.StartAsync();
        return app;
    }

    /// <summary>Null for a notification.</summary>
    private byte[]? Answer(JsonNode request)
    {
        if (request["id"] is not { } id)
        {
            return null;
        }

        var result = (string?)request["method"] switch
        {
            "initialize" => JsonNode.Parse("""{"protocolVersion":"2025-11-25","capabilities":{},"serverInfo":{"name":"text"}}"""),
            "tools/call" => new JsonObject { ["content"] = new JsonArray(Piece((int)request["params"]!["arguments"]!["length"]!)) },
            _ => new JsonObject { ["tools"] = new JsonArray() },
        };
        var reply = new JsonObject { ["jsonrpc"] = "2.0", ["id"] = id.DeepClone(), ["result"] = result };
        return JsonSerializer.SerializeToUtf8Bytes(reply, Escaping);
    }

    private JsonObject Piece(int length)
    {
        var piece = new StringBuilder(length);
        while (piece.Length < length)
        {
            var count = Math.Min(length - piece.Length, text.Length - next);
            piece.Append(text, next, count);
            next = (next + count) % text.Length;
        }

        return new JsonObject { ["type"] = "text", ["text"] = piece.ToString() };
    }
}
