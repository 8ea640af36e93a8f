using System.Security.Cryptography;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>The people of an organisation, and their sessions. A role is read with each request, so a removal holds at once.</summary>
internal sealed class People(TeamHost host)
{
    public const string SessionPrefix = "session_";

    private const string Path = "/v1/dashboard/members";
    private const string Example = """{"members": [{"email": "ana@example.com", "role": "reviewer"}], "sign_in_available": true}""";

    private static readonly TimeSpan SessionTime = TimeSpan.FromHours(12);
    private static readonly Dictionary<string, string> ScopeOfRole =
        new() { ["viewer"] = Scope.Read, ["reviewer"] = Scope.Review, ["admin"] = Scope.Admin };

    /// <param name="org">An id or a name, for someone who is in several. Null takes the one that they joined first.</param>
    public Task<Principal?> FindAsync(string email, string? org) => host.Database.FindAsync(
        """
        SELECT org, name, email, role FROM members JOIN orgs ON id = org
        WHERE email = $1 AND ($2 = '' OR id = $2 OR name = $2) ORDER BY added_at LIMIT 1
        """,
        Read, email.ToLowerInvariant(), org ?? "");

    public Task<Principal?> FindSessionAsync(string token) => host.Database.FindAsync(
        "SELECT org, name, email, role FROM sessions JOIN members USING (org, email) JOIN orgs ON id = org "
        + "WHERE hash = $1 AND expires_at > $2",
        Read, ApiKeys.HashOf(token), host.Now);

    public Task<string> StartSessionAsync(Principal person) => host.Database.WriteAsync(async sql =>
    {
        var token = SessionPrefix + RandomNumberGenerator.GetHexString(64, lowercase: true);
        await sql.ExecuteAsync(
            "INSERT INTO sessions VALUES ($1, $2, $3, $4)", ApiKeys.HashOf(token), person.OrgId, person.Name, host.Now + SessionTime);
        await AdminLog.RecordAsync(sql, person.OrgId, person.Name, "member.sign_in", "", host.Now);
        return token;
    });

    public void Map(RouteGroup routes)
    {
        routes.Get(Path, Scope.Admin, "The people who may sign in", ListAsync).Gives(Example);

        routes.Post(Path, Scope.Admin, "Add a person, or change their role: viewer, reviewer or admin", async request =>
        {
            var body = (await request.ReadJsonAsync()).AllowOnly("email", "role");
            var email = body.RequiredText("email").Trim().ToLowerInvariant();
            var role = body.Choice("role", [.. ScopeOfRole.Keys]) ?? throw body.Bad("role", "is missing");
            _ = email.Split('@') is [{ Length: > 0 }, { Length: > 0 }] && !email.Any(c => c <= ' ' || c == '/')
                ? 0
                : throw body.Bad("email", "is not an address");
            await host.Database.WriteAsync(async sql =>
            {
                await sql.ExecuteAsync(
                    "INSERT INTO members VALUES ($1, $2, $3, $4) ON CONFLICT (email, org) DO UPDATE SET role = $3",
                    request.Org,
                    email,
                    role,
                    host.Now);
                await request.RecordAsync(sql, "member.set", $"{email} as {role}");
            });
            await ListAsync(request);
        }).Takes("""{"email": "ana@example.com", "role": "reviewer"}""").Gives(Example);

        routes.Delete(Path + "/{email}", Scope.Admin, "Remove a person, and end their sessions", async request =>
        {
            var email = request["email"].ToLowerInvariant();
            await host.Database.WriteAsync(async sql =>
            {
                _ = await sql.ExecuteAsync("DELETE FROM members WHERE org = $1 AND email = $2", request.Org, email) > 0
                    ? await sql.ExecuteAsync("DELETE FROM sessions WHERE org = $1 AND email = $2", request.Org, email)
                    : throw new ApiException(404, "Nobody in the organisation has this address.");
                await request.RecordAsync(sql, "member.remove", email);
            });
            await ListAsync(request);
        }).Gives(Example).Refuses(404, "No such person");

        routes.Delete("/v1/dashboard/session", Scope.Read, "Sign out. A key is not affected", async request =>
        {
            var ended = await host.Database.ExecuteAsync(
                "DELETE FROM sessions WHERE hash = $1", ApiKeys.HashOf(Authenticator.TokenOf(request.Http)!));
            await request.ReplyAsync(json => json.WriteBoolean("ended", ended > 0));
        }).Gives("""{"ended": true}""");
    }

    private async Task ListAsync(TeamRequest request)
    {
        var members = await host.Database.QueryAsync(
            "SELECT email, role, added_at FROM members WHERE org = $1 ORDER BY email",
            row => (row.Text(0), row.Text(1), row.Time(2)),
            request.Org);
        await request.ReplyAsync(json =>
        {
            json.WriteObjects("members", members, member =>
            {
                json.WriteString("email", member.Item1);
                json.WriteString("role", member.Item2);
                json.WriteTime("added_at", member.Item3);
            });
            json.WriteBoolean("sign_in_available", host.Options.OidcIssuer is not null);
        });
    }

    // An admin can make a key with any scope, so they hold them all.
    private Principal Read(IRow row) => new(
        row.Text(0), row.Text(1), $"{row.Text(0)} {row.Text(2)}", row.Text(2),
        host.Scopes.Expand([ScopeOfRole[row.Text(3)] is var scope && scope == Scope.Admin ? Scope.Every : scope]));
}
