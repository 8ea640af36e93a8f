namespace Estoppl.Policy;

/// <summary>One entry under <c>allow</c> or <c>ban</c>: a package with its versions, a command, or a URL.</summary>
internal sealed class ServerListEntry
{
    private static readonly string[] Targets = ["package", "command", "url"];
    private static readonly string[] Keys = [.. Targets, "versions", "reason"];

    private static readonly string[] Ecosystems =
        [PackageEcosystem.Npm, PackageEcosystem.PyPI, PackageEcosystem.NuGet, PackageEcosystem.Docker];

    private readonly bool isBan;
    private readonly string? ecosystem;
    private readonly NamePattern? package;
    private readonly VersionTest? versions;
    private readonly NamePattern? command;
    private readonly UrlPattern? url;

    public ServerListEntry(ConfigTable table, bool isBan)
    {
        const string Fix = "Give each entry one of package = \"npm:NAME\", command = \"/PATH/PROGRAM\" and url = \"https://HOST\".";
        if ((table["name"] ?? table["server"]) is { } name)
        {
            throw name.Error("a server cannot be listed by its name, which each user picks", Fix);
        }

        table.AllowOnly(Keys);
        if (Targets.Count(table.Entries.ContainsKey) != 1)
        {
            throw table.Error($"an entry of {table.Name} must name one package, command or URL", Fix);
        }

        this.isBan = isBan;
        Line = table.Line;
        Reason = table["reason"]?.AsNonEmptyString();
        command = table["command"] is { } program ? ReadCommand(program) : null;
        url = table["url"] is { } address ? new UrlPattern(address) : null;
        if (table["package"] is { } named)
        {
            (ecosystem, package) = ReadPackage(named);
        }

        if (table["versions"] is { } range)
        {
            if (ecosystem is null)
            {
                throw range.Error("only a package has versions", "Remove it, or name a package.");
            }

            versions = VersionRanges.Read(ecosystem, range, isBan);
            Versions = range.AsString();
        }
    }

    public int Line { get; }

    public string? Reason { get; }

    /// <summary>As written; null for all versions.</summary>
    public string? Versions { get; }

    public bool Names(PackageSpec spec) => spec.Ecosystem == ecosystem && package!.Matches(spec.Name, ignoreCase: isBan);

    /// <summary>Null when that depends on a version that cannot be told.</summary>
    public bool? Covers(PackageSpec spec)
    {
        if (!Names(spec))
        {
            return false;
        }

        if (versions is null)
        {
            return true;
        }

        return spec.Version is null ? null : versions(spec.Version);
    }

    public bool CoversCommandOrUrl(ServerIdentity server)
    {
        if (url is not null)
        {
            return isBan ? server.Addresses.Any(url.Restricts) : server.Url is not null && server.Addresses.Any(url.Permits);
        }

        if (command is null || server.Command is null)
        {
            return false;
        }

        var spellings = server.OtherCommands.Append(server.Command).Select(WithSlashes).ToList();
        if (isBan)
        {
            spellings.Add(spellings[^1].Split('/')[^1]);
            return spellings.Exists(each => command.Matches(each, ignoreCase: true));
        }

        // "/opt/approved/../other" starts like a path in the approved folder.
        return spellings.Exists(each => command.Matches(each) && (!command.HasWildcard || !each.Contains("../")));
    }

    private static string WithSlashes(string path) => path.Replace('\\', '/');

    private static NamePattern ReadCommand(ConfigValue value)
    {
        var text = value.AsNonEmptyString().Trim();
        if (ServerSource.OfCommand(text.Split(' ', StringSplitOptions.RemoveEmptyEntries)) is { Kind: SourceKind.Package } source)
        {
            throw value.Error("this command fetches a package, which has many spellings", $"Write package = {Wording.Quote(source.Id)}.");
        }

        return NamePattern.Literal(WithSlashes(text));
    }

    private static (string Ecosystem, NamePattern Name) ReadPackage(ConfigValue value)
    {
        var text = value.AsNonEmptyString().Trim();
        if (text.Split(':', 2) is not [var registry, { Length: > 0 } name] || !Ecosystems.Contains(registry.ToLowerInvariant()))
        {
            var fix = $"Start it with {Wording.OneOf([.. Ecosystems.Select(each => $"\"{each}:\"")])}, as in \"npm:@scope/server\".";
            throw value.Error($"{Wording.Show(text)} does not name its registry", fix);
        }

        registry = registry.ToLowerInvariant();
        var spec = PackageSpec.Parse(registry, name.Replace('*', 'x'));
        if (spec is { Version: not null, Origin: PackageOrigin.Registry })
        {
            throw value.Error($"{Wording.Show(text)} has a version in its name", "Move it to a key such as versions = \"1.2.3\".");
        }

        // A repository or a path is spelt as it is.
        return (registry, NamePattern.Literal(spec.Origin == PackageOrigin.Registry ? PackageSpec.Normalise(registry, name) : name));
    }
}
