namespace Estoppl.Server.Team;

/// <summary>Refuses a change of keys or people after which nobody could administer the organisation.</summary>
internal static class LockOutGuard
{
    public const string Refusal = "No admin would be left";

    /// <summary>Makes the change in one transaction. Its lock keeps two admins from removing each other at the same moment.</summary>
    public static Task ChangeAsync(TeamHost host, TeamRequest request, Func<Transaction, Task> change) =>
        host.Database.WriteAsync(async sql =>
        {
            await sql.LockAsync($"admins {request.Org}");
            await change(sql);
            if (!await HasAdminAsync(host, sql, request))
            {
                var orPerson = host.Options.OidcIssuer is null ? "" : ", or make another person an admin";
                var message = $"No admin would be left who can sign in from here. First make another key with the scope admin{orPerson}.";
                throw new ApiException(409, message) { Code = "last_admin" };
            }
        });

    private static async Task<bool> HasAdminAsync(TeamHost host, Transaction sql, TeamRequest request)
    {
        // Without a provider, a person cannot sign in.
        const string CountAdmins = "SELECT count(*) FROM members WHERE org = $1 AND role = 'admin'";
        if (host.Options.OidcIssuer is not null && await sql.NumberAsync(CountAdmins, request.Org) > 0)
        {
            return true;
        }

        var keys = await host.Keys.ActiveAsync(sql, request.Org);
        return keys.Exists(key => host.Scopes.Expand(key.Scopes).Contains(Scope.Admin) && key.Allows(request.Address));
    }
}
