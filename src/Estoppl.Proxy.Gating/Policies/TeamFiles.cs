using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A team server, and the key for it.</summary>
/// <param name="Url">Without a trailing slash.</param>
public sealed record TeamLink(string Url, string ApiKey)
{
    public string? OrgId { get; init; }

    /// <summary>What the team sees this machine as.</summary>
    public string? Name { get; init; }

    /// <summary>Who uses this machine. It is reported with the inventory.</summary>
    public string? Person { get; init; }

    /// <summary>The server's verifier key, as it was at enrolment.</summary>
    public string? Witness { get; init; }

    /// <summary>PEM. Trusted for this server in place of the system's roots.</summary>
    public string? Certificate { get; init; }

    /// <summary>Takes the server's address, or 0.26's endpoint that ends in <c>/v1/events</c>.</summary>
    public static string BaseOf(string address)
    {
        const string LegacyPath = "/v1/events";
        var url = address.TrimEnd('/');
        return url.EndsWith(LegacyPath, StringComparison.Ordinal) ? url[..^LegacyPath.Length] : url;
    }

    public override string ToString() => Url;
}

/// <summary>What the last exchange with the server showed. Losing it costs one more exchange.</summary>
public sealed record SyncState
{
    public string? Url { get; init; }

    public string? OrgId { get; init; }

    public string? OrgName { get; init; }

    public string? Witness { get; init; }

    public string? Origin { get; init; }

    /// <summary>The number that the server gave this ledger.</summary>
    public long? MachineId { get; init; }

    /// <summary>What the team sees this machine as. Null with a server of release 1.0.</summary>
    public string? MachineName { get; init; }

    /// <summary>Who the team takes this machine's user to be.</summary>
    public string? Person { get; init; }

    /// <summary>How many entries the server has.</summary>
    public long Acknowledged { get; init; }

    /// <summary>The newest checkpoint that the server has cosigned.</summary>
    public string? Checkpoint { get; init; }

    public DateTimeOffset? KeyExpiresAt { get; init; }

    /// <summary>The key could answer reviews, so whoever can read it needs no reviewer.</summary>
    public bool KeyCanReview { get; init; }

    public DateTimeOffset? SyncedAt { get; init; }

    /// <summary>Why the last attempt failed.</summary>
    public string? Problem { get; init; }
}

/// <param name="Tag">Its ETag.</param>
/// <param name="Policy">What <see cref="TeamPolicy"/> reads.</param>
public sealed record KeptPolicy(string? Tag, string Witness, JsonElement Policy);

/// <summary>A workstation's files about its team. They lie in the config's private folder, and never in the config itself.</summary>
public sealed class TeamFiles(EstopplConfig config)
{
    private readonly string stem = Path.Combine(Path.GetDirectoryName(config.Ledger.KeysFolder)!, "team");

    public string LinkPath => field ??= stem + ".json";

    public string PolicyPath => field ??= stem + "-policy.json";

    public string TurnPath => stem + "-sync.turn";

    /// <summary>Touched for as long as a sync that a hook started is running.</summary>
    public string HookSyncPath => stem + "-sync.hooks";

    /// <summary>Where the inventory looks, beyond the files that every process of the user finds.</summary>
    public string InventoryPlacesPath => stem + "-inventory.json";

    public bool IsLinked => config.Ledger is { CloudEndpoint: not null, CloudApiKey: not null } || File.Exists(LinkPath);

    private string StatePath => stem + "-sync.json";

    /// <summary>What <c>estoppl connect</c> wrote, else the config's keys of 0.26, else null.</summary>
    public TeamLink? ReadLink()
    {
        if (File.Exists(LinkPath))
        {
            return Read(LinkPath, TeamJson.Default.TeamLink)
                ?? throw new SyncException($"{LinkPath} is damaged. Run 'estoppl connect' again.");
        }

        if (config.Ledger is { CloudEndpoint: { } endpoint, CloudApiKey: { } key })
        {
            return new TeamLink(TeamLink.BaseOf(endpoint), key) { OrgId = config.Ledger.OrgId };
        }

        return null;
    }

    public SyncState ReadState(TeamLink link) =>
        Read(StatePath, TeamJson.Default.SyncState) is { } state && state.Url == link.Url ? state : new SyncState { Url = link.Url };

    /// <summary>This machine as its team knows it. Null outside a team, and with a server of release 1.0.</summary>
    public CallMachine? ReadMachine()
    {
        try
        {
            return ReadLink() is { } link && ReadState(link) is { MachineId: { } id, MachineName: { } name } state
                ? new CallMachine(id, name, state.Person)
                : null;
        }
        catch (SyncException)
        {
            // A damaged link must not keep anyone from their own calls.
            return null;
        }
    }

    /// <summary>The team's policy as the Gate would enforce it; null for a config without a team.</summary>
    public TeamPolicy? PolicyInForce() => TeamTerms.Load(config)?.Policy;

    /// <summary>The config's text with the team's policy, as the ledger records them.</summary>
    public string RecordedPolicyText() => ActivePolicy.TextOf(config, TeamTerms.Load(config));

    /// <summary>Forgets the server and its policy. False when there was nothing to forget.</summary>
    public bool Delete()
    {
        var existing = Array.FindAll([LinkPath, PolicyPath, StatePath, InventoryPlacesPath, HookSyncPath], File.Exists);
        Array.ForEach(existing, SharedFile.Delete);
        return existing.Length > 0;
    }

    public KeptPolicy? ReadPolicy() => File.Exists(PolicyPath) ? Read(PolicyPath, TeamJson.Default.KeptPolicy) : null;

    public void Write(TeamLink link) =>
        PrivateFiles.Replace(LinkPath, JsonSerializer.SerializeToUtf8Bytes(link, TeamJson.Default.TeamLink));

    public void Write(KeptPolicy policy) =>
        PrivateFiles.Replace(PolicyPath, JsonSerializer.SerializeToUtf8Bytes(policy, TeamJson.Default.KeptPolicy));

    public void Write(SyncState state) =>
        PrivateFiles.Replace(StatePath, JsonSerializer.SerializeToUtf8Bytes(state, TeamJson.Default.SyncState));

    private static T? Read<T>(string path, JsonTypeInfo<T> type)
        where T : class
    {
        try
        {
            return File.Exists(path) ? JsonSerializer.Deserialize(SharedFile.ReadAllText(path), type) : null;
        }
        catch (Exception failure) when (failure is JsonException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, WriteIndented = true, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(TeamLink))]
[JsonSerializable(typeof(SyncState))]
[JsonSerializable(typeof(KeptPolicy))]
internal sealed partial class TeamJson : JsonSerializerContext;
