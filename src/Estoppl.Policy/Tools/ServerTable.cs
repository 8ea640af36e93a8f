namespace Estoppl.Policy;

/// <summary>A <c>[servers.NAME]</c> table apart from its rules, or one of its <c>[servers.NAME.tools.TOOL]</c> tables.</summary>
internal sealed class ServerTable
{
    public static readonly string[] Keys = ["rules", "guards", "labels", "tools", "sandbox"];
    public static readonly string[] ToolKeys = ["guards", "labels", "enabled"];

    private readonly (NamePattern Pattern, ServerTable Table)[] tools;

    public ServerTable(ConfigTable table, string[] keys, GuardSettings settings)
    {
        table.AllowOnly(keys);
        Guards = new GuardTable(table.Table("guards"), GuardTable.Keys, settings);
        Labels = table["labels"]?.AsStrings();
        Enabled = table["enabled"]?.AsBool();
        EnabledLine = table["enabled"]?.Line;
        tools =
        [
            .. table.Table("tools").Entries
                .Select(tool => (Pattern: new NamePattern(tool.Key), new ServerTable(tool.Value.AsTable(), ToolKeys, settings)))
                .OrderBy(tool => tool.Pattern.HasWildcard),
        ];
    }

    private ServerTable(GuardTable guards)
    {
        Guards = guards;
        tools = [];
    }

    /// <summary>It names its tool in another letter case than the call does, so it can tighten a setting and never loosen one.</summary>
    public bool OnlyRestricts { get; private set; }

    public GuardTable Guards { get; }

    public string[]? Labels { get; }

    public bool? Enabled { get; }

    public int? EnabledLine { get; }

    public IEnumerable<string> AllLabels => (Labels ?? []).Concat(tools.SelectMany(tool => tool.Table.AllLabels));

    /// <summary>A level that raises each guard to the strictest action that one of the tools gives it.</summary>
    public ServerTable ForAnyTool(GuardTable general)
    {
        GuardAction? Strictest(string guard) => tools
            .Select(tool => tool.Table.Guards[guard])
            .Append(Guards[guard] ?? general[guard])
            .Where(action => action > GuardAction.Log)
            .Max();

        return new ServerTable(new GuardTable(Strictest));
    }

    /// <summary>The tool's own table, then those of the patterns that match it as they stand in the file, then this one.</summary>
    public ServerTable[] LevelsFor(string? tool)
    {
        if (tool is null)
        {
            return [this];
        }

        var matching = tools.Where(each => NameRule.Restricts(each.Pattern, tool));
        return [.. matching.Select(each => NameRule.Permits(each.Pattern, tool) ? each.Table : each.Table.AsRestriction()), this];
    }

    /// <summary>A copy that <see cref="OnlyRestricts"/>.</summary>
    public ServerTable AsRestriction()
    {
        var copy = (ServerTable)MemberwiseClone();
        copy.OnlyRestricts = true;
        return copy;
    }
}
