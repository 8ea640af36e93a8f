using System.Text.Json;
using System.Text.Json.Serialization;

namespace Estoppl.Sandbox;

/// <summary>What the proxy tells the <see cref="SandboxHelper"/>. It holds secrets, so it goes over a socket.</summary>
internal sealed record HelperPlan
{
    public required string Program { get; init; }

    public required List<string> Arguments { get; init; }

    public required Dictionary<string, string> Variables { get; init; }

    public required string Folder { get; init; }

    public required string TemporaryFolder { get; init; }

    public required SeccompFilter Filter { get; init; }

    public required List<Link> HomeLinks { get; init; }

    // For namespaces.
    public List<FileGrant> Grants { get; set; } = [];

    public List<string> Hidden { get; set; } = [];

    public List<string> ReadOnly { get; set; } = [];

    public List<Link> Links { get; set; } = [];

    /// <summary>The text of each file that stands in for one of the system's.</summary>
    public Dictionary<string, string> WrittenFiles { get; set; } = [];

    // For Landlock.
    public List<PathRule> Rules { get; set; } = [];

    public int LandlockAbi { get; set; }

    public static HelperPlan Read(BinaryReader reader) => JsonSerializer.Deserialize(reader.ReadString(), HelperJson.Default.HelperPlan)!;

    public void Write(BinaryWriter writer) => writer.Write(JsonSerializer.Serialize(this, HelperJson.Default.HelperPlan));
}

[JsonSerializable(typeof(HelperPlan))]
internal sealed partial class HelperJson : JsonSerializerContext;
