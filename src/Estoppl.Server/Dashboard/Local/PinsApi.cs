using System.Buffers;
using System.Text.Json;
using Estoppl.Proxy;
using Estoppl.Scanner.Updates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server;

/// <summary>The routes for pins. They belong to one machine's ledger, so only the local dashboard has them.</summary>
internal sealed class PinsApi(LocalPins pins, ConfinedStart? start)
{
    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/pins", List);
        routes.MapPost("/pins/examine", ExamineAsync);
        routes.MapPost("/pins/approve", Approve);
    }

    // PinJson is the one shape of a pin, which the command line prints too.
    private static VerbatimJson ObjectOf(Action<Utf8JsonWriter> writeProperties)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            writeProperties(json);
            json.WriteEndObject();
        }

        return new VerbatimJson(buffer.WrittenMemory);
    }

    private static (string Server, string Hash) VersionIn(DashboardRequest request)
    {
        var query = new QueryReader(request.Http.Request.Query, TimeProvider.System);
        if (query.Text("server") is not { } server || query.Text("hash") is not { } hash)
        {
            throw new DashboardException(StatusCodes.Status400BadRequest, "Name the version: ?server=NAME&hash=HASH.");
        }

        return (server, hash);
    }

    private PinList List() => new(
        [.. pins.List().Select(item => ObjectOf(json => PinJson.WriteProperties(json, item.Pin, item.Diff)))],
        [.. pins.ListCode().Select(item => ObjectOf(json => CodePinJson.WriteProperties(json, item.Pin, item.Change)))]);

    private async Task<PinList> ExamineAsync(DashboardRequest request)
    {
        var (server, hash) = VersionIn(request);
        var change = await pins.ExamineAsync(server, hash, start, request.Http.RequestAborted);
        return new PinList([], [ObjectOf(json => CodePinJson.WriteProperties(json, change.Pin, change))]);
    }

    private PinList Approve(DashboardRequest request)
    {
        var (server, hash) = VersionIn(request);
        var (code, tools) = pins.Approve(server, hash, request.User);
        return new PinList(
            [.. tools.Select(pin => ObjectOf(json => PinJson.WriteApproval(json, pin)))],
            code is null ? [] : [ObjectOf(json => CodePinJson.WriteApproval(json, code))]);
    }
}
