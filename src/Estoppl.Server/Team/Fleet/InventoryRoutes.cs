using System.Globalization;
using Estoppl.Policy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Answers "who runs this package, and in which version?".</summary>
internal sealed class InventoryRoutes(TeamHost host)
{
    private const int MachinesShown = 10;

    private const string List = InventoryTables.SelectSources + """
         AND sort_key > $2 AND search LIKE $3 ESCAPE '!' AND unguarded >= $4
          AND ($5 < 0 OR id IN (SELECT source FROM inventory_uses WHERE machine = $5))
        ORDER BY sort_key LIMIT $6
        """;

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/inventory", ListAsync)
            .WithSummary($"The servers of all machines, by name and version, each with its first {MachinesShown} machines")
            .RequireScope(Scope.Read)
            .WithQuery("q", "show", "machine", "limit", "cursor");

        routes.MapGet("/v1/dashboard/inventory/{id}", FindAsync)
            .WithSummary("One server with a page of its machines, the unguarded first")
            .RequireScope(Scope.Read)
            .WithQuery("limit", "cursor")
            .Refuses(404, "No machine runs such a server");
    }

    private async Task<InventoryPage> ListAsync(TeamRequest request)
    {
        var query = request.Query;
        var limit = query.Limit();
        var cursor = query.Text("cursor") ?? "";
        if (!cursor.All(char.IsAsciiHexDigitLower))
        {
            throw Paging.BadCursor();
        }

        var minUnguarded = query.Choice("show", "all", "unguarded") == "unguarded" ? 1 : 0;
        var machine = await MachineNames.IdOfAsync(host.Database, request.Org, query.Text("machine")) ?? -1;
        var servers = await host.Database.QueryAsync(
            List, InventoryTables.ReadSource, request.Org, cursor, Sql.Containing(query.Text("q")?.Trim()), minUnguarded, machine,
            limit + 1);
        var page = new List<(FleetServer, List<ServerUse>)>();
        foreach (var server in servers.Take(limit))
        {
            page.Add((server, await InventoryTables.UsesAsync(host.Database, server.Id, MachinesShown)));
        }

        return new InventoryPage(await DescribeAsync(request.Org, page), servers.Count > limit ? servers[limit - 1].SortKey : null);
    }

    private async Task<FleetServerPage> FindAsync(TeamRequest request, string id)
    {
        // No server has the id 0.
        var number = long.TryParse(id, NumberStyles.AllowHexSpecifier, null, out var parsed) ? parsed : 0;
        var server = await host.Database.FindAsync(
            InventoryTables.SelectSources + " AND id = $2", InventoryTables.ReadSource, request.Org, number)
            ?? throw new ApiException(404, "No machine runs a server with this id, or none does any more.");
        var limit = request.Query.Limit();
        var uses = await InventoryTables.UsesAsync(host.Database, server.Id, limit + 1, ReadCursor(request.Query.Text("cursor")));
        var described = await DescribeAsync(request.Org, [(server, [.. uses.Take(limit)])]);
        return new FleetServerPage(described[0], uses.Count > limit ? CursorOf(uses[limit - 1]) : null);
    }

    private static string CursorOf(ServerUse last) => last.IsGuarded ? $"g{last.Machine}" : $"u{last.Machine}";

    private static (bool IsGuarded, long Machine)? ReadCursor(string? cursor)
    {
        if (cursor is null)
        {
            return null;
        }

        if (cursor[0] is not ('g' or 'u'))
        {
            throw Paging.BadCursor();
        }

        return (cursor[0] == 'g', Paging.NumberIn(cursor[1..]));
    }

    private async Task<FleetServerReply[]> DescribeAsync(string org, List<(FleetServer Server, List<ServerUse> Uses)> page)
    {
        var machines = await MachineNames.FindAsync(host.Database, org, page.SelectMany(each => each.Uses).Select(use => use.Machine));
        var lists = (await PolicyStore.NewestAsync(host.Database, org)).Parse().Servers;
        return [.. page.Select(each => FleetServerReply.Of(each.Server, IsBanned(each.Server), [.. each.Uses.Select(Describe)]))];

        bool IsBanned(FleetServer server) => lists.Judge(server.Identity).Status == ListStatus.Banned;

        ServerUseReply Describe(ServerUse use) => new(
            use.Machine, machines[use.Machine].Name, machines[use.Machine].Person, use.IsGuarded, use.IsConfined, use.Clients, use.Names);
    }
}
