namespace Estoppl.Policy;

/// <summary>The <c>[ledger]</c> table. Not a record, whose generated text would hold the API key.</summary>
public sealed class LedgerSettings
{
    internal const string ApiKeyName = "cloud_api_key";
    internal const string MaxSizeName = "max_size_mb";

    private const long Mebibyte = 1 << 20;

    internal static readonly string[] Keys =
        ["db_path", "durability", "payloads", "max_payload_bytes", "retention_days", MaxSizeName, "cloud_endpoint", ApiKeyName, "org_id"];

    internal LedgerSettings(ConfigTable table, string configPath, List<string> warnings)
    {
        table.AllowOnly(Keys);
        var configFolder = Path.GetDirectoryName(configPath)!;
        StateFolder = ConfigLocator.IsDefault(configPath) ? configFolder : Path.Combine(configFolder, ConfigLocator.FolderName);
        DatabasePath = table["db_path"] is { } path ? ReadFilePath(path, configFolder) : Path.Combine(StateFolder, "events.db");
        FullDurability = table["durability"]?.AsChoice("process", "full") == "full";
        KeepPayloads = table["payloads"]?.AsChoice("redacted", "hashes") != "hashes";
        MaxPayloadBytes = table["max_payload_bytes"]?.AsInt(1, 1 << 29) ?? 65_536;
        RetentionDays = table["retention_days"]?.AsInt(1, 36_500);
        MaxSizeBytes = table[MaxSizeName]?.AsInt(4, 1 << 24) * Mebibyte;
        CloudEndpoint = ReadEndpoint(table["cloud_endpoint"]);
        CloudApiKey = NullIfEmpty(table[ApiKeyName]);
        OrgId = NullIfEmpty(table["org_id"]);
        if (CloudApiKey is not null && CloudEndpoint is null)
        {
            warnings.Add(table[ApiKeyName]!.Warning(
                "cloud_api_key is set without cloud_endpoint, so events stay on this machine. "
                + "Add cloud_endpoint = \"https://YOUR-SERVER/v1/events\" under [ledger]."));
        }
    }

    /// <summary>Absolute.</summary>
    public string DatabasePath { get; }

    /// <summary>Absolute. As in 0.26, it stays beside the config wherever the database is.</summary>
    public string KeysFolder => Path.Combine(StateFolder, "keys");

    public bool FullDurability { get; }

    public bool KeepPayloads { get; }

    public int MaxPayloadBytes { get; }

    /// <summary>Null keeps payloads for ever.</summary>
    public int? RetentionDays { get; }

    /// <summary>Null lets the ledger grow without a limit.</summary>
    public long? MaxSizeBytes { get; }

    public string? CloudEndpoint { get; }

    public string? CloudApiKey { get; }

    public string? OrgId { get; }

    internal string StateFolder { get; }

    private static string? NullIfEmpty(ConfigValue? value) => value?.AsString() is { Length: > 0 } text ? text : null;

    private static string ReadFilePath(ConfigValue value, string configFolder)
    {
        var path = value.AsNonEmptyString();
        if (path.Contains('\0') || Path.GetFileName(path) is "" or "." or ".." or "~")
        {
            throw value.Error($"{value.Name} does not name a file", "Give one such as \".estoppl/events.db\".");
        }

        return Path.GetFullPath(ConfigLocator.ExpandHome(path), configFolder);
    }

    private static string? ReadEndpoint(ConfigValue? value)
    {
        if (NullIfEmpty(value) is not { } text)
        {
            return null;
        }

        if (!Uri.TryCreate(text, UriKind.Absolute, out var url) || url.Scheme is not ("https" or "http"))
        {
            throw value!.Error($"{value.Name} is not an HTTP address", "Give one such as \"https://estoppl.example.com/v1/events\".");
        }

        return text;
    }
}
