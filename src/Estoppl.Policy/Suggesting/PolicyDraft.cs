namespace Estoppl.Policy;

/// <summary>
/// Writes a least-privilege config from habits. It starts from the config in force and only narrows it, so no setting is lost and
/// nothing that is forbidden today becomes allowed.
/// </summary>
public sealed class PolicyDraft
{
    private const int AmountHeadroom = 2;
    private const int RateHeadroom = 3;
    private const int MinRate = 30;
    private const int MaxListedResources = 20;

    private readonly EstopplConfig config;
    private readonly Habits habits;
    private readonly IReadOnlyList<KnownTool> known;
    private readonly IReadOnlySet<(string Server, string Rule)> leftOut;
    private readonly ConfigTable source;
    private readonly TomlDraft root;

    /// <param name="leftOut">Rules of an earlier draft that turned out to refuse ordinary calls.</param>
    public PolicyDraft(
        EstopplConfig config, Habits habits, IReadOnlyList<KnownTool> known, IReadOnlySet<(string Server, string Rule)> leftOut)
    {
        this.config = config;
        this.habits = habits;
        this.known = known;
        this.leftOut = leftOut;
        source = config.Source;
        root = TomlDraft.Of(source);
        root.Comment = $"""
            Suggested from {habits.Calls:N0} ordinary calls: those that were not blocked, denied or flagged.
            It keeps the settings of {Path.GetFileName(config.Path)}, without their comments, and adds limits.
            Read it before you use it: whatever the agent did unnoticed counts as ordinary here.
            """;
        if (config.Ledger.CloudApiKey is { } key)
        {
            root.Table("ledger").SetText(LedgerSettings.ApiKeyName, key);
        }

        root.TurnOnProtection();
        var rules = root.Table("rules");
        rules.SetText("mode", "enforce", "\"observe\" records what these rules would refuse, and refuses nothing.");
        rules.Set("allow_tools", TomlDraft.Texts([PolicyLint.Nothing]), "A server without a list of its own gets nothing.");
        rules.Set("allow_resources", TomlDraft.Texts([PolicyLint.Nothing])).Set("allow_prompts", TomlDraft.Texts([PolicyLint.Nothing]));
        foreach (var (server, use) in habits.Servers)
        {
            AddServer(server, use);
        }
    }

    /// <summary>The rules on arguments that were learned, as decisions name them.</summary>
    public HashSet<(string Server, string Rule)> Learned { get; } = [];

    /// <summary>Has each observing sandbox enforce what its server was seen to need.</summary>
    public void Confine(IEnumerable<ObservedUse> uses) => new SandboxDraft(config, root, habits.Paths).Add(uses);

    public override string ToString() => root.ToString();

    /// <summary>Rounds up to a whole number with two significant digits.</summary>
    private static decimal RoundUp(decimal number)
    {
        var step = 1m;
        while (number > step * 100)
        {
            step *= 10;
        }

        return Math.Ceiling(number / step) * step;
    }

    private static string Names(IEnumerable<string> names) => TomlDraft.Texts(names.DefaultIfEmpty(PolicyLint.Nothing));

    private void AddServer(string server, ServerUse use)
    {
        var rules = root.Table("servers", server, "rules");
        var before = source.Table("servers").Table(server).Table("rules");
        rules.Comment = $"{Wording.Quote(server)}: what was used, and nothing else.";
        rules.Remove("mode");
        rules.Set("allow_tools", Names(use.Tools.Keys));
        var resources = use.Resources.Count > MaxListedResources ? use.Resources.Select(ServerUse.Beside).Distinct() : use.Resources;
        foreach (var (key, names) in new[] { ("allow_resources", resources), ("allow_prompts", use.Prompts) })
        {
            // A wider pattern than the names that were seen could lift a list that is in force.
            var inForce = (before[key] ?? source.Table("rules")[key])?.AsStrings();
            if (names.Any() || before[key] is not null || before["inherit"] is not null)
            {
                rules.Set(key, Names(inForce is [_, ..] && names.Any(name => name.Contains('*')) ? inForce : names));
            }
        }

        AddReviews(server, use, rules, before);
        AddRates(server, use, rules.Table("rate_limit_tools"));

        AddLearnedRules(server, use, rules);
        AddLabels(server, use);
    }

    private void AddLearnedRules(string server, ServerUse use, TomlDraft rules)
    {
        var custom = rules.Entries("custom_rules");
        var learned = Caps(use).Concat(Folders(use, rules)).Concat(Hosts(use))
            .Where(rule => !custom.Exists(other => other["name"] == Wording.Quote(rule.Name))).ToList();
        var added = 0;
        foreach (var rule in learned)
        {
            var id = (server, new RuleId(RuleKind.Custom, rule.Name).ToString());
            if (leftOut.Contains(id))
            {
                rules.AddComment($"Left out, because it would refuse an ordinary call: {Wording.Quote(rule.Name)}.");
                continue;
            }

            // Learned rules come first, so no allow hides them. They only block, so they cannot lift a rule that follows.
            custom.Insert(added, rule.ToDraft());
            added++;
            Learned.Add(id);
        }
    }

    private void AddLabels(string server, ServerUse use)
    {
        var hint = "Labels for flows, guessed from the names. Correct them.";
        foreach (var tool in use.Tools.Keys)
        {
            if (config.SettingsFor(server, tool) is { HasSuggestedLabels: true, Labels: [_, ..] labels })
            {
                root.Table("servers", server, "tools", tool).Set("labels", TomlText.List(labels), hint);
                hint = null;
            }
        }
    }

    private void AddReviews(string server, ServerUse use, TomlDraft rules, ConfigTable before)
    {
        bool SaysItDestroys(string tool) => known.Any(each => each.Server == server && each.Name == tool && each.SaysItDestroys);
        string? RiskOf(string tool) => ToolLabels.RiskOf(tool) ?? (SaysItDestroys(tool) ? "may destroy, says its server" : null);

        var risky = use.Tools.Values.Where(tool => RiskOf(tool.Name) is not null).ToList();
        if (risky.Count > 0)
        {
            var reasons = risky.Select(tool => $"\n  {Wording.Quote(tool.Name)} {RiskOf(tool.Name)} ({tool.Calls:N0} so far)");
            rules.Set(
                "human_review_tools",
                TomlDraft.Texts((before["human_review_tools"]?.AsStrings() ?? []).Union(risky.Select(tool => tool.Name))),
                $"Calls of these will wait for a person. Remove those that you trust.{string.Concat(reasons)}");
        }
    }

    private void AddRates(string server, ServerUse use, TomlDraft rates)
    {
        rates.Comment = use.Tools.Count == 0
            ? null
            : $"Calls a minute: {RateHeadroom} times the busiest minute, and at least {MinRate}.";
        foreach (var tool in use.Tools.Keys)
        {
            var rate = Math.Max(MinRate, RoundUp(habits.PeakRates[NameRule.KeyOf(tool)] * RateHeadroom));
            var inForce = source.Table("rules").Table("agent_rules").Entries.Keys.Append(config.Agent.Id)
                .Select(agent => config.RulesFor(agent, server).RateLimitFor(tool)).Where(limit => limit > 0);
            if (!inForce.Any(limit => limit <= rate))
            {
                rates.Set(tool, $"{rate:0}");
            }
        }
    }

    private static IEnumerable<LearnedRule> Caps(ServerUse use) =>
        from tool in use.Tools.Values
        from field in tool.Fields
        where field.Value.PeakAmount > 0
        let largest = field.Value.PeakAmount!.Value
        select new LearnedRule(
            $"cap on {field.Key} of {tool.Name}",
            [tool.Name],
            TomlDraft.Test(field.Key, "gt", $"{RoundUp(largest * AmountHeadroom):0}"),
            $"About {AmountHeadroom} times the largest, which was {largest:0.#########}.");

    private static IEnumerable<LearnedRule> Hosts(ServerUse use) =>
        from tool in use.Tools.Values
        from field in tool.Fields
        where field.Value.Hosts is { Count: > 0 }
        select new LearnedRule(
            $"known hosts in {field.Key} of {tool.Name}",
            [tool.Name],
            TomlDraft.Test(field.Key, "not_host_in", TomlText.List(field.Value.Hosts!)),
            "The hosts that were seen. \"*.example.com\" would add subdomains.");

    // Tools that read share their folders, and so do those that change something.
    private IEnumerable<LearnedRule> Folders(ServerUse use, TomlDraft rules)
    {
        var fields = use.Tools.Values
            .SelectMany(tool => tool.Fields, (tool, field) => (Tool: tool.Name, Field: field.Key, Use: field.Value))
            .Where(each => each.Use.Hosts is not { Count: > 0 } && (each.Use.Folders is not null || each.Use.Role == ArgumentRole.Path));
        foreach (var group in fields.GroupBy(each => (each.Field, Reads: ToolLabels.Reads(each.Tool))))
        {
            var field = group.Key.Field;
            var plain = group.Where(each => each.Use.Folders is not null).ToList();
            var folders = FolderSet.Cover(plain.SelectMany(each => each.Use.Folders!), habits.Paths);
            foreach (var open in group.Where(each => folders is null || each.Use.Folders is null))
            {
                rules.AddComment($"No rule on {field} of {Wording.Quote(open.Tool)}: its values were not absolute paths in a few folders.");
            }

            if (folders is [_, ..])
            {
                string[] tests =
                [
                    TomlDraft.Test(field, "not_under", TomlText.List(folders)),
                    TomlDraft.Test(field, "not_matches", $"'{FolderSet.AbsolutePath}'"),
                ];
                yield return new LearnedRule(
                    $"{(group.Key.Reads ? "read" : "work")} only in known folders ({field})",
                    [.. plain.Select(each => each.Tool)],
                    TomlDraft.Inline(("any", TomlDraft.List(tests))),
                    "The folders that were seen. A relative path is refused, since the server may start it anywhere.");
            }
        }
    }

    private sealed record LearnedRule(string Name, string[] Tools, string Condition, string Comment)
    {
        public TomlDraft ToDraft() => new TomlDraft { Comment = Comment }
            .SetText("name", Name).Set("tool", TomlDraft.Texts(Tools)).Set("condition", Condition).SetText("action", "block");
    }
}
