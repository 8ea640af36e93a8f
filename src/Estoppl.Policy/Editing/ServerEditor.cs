namespace Estoppl.Policy;

/// <summary>Edits of a config that concern one tool, resource or prompt of one server, and nothing else.</summary>
public sealed class ServerEditor(ConfigEditor editor, string server, CallKind kind, string name)
{
    private string Noun => RuleTable.NounOf(kind);

    /// <summary>Where a config takes patterns, this name would stand for others too.</summary>
    public bool NameIsPattern => name.Contains('*');

    /// <summary>A table that spells the server in another letter case, whose restrictions a table of its own would end.</summary>
    public string? OtherSpelling => editor.Has("servers", server)
        ? null
        : editor.Find(["servers"])?.Entries.Keys.FirstOrDefault(other => NameRule.AreAlike(other, server));

    public static bool CanExempt(RuleId rule) => Exemption.NameOf(rule) is not null;

    /// <param name="subjects">For a check of the protection level: all that the call may do.</param>
    public void Exempt(RuleId rule, CallCondition? condition, IReadOnlyList<string> subjects, string comment)
    {
        List<(string, TomlLiteral)> pairs = [("rule", TomlLiteral.Text($"{Exemption.NameOf(rule)}")), (Noun, TomlLiteral.Text(name))];
        if (condition is not null)
        {
            pairs.Add(("condition", condition.Toml));
        }

        if (subjects.Count > 0)
        {
            pairs.Add(("subjects", TomlLiteral.Texts(subjects)));
        }

        editor.AppendTable(InRules(Exemption.ListName), TomlLiteral.Table([.. pairs]), comment);
    }

    /// <summary>Takes the name off one of the server's own lists. False if it is not written there.</summary>
    public bool Unlist(RuleId list) => !NameIsPattern && editor.RemoveItem(InRules($"{new RuleId(list.Kind)}"), TomlLiteral.Text(name));

    /// <summary>Adds the name to the server's own allow list. False if it has none, since a new one would block all else.</summary>
    public bool Permit(RuleId list)
    {
        var path = InRules($"{new RuleId(list.Kind)}");
        if (NameIsPattern || editor.Find(path) is not { Items.Count: > 0 })
        {
            return false;
        }

        var before = editor.Text;
        editor.AddItem(path, TomlLiteral.Text(name));
        return editor.Text != before;
    }

    /// <summary>Puts the name on the server's block list or review list, and drops any exemption from that list.</summary>
    public void List(Verdict verdict)
    {
        var key = $"{(verdict == Verdict.Block ? "block" : "human_review")}_{Noun}s";
        var exemptions = InRules(Exemption.ListName);
        for (var index = (editor.Find(exemptions)?.Items.Count ?? 0) - 1; index >= 0; index--)
        {
            string[] exemption = [.. exemptions, $"{index}"];
            if (IsText([.. exemption, "rule"], key) && IsText([.. exemption, Noun], name))
            {
                editor.Remove(exemption);
            }
        }

        editor.AddItem(InRules(key), TomlLiteral.Text(name));
    }

    /// <summary>Adds a custom rule ahead of all others.</summary>
    public void AddRule(string ruleName, Verdict verdict, CallCondition? condition, string comment)
    {
        List<(string, TomlLiteral)> pairs = [("name", TomlLiteral.Text(ruleName)), (Noun, TomlLiteral.Text(name))];
        if (condition is not null)
        {
            pairs.Add(("condition", condition.Toml));
        }

        pairs.Add(("action", TomlLiteral.Text(verdict == Verdict.Block ? "block" : "human_review")));
        editor.InsertItem(InRules("custom_rules"), 0, TomlLiteral.Table([.. pairs]), comment);
    }

    /// <param name="forTool">False for text that belongs to no tool, which only the whole server can be excused for.</param>
    public void Waive(string findingRule, bool forTool)
    {
        string[] table = forTool ? ["servers", server, "tools", name] : ["servers", server];
        editor.AddItem([.. table, "guards", "waive"], TomlLiteral.Text(findingRule));
    }

    public void Enable() => editor.Set(["servers", server, "tools", name, "enabled"], TomlLiteral.Switch(true));

    /// <param name="agentId">Set when the limit is one of that agent's own table, which a server's cannot raise.</param>
    public void SetRate(int callsAMinute, string? agentId)
    {
        string[] table = agentId is null ? InRules("rate_limit_tools") : ["rules", "agent_rules", agentId, "rate_limit_tools"];
        editor.Set([.. table, name], TomlLiteral.Number(callsAMinute));
    }

    private string[] InRules(string key) => ["servers", server, "rules", key];

    private bool IsText(string[] path, string text) => editor.Find(path)?.Scalar == TomlText.Text(text);
}
