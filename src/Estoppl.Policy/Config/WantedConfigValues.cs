using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>The values that a config names as wanted, which therefore count as the user's own. Those that it forbids do not.</summary>
internal static class WantedConfigValues
{
    public static List<string> In(ConfigTable root)
    {
        var values = new List<string>();
        AddStrings(root.Table("agent")["authorized_by"], values);
        Walk(root.Table("guards"), values);
        Walk(root.Table("rules"), values);
        Walk(root.Table("servers"), values);
        return values;
    }

    private static void Walk(ConfigValue value, List<string> values)
    {
        foreach (var item in value.Items ?? [])
        {
            Walk(item, values);
        }

        if (value is not ConfigTable table)
        {
            return;
        }

        if (table["condition"] is { } condition)
        {
            var allows = table["action"] is { Scalar: StringValueSyntax } action && action.AsString() == "allow";
            AddWanted(condition, allows, values);
            return;
        }

        AddStrings(table["allowed_hosts"], values);
        foreach (var (key, inner) in table.Entries)
        {
            // An exemption is for one tool, so its values are not wanted everywhere.
            if (key != Exemption.ListName || inner is ConfigTable)
            {
                Walk(inner, values);
            }
        }
    }

    /// <param name="isWanted">A call that meets the condition is let through. Each negation turns that round.</param>
    private static void AddWanted(ConfigValue? condition, bool isWanted, List<string> values)
    {
        if (condition is not ConfigTable table)
        {
            return;
        }

        AddWanted(table["not"], !isWanted, values);
        foreach (var inner in (table["all"] ?? table["any"])?.AsOneOrMore() ?? [])
        {
            AddWanted(inner, isWanted, values);
        }

        if (table["operator"] is { } written)
        {
            var name = Operators.ReadName(written);
            var isNegated = name == Operators.Named(name).Opposite;
            if (isWanted != isNegated)
            {
                AddStrings(table["value"], values);
            }
        }
    }

    private static void AddStrings(ConfigValue? value, List<string> values)
    {
        if (value is not null)
        {
            values.AddRange((value.Items ?? [value]).Where(item => item.Scalar is StringValueSyntax).Select(item => item.AsString()));
        }
    }
}
