namespace Estoppl.Policy;

/// <summary>Refuses in a team's policy all that only a machine's own config may set.</summary>
internal static class TeamKeys
{
    /// <summary>These tighten a machine's config as a layer.</summary>
    public static readonly string[] Layered = ["protection", "guards", "pins", "budgets", "flows", "servers"];

    /// <summary>A table that is not listed here is refused, so a new one is closed to teams until someone opens it.</summary>
    private static readonly string[] TopLevel = ["rules", .. Layered, AllowedServers.TableName, SandboxRequirement.TableName];

    public static void Check(ConfigTable root)
    {
        foreach (var (name, value) in root.Entries)
        {
            if (!TopLevel.Contains(name) && ConfigKeys.TopLevel.Contains(name))
            {
                throw Refusal(value, WhyNot(name));
            }
        }

        root.AllowOnly(TopLevel);
        CheckGuards(root.Table("guards"));
        foreach (var server in root.Table("servers").Entries.Values.OfType<ConfigTable>())
        {
            CheckGuards(server.Table("guards"));
            foreach (var tool in server.Table("tools").Entries.Values.OfType<ConfigTable>())
            {
                CheckGuards(tool.Table("guards"));
            }
        }
    }

    private static void CheckGuards(ConfigTable guards)
    {
        if ((guards["moderation"] ?? guards[GuardNames.Moderated]) is { } moderation)
        {
            throw Refusal(moderation, "moderation sends text to a host");
        }
    }

    private static string WhyNot(string table) => table switch
    {
        "agent" => "it says who each machine's agent is",
        "ledger" => "it names each machine's ledger and the host that gets its entries",
        "export" => "it names a host that gets the calls",
        "scan" or "probe" => "it names hosts and programs",
        "connections" => "it names the networks that each machine expects",
        "review" => "it says how each machine asks its user",
        "tests" or "check" => "it is for 'estoppl policy check' and decides no call",
        _ => "it concerns how Estoppl runs on each machine",
    };

    private static ConfigException Refusal(ConfigValue value, string why) =>
        value.Error($"a team cannot set {value.Name}, because {why}", "Remove it here, and set it in the machine's own config.");
}
