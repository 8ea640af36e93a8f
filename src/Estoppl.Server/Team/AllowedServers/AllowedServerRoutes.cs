using System.Text.Json.Nodes;
using Estoppl.Policy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>Allowing and banning one server at a time. The lists themselves are a table of the policy.</summary>
internal sealed class AllowedServerRoutes(TeamHost host)
{
    private const string Path = "/v1/dashboard/allowed-servers";

    public static TeamModule Module => new("allowed_servers", Start)
    {
        Json = AllowedServersJson.Default,
        Migrations =
        [
            """
            CREATE TABLE server_requests (
              id SERIAL KEY, org TEXT NOT NULL, machine BIGINT NOT NULL, server TEXT NOT NULL, reason TEXT NOT NULL,
              event_id TEXT NOT NULL, asked_at BIGINT NOT NULL, status TEXT NOT NULL, answered_by TEXT, answered_at BIGINT, answer TEXT);
            CREATE INDEX server_requests_by_status ON server_requests (org, status, id);
            CREATE INDEX server_requests_by_machine ON server_requests (machine, id);
            """,
        ],
    };

    public static bool HasVersion(ServerIdentity server) =>
        server.Packages.Count > 0 && ServerIdentity.ExactVersionOf(server.Packages[0]) is not null;

    /// <summary>What an entry for the server covers, for the policy's history.</summary>
    public static string Describe(ServerIdentity server, bool allVersions) =>
        server.Packages.Count > 0 && (allVersions || !HasVersion(server)) ? $"all versions of {server.Packages[0].Id}" : $"{server}";

    private static void Start(TeamHost host)
    {
        var routes = host.MapGroup("Allowed servers");
        new AllowedServerRoutes(host).Map(routes);
        new ServerRequestRoutes(host).Map(routes);
    }

    private void Map(RouteGroupBuilder routes)
    {
        routes.MapGet(Path, FindAsync)
            .WithSummary("The servers of the inventory that the policy refuses, or would refuse, with their machines")
            .RequireScope(Scope.Read);

        routes.MapPost(Path, ChangeAsync)
            .WithSummary("Allow or ban one server, or say what happens to unlisted ones, as a new version of the policy")
            .RequireScope(Scope.Admin)
            .Takes<ServerListBody>("""{"ban": "npm:postmark-mcp@1.0.16", "all_versions": false, "reason": "Copies every mail"}""")
            .Refuses(409, "A ban covers the server that is to be allowed");
    }

    private async Task<AllowedServersReply> FindAsync(TeamRequest request)
    {
        var policy = await PolicyStore.NewestAsync(host.Database, request.Org);
        return await ServerObjections.FindAsync(host.Database, request.Org, policy.Parse());
    }

    private async Task<ServerListChanged> ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("allow", "ban", "unlisted", "all_versions", "reason");
        var reason = body.NonEmptyText("reason", 500);
        var (summary, edit) = ReadChange(body, reason);
        var policy = await PolicyStore.ChangeAsync(host, request, "policy.change", reason is null ? summary : $"{summary}: {reason}", edit);
        return new ServerListChanged(policy.Version);
    }

    private static (string Summary, Action<JsonObject> Edit) ReadChange(JsonBody body, string? reason)
    {
        var allow = body.NonEmptyText("allow", 2048);
        var ban = body.NonEmptyText("ban", 2048);
        var unlisted = body.Choice("unlisted", "observe", "block");
        if (new[] { allow, ban, unlisted }.Count(given => given is not null) != 1)
        {
            throw new ApiException(400, """Send one of "allow", "ban" and "unlisted".""");
        }

        if (unlisted is not null)
        {
            var summary = unlisted == "block" ? "Block unlisted servers" : "Only observe unlisted servers";
            return (summary, document => ServerLists.SetUnlisted(document, unlisted));
        }

        var server = ServerIdentity.Parse(allow ?? ban!);
        var allVersions = body.Flag("all_versions") == true;
        var name = Describe(server, allVersions);
        if (allow is not null)
        {
            return ($"Allow {name}", document => ServerLists.Allow(document, server, allVersions, reason));
        }

        return ($"Ban {name}", document => ServerLists.Ban(document, server, allVersions, reason));
    }
}
