using System.Text.Json;
using System.Text.Json.Serialization;

namespace Estoppl.Proxy.Inventories;

/// <summary>
/// What a workstation reports to its team: its clients and their servers. It holds no argument, header or variable of any server.
/// The words in it are text and not enums, so that a server can read the report of a newer workstation.
/// </summary>
/// <param name="Version">Of Estoppl.</param>
/// <param name="System">The operating system's family.</param>
/// <param name="Mode">Whether the config enforces its decisions, or only observes.</param>
/// <param name="ServersLeftOut">How many servers there are beyond <see cref="MaxServers"/>.</param>
public sealed record Inventory(
    string Version,
    string System,
    string? Person,
    string ProtectionLevel,
    string Mode,
    IReadOnlyList<InventoryClient> Clients,
    IReadOnlyList<InventoryServer> Servers,
    int ServersLeftOut)
{
    public const int MaxServers = 500;

    /// <summary>For clients, and for the hooks, tools, findings and packages of one client or server.</summary>
    public const int MaxItems = 200;

    public const int MaxTextLength = 300;

    /// <summary>Of the JSON text.</summary>
    public const int MaxLength = 1 << 20;

    /// <exception cref="JsonException">The text is no inventory.</exception>
    public static Inventory Parse(string json) =>
        JsonSerializer.Deserialize(json, InventoryJson.Default.Inventory) ?? throw new JsonException("It is null.");

    public string ToJson() => JsonSerializer.Serialize(this, InventoryJson.Default.Inventory);
}

/// <param name="Hooks">Empty for a client that can run none.</param>
/// <param name="HasUnreadableFile">Servers that the file lists are missing from the inventory.</param>
public sealed record InventoryClient(string Id, string Title, IReadOnlyList<InventoryHooks> Hooks, bool HasUnreadableFile);

/// <param name="Project">Null for the user's own hooks.</param>
/// <param name="State"><c>working</c>, <c>broken</c> (they are there, and would not all run), <c>removed</c> or <c>none</c>.</param>
public sealed record InventoryHooks(string? Project, string State)
{
    public const string Working = "working";
    public const string Broken = "broken";
    public const string Removed = "removed";
}

/// <summary>One entry of a client's config.</summary>
/// <param name="Name">As its user chose it.</param>
/// <param name="Client">The id of an <see cref="InventoryClient"/>.</param>
/// <param name="Guard">One of <see cref="ServerGuard"/>.</param>
/// <param name="CanBeWrapped">False for a plugin's server, and for an entry that <c>wrap</c> has to leave alone.</param>
/// <param name="Sandbox"><c>on</c>, <c>observing</c> or <c>off</c>.</param>
/// <param name="IsCodePinned">Whether the version is one that Estoppl has pinned, and not just the one that the command asks for.</param>
/// <param name="PinnedTools">How many there are. <paramref name="Tools"/> may name fewer.</param>
public sealed record InventoryServer(
    string Name,
    string Client,
    string? Project,
    InventorySource Source,
    string Guard,
    bool IsDisabled,
    bool CanBeWrapped,
    string Sandbox,
    bool IsCodePinned,
    int PinnedTools,
    IReadOnlyList<InventoryTool> Tools,
    IReadOnlyList<InventoryFinding> Findings)
{
    public const string SandboxOn = "on";

    [JsonIgnore]
    public bool IsUnguarded => Guard == ServerGuard.None && !IsDisabled;
}

/// <summary>What judges a server's calls.</summary>
public static class ServerGuard
{
    public const string Proxy = "proxy";

    /// <summary>A proxy with another config than the one that reports, so its calls are in another ledger.</summary>
    public const string OtherConfig = "other_config";

    /// <summary>The client's hooks, for a plugin's server.</summary>
    public const string Hooks = "hooks";

    public const string None = "none";
}

/// <summary>What an entry runs or reaches. Entries with equal sources count as one server across machines.</summary>
/// <param name="Kind"><c>package</c>, <c>local</c>, <c>url</c>, or <c>built_in</c> for one that its client starts by name.</param>
/// <param name="Package">Also for a local script that belongs to an installed npm package.</param>
/// <param name="Version">The pinned or installed one, else the version, range or tag that is asked for. Null for the newest.</param>
/// <param name="Command">The program or script, without arguments.</param>
/// <param name="OtherPackages">What the command fetches besides, such as <c>pypi:httpx@0.28.1</c>.</param>
public sealed record InventorySource(
    string Kind, string? Ecosystem, string? Package, string? Version, string? Url, string? Command, IReadOnlyList<string> OtherPackages)
{
    /// <summary>The package, else the URL or the command.</summary>
    [JsonIgnore]
    public string Name => Package ?? Url ?? Command ?? "";

    public override string ToString() => Version is null ? Name : $"{Name}@{Version}";
}

/// <param name="Status">As <c>estoppl pins list</c> gives it.</param>
/// <param name="Hash">The start of its definition's hash.</param>
public sealed record InventoryTool(string Name, string Status, string Hash);

/// <summary>A finding of the scanner in an entry, or of a guard in a pinned tool. It never holds the text that was found.</summary>
public sealed record InventoryFinding(string Rule, string Severity, string Title, string? Tool);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Inventory))]
internal sealed partial class InventoryJson : JsonSerializerContext;
