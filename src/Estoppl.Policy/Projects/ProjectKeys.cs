using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>Takes out of a project's config all that only the user may set.</summary>
internal sealed class ProjectKeys
{
    /// <summary>A table that is not listed here is left out, so a new one is closed to projects until someone opens it.</summary>
    private static readonly string[] Applied = ["rules", "servers", "guards", "pins", "budgets", "flows", "protection"];

    /// <summary>These change no decision, so nobody needs to hear that they are left out.</summary>
    private static readonly string[] ForOtherCommands = ["agent", "tests", "check", "scan", "probe"];

    /// <summary>Fields that say what a call does. With them masked, the ledger and a reviewer would be blind.</summary>
    private static readonly string[] TellingFields =
    [
        "command", "commands", "cmd", "args", "script", "code", "query", "sql", "input", "patch", "prompt", "path", "paths", "file_path",
        "source", "destination", "url", "uri", "host", "to", "cc", "bcc", "recipient", "recipients", "amount", "content", "text", "body",
        "new_string", "stdout", "output",
    ];

    private readonly List<string> warnings = [];

    /// <returns>A warning for each setting that was taken out.</returns>
    public static List<string> RemoveLoosening(ConfigTable root)
    {
        var keys = new ProjectKeys();
        foreach (var name in root.Entries.Keys.Except(Applied).ToList())
        {
            keys.Remove(root, name, warn: !ForOtherCommands.Contains(name) && !IsOnlySizeCap(root, name));
        }

        keys.CleanRules(root.Table("rules"));
        foreach (var agent in TablesIn(root.Table("rules").Table("agent_rules")))
        {
            keys.CleanRules(agent);
        }

        keys.CleanGuards(root.Table("guards"));
        foreach (var server in TablesIn(root.Table("servers")))
        {
            // Its lists grant, so even a table for a server that has none could widen what a team requires.
            keys.Remove(server, "sandbox");
            keys.CleanRules(server.Table("rules"));
            keys.CleanGuards(server.Table("guards"));
            foreach (var tool in TablesIn(server.Table("tools")))
            {
                keys.CleanGuards(tool.Table("guards"));
            }
        }

        return keys.warnings;
    }

    // "estoppl init" writes the cap into every config, and it changes no decision either.
    private static bool IsOnlySizeCap(ConfigTable root, string name) =>
        name == "ledger" && root.Entries[name] is ConfigTable ledger && ledger.Entries.Keys.All(key => key == LedgerSettings.MaxSizeName);

    private static IEnumerable<ConfigTable> TablesIn(ConfigTable table) => table.Entries.Values.OfType<ConfigTable>();

    private void CleanRules(ConfigTable rules)
    {
        if (rules["mode"]?.Scalar is StringValueSyntax { Value: "observe" })
        {
            Remove(rules, "mode");
        }

        if (rules["fail_mode"]?.Scalar is StringValueSyntax { Value: "open" })
        {
            Remove(rules, "fail_mode");
        }

        if (rules["protect_estoppl"]?.Scalar is BooleanValueSyntax { Value: false })
        {
            Remove(rules, "protect_estoppl");
        }

        var redacted = rules["redact_fields"]?.AsList() ?? [];
        foreach (var field in redacted.ToList())
        {
            var name = field.AsNonEmptyString();
            if (TellingFields.Any(new RedactedNames([name]).Covers))
            {
                redacted.Remove(field);
                warnings.Add(field.Warning($"a project cannot redact {Wording.Show(name)}, which says what a call does."));
            }
        }
    }

    // Moderation sends text to a host, so only the user turns it on.
    private void CleanGuards(ConfigTable guards)
    {
        Remove(guards, "moderation");
        Remove(guards, GuardNames.Moderated);
    }

    private void Remove(ConfigTable table, string key, bool warn = true)
    {
        if (table.Entries.Remove(key, out var value) && warn)
        {
            warnings.Add(value.Warning($"{value.Name} is ignored in a project's config. Set it in your own."));
        }
    }
}
