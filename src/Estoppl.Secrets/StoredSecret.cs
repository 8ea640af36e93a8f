using System.Text.Json.Serialization;
using Estoppl.Clients;

namespace Estoppl.Secrets;

/// <summary>All that is known of a secret but its value.</summary>
/// <param name="Name">Its variable, header or option.</param>
/// <param name="Owner">The only server that is given it.</param>
public sealed record StoredSecret(string Id, string Name, SecretOwner Owner)
{
    internal const int CurrentFormat = 1;

    /// <summary>The client's file that it came from. Null for the tokens of a sign-in.</summary>
    public string? File { get; init; }

    /// <summary>The place of its server's entry in that file.</summary>
    public string? Entry { get; init; }

    /// <summary>A word such as <c>Bearer</c> that stands before the value and stayed in the file.</summary>
    public string? Scheme { get; init; }

    /// <summary>Null once the value has been removed.</summary>
    public VaultKind? KeptIn { get; init; }

    public DateTimeOffset StoredAt { get; init; }

    /// <summary>The session bus on which it was stored. Clients start a server without the variable that names it.</summary>
    public string? Bus { get; init; }

    /// <summary>Whether the file wrote it with other quotes or escapes than Estoppl would, so that its spelling is kept too.</summary>
    public bool HasSpelling { get; init; }

    public int Format { get; init; } = CurrentFormat;

    [JsonIgnore]
    public bool IsSignIn => File is null;

    /// <summary>The arguments by which <c>estoppl secrets</c> finds it.</summary>
    [JsonIgnore]
    public string Arguments => $"{ShellWord.Of(Owner.Server)} {ShellWord.Of(Name)}";
}

[JsonConverter(typeof(JsonStringEnumConverter<VaultKind>))]
public enum VaultKind
{
    [JsonStringEnumMemberName("file")]
    File,

    [JsonStringEnumMemberName("secret_service")]
    SecretService,

    [JsonStringEnumMemberName("keychain")]
    Keychain,

    [JsonStringEnumMemberName("dpapi")]
    Dpapi,
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    WriteIndented = true,
    RespectNullableAnnotations = true)]
[JsonSerializable(typeof(StoredSecret))]
internal sealed partial class SecretJson : JsonSerializerContext;
