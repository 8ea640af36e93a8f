using System.Text.Json.Nodes;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>An organisation's settings for the verdict API, and the config of its Gate.</summary>
internal sealed class VerdictSettings
{
    public const string Defaults = """
        {"verdictDetailedFindings": false, "tenantPerMinute": 60000, "agentPerMinute": 6000,
         "enforceRiskTiers": false, "riskTiers": {"elevated": 40, "high": 60, "critical": 80},
         "config": "[rules]\nredact_fields = [\"password\", \"secret\", \"api_key\", \"access_token\", \"authorization\"]\n"}
        """;

    private const string ConfigField = "config";

    /// <exception cref="ApiException">A setting cannot be used.</exception>
    public VerdictSettings(string stored, string configPath)
    {
        var body = StoredSettings.Merge(Defaults, JsonNode.Parse(stored)!.AsObject())
            .ToBody()
            .AllowOnly("verdictDetailedFindings", "tenantPerMinute", "agentPerMinute", "enforceRiskTiers", "riskTiers", ConfigField);
        var tiers = body.Object("riskTiers")!.Value.AllowOnly("elevated", "high", "critical");
        DetailedFindings = body.Flag("verdictDetailedFindings") == true;
        EnforcesTiers = body.Flag("enforceRiskTiers") == true;
        TenantPerMinute = body.Number("tenantPerMinute", 1)!.Value;
        AgentPerMinute = body.Number("agentPerMinute", 1)!.Value;
        var elevated = tiers.Number("elevated", 1, 100)!.Value;
        var high = tiers.Number("high", elevated, 100)!.Value;
        Tiers = new RiskThresholds(elevated, high, tiers.Number("critical", high, 100)!.Value);
        ConfigText = body.Text(ConfigField, 200_000)!;
        Config = ReadConfig(body, ConfigText, configPath);
    }

    public bool DetailedFindings { get; }

    public long TenantPerMinute { get; }

    public long AgentPerMinute { get; }

    public bool EnforcesTiers { get; }

    public RiskThresholds Tiers { get; }

    public string ConfigText { get; }

    public EstopplConfig Config { get; }

    /// <exception cref="ApiException">A setting cannot be used.</exception>
    public static VerdictSettings Validate(string stored, string configPath) => new(stored, configPath);

    // The server's files, environment and network are the operator's, so no organisation's config may name any of them.
    private static EstopplConfig ReadConfig(JsonBody body, string text, string path)
    {
        try
        {
            var config = ConfigFile.Parse(text, path);
            var movesLedger = ConfiguredLedger.PathsOf(config).Database != ConfiguredLedger.PathsOf(ConfigFile.Parse("", path)).Database;

            // A size cap passes, since every new config and preset has one. It is about a workstation's file, and does nothing here.
            if (movesLedger || config.Ledger is not { CloudEndpoint: null, CloudApiKey: null, FullDurability: false, RetentionDays: null })
            {
                throw body.Bad(ConfigField, "may set only payloads and max_payload_bytes under [ledger]");
            }

            if (config.Guards.Moderation is not null)
            {
                throw body.Bad(ConfigField, "may not have [guards.moderation] on a server");
            }

            return config;
        }
        catch (ConfigException mistake)
        {
            throw body.Bad(ConfigField, $"cannot be used, at {mistake.Message.Replace(path + ":", "line ").TrimEnd('.')}");
        }
    }
}
