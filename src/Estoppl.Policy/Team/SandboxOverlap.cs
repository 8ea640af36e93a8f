namespace Estoppl.Policy;

/// <summary>The sandbox of a server for which both the machine and the team have a table.</summary>
internal static class SandboxOverlap
{
    /// <summary>What both grant. A table that only observes gives way to one that is enforced.</summary>
    public static SandboxSettings? Of(SandboxSettings? local, SandboxSettings? team)
    {
        if (team is null || (local is { Observes: false } && team.Observes))
        {
            return local;
        }

        if (local is null || (local.Observes && !team.Observes))
        {
            return team with { Line = 0 };
        }

        return local with
        {
            Read = Common([.. local.Read, .. local.Write], [.. team.Read, .. team.Write], HoldsPath),
            Write = Common(local.Write, team.Write, HoldsPath),
            Hosts = [.. local.Hosts.SelectMany(_ => team.Hosts, (own, other) => own.Overlap(other)).OfType<HostRule>().Distinct()],
            Env = Common(local.Env, team.Env, HoldsVariable),
        };
    }

    private static List<string> Common(IReadOnlyList<string> one, IReadOnlyList<string> other, Func<string, string, bool> holds)
    {
        var ofOne = one.Where(item => other.Any(wider => holds(wider, item)));
        var ofOther = other.Where(item => one.Any(wider => holds(wider, item)));
        return [.. ofOne.Union(ofOther)];
    }

    // By their real paths, since a link in the team's folder could lead anywhere.
    private static bool HoldsPath(string folder, string path)
    {
        var real = RealPath.Of(path);
        var outer = Path.TrimEndingDirectorySeparator(RealPath.Of(folder));
        var start = Path.EndsInDirectorySeparator(outer) ? outer : outer + Path.DirectorySeparatorChar;
        return real == outer || real.StartsWith(start, PathWalk.ComparisonFor(FileSystemPaths.Instance));
    }

    private static bool HoldsVariable(string pattern, string name) =>
        pattern.EndsWith('*') ? name.StartsWith(pattern[..^1], StringComparison.Ordinal) : name == pattern;
}
