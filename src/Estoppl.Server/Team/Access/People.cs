using System.Security.Cryptography;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>The people of an organisation, and their sessions. A role is read with each request, so a removal holds at once.</summary>
internal sealed class People(TeamHost host)
{
    public const string SessionPrefix = "session_";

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

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/dashboard/members", ListAsync)
            .WithSummary("The people who may sign in")
            .RequireScope(Scope.Admin);

        routes.MapPost("/v1/dashboard/members", SetAsync)
            .WithSummary("Add a person, or change their role: viewer, reviewer or admin")
            .RequireScope(Scope.Admin)
            .Takes<MemberBody>("""{"email": "ana@example.com", "role": "reviewer"}""")
            .Refuses(409, LockOutGuard.Refusal);

        routes.MapDelete("/v1/dashboard/members/{email}", RemoveAsync)
            .WithSummary("Remove a person, and end their sessions")
            .RequireScope(Scope.Admin)
            .Refuses(404, "No such person")
            .Refuses(409, LockOutGuard.Refusal);

        routes.MapDelete("/v1/dashboard/session", SignOutAsync)
            .WithSummary("Sign out. A key is not affected")
            .RequireScope(Scope.Read);
    }

    private async Task<MemberList> ListAsync(TeamRequest request)
    {
        var members = await host.Database.QueryAsync(
            "SELECT email, role, added_at FROM members WHERE org = $1 ORDER BY email",
            row => new MemberReply(row.Text(0), row.Text(1), row.Time(2)),
            request.Org);
        return new MemberList(members, SignInAvailable: host.Options.OidcIssuer is not null);
    }

    private async Task<MemberList> SetAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly("email", "role");
        var email = body.RequiredText("email").Trim().ToLowerInvariant();
        var role = body.Choice("role", [.. ScopeOfRole.Keys]) ?? throw body.Bad("role", "is missing");
        if (!IsAddress(email))
        {
            throw body.Bad("email", "is not an address");
        }

        await LockOutGuard.ChangeAsync(host, request, async sql =>
        {
            await sql.ExecuteAsync(
                "INSERT INTO members VALUES ($1, $2, $3, $4) ON CONFLICT (email, org) DO UPDATE SET role = $3",
                request.Org, email, role, host.Now);
            await request.RecordAsync(sql, "member.set", $"{email} as {role}");
        });
        return await ListAsync(request);
    }

    private async Task<MemberList> RemoveAsync(TeamRequest request, string email)
    {
        var address = email.ToLowerInvariant();
        await LockOutGuard.ChangeAsync(host, request, async sql =>
        {
            var removed = await sql.ExecuteAsync("DELETE FROM members WHERE org = $1 AND email = $2", request.Org, address);
            if (removed == 0)
            {
                throw new ApiException(404, "Nobody in the organisation has this address.");
            }

            await sql.ExecuteAsync("DELETE FROM sessions WHERE org = $1 AND email = $2", request.Org, address);
            await request.RecordAsync(sql, "member.remove", address);
        });
        return await ListAsync(request);
    }

    private async Task<SignOutReply> SignOutAsync(TeamRequest request)
    {
        var token = Authenticator.TokenOf(request.Http)!;
        var ended = await host.Database.ExecuteAsync("DELETE FROM sessions WHERE hash = $1", ApiKeys.HashOf(token));
        return new SignOutReply(ended > 0);
    }

    private static bool IsAddress(string email) =>
        email.Split('@') is [{ Length: > 0 }, { Length: > 0 }] && !email.Any(character => character is <= ' ' or '/');

    private Principal Read(IRow row)
    {
        var org = row.Text(0);
        var email = row.Text(2);
        var scope = ScopeOfRole[row.Text(3)];

        // An admin can make a key with any scope, so they hold them all.
        var scopes = host.Scopes.Expand([scope == Scope.Admin ? Scope.Every : scope]);
        return new Principal(org, OrgName: row.Text(1), Id: $"{org} {email}", Name: email, scopes);
    }
}
