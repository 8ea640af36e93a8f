namespace Estoppl.Server.Team;

/// <summary>Something that a key may do.</summary>
/// <param name="Includes">The scopes that come with it.</param>
internal sealed record Scope(string Name, string Description, params string[] Includes)
{
    /// <summary>Held by the keys that the operator makes: every scope, also those of later versions.</summary>
    public const string Every = "*";

    public const string Sync = "sync";
    public const string Enrol = "enrol";
    public const string Verify = "verify";
    public const string Read = "read";
    public const string Review = "review";
    public const string Admin = "admin";
}

/// <summary>The scopes of all modules.</summary>
internal sealed class ScopeList(IReadOnlyList<Scope> all)
{
    public IReadOnlyList<Scope> All => all;

    /// <summary>The named scopes, and all that they include.</summary>
    public HashSet<string> Expand(IEnumerable<string> names)
    {
        var held = new HashSet<string>();
        AddWithIncluded(held, names);
        return held;
    }

    private void AddWithIncluded(HashSet<string> held, IEnumerable<string> names)
    {
        foreach (var scope in all)
        {
            var isNamed = names.Contains(scope.Name) || names.Contains(Scope.Every);
            if (isNamed && held.Add(scope.Name))
            {
                AddWithIncluded(held, scope.Includes);
            }
        }
    }
}

/// <summary>Who is asking: a key, or a person who signed in.</summary>
/// <param name="Id">The key's id, or for a person their organisation and address. Limits and quotas count by it.</param>
/// <param name="Name">What the admin log and a review record of them.</param>
internal sealed record Principal(string OrgId, string OrgName, string Id, string Name, IReadOnlySet<string> Scopes)
{
    /// <summary>Null for a person.</summary>
    public ApiKey? Key { get; init; }

    public Requester Requester => new(OrgId, Id);
}
