using System.Text.Json.Serialization;

namespace Estoppl.Proxy;

/// <summary>A sign-in failed, or cannot be read. The message names the cause and the fix, and no secret.</summary>
public sealed class LoginException(string message) : Exception(message);

/// <summary>
/// One sign-in as it is stored: the tokens, and all that a refresh needs. Not a record, whose generated text would hold them.
/// </summary>
internal sealed class Login
{
    public const int CurrentFormat = 1;

    /// <summary>A token is replaced this long before its end, so that it does not expire on its way.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(30);

    public int Format { get; set; } = CurrentFormat;

    /// <summary>The server's origin, for whoever looks into the folder.</summary>
    public required string Server { get; set; }

    /// <summary>Tells this sign-in from a later one, however often it is refreshed. Those of 1.0 have none.</summary>
    public string? Id { get; set; }

    /// <summary>The server's name for which the user signed in. Null for a sign-in by URL, which serves every name.</summary>
    public string? Owner { get; set; }

    /// <summary>Whether a proxy that was started by hand under another name may use it, as in 1.0.</summary>
    public bool IsLent { get; set; }

    public SignInChoices? Choices { get; set; }

    public required string AccessToken { get; set; }

    public string? RefreshToken { get; set; }

    public DateTimeOffset? RefreshAt { get; set; }

    public string? Scope { get; set; }

    /// <summary>The audience for which the tokens were issued.</summary>
    public string? Resource { get; set; }

    /// <summary>Fixed at sign-in: a refresh token never goes to an authorization server that the MCP server names later.</summary>
    public required Uri TokenEndpoint { get; set; }

    public string? ClientId { get; set; }

    public string? ClientSecret { get; set; }

    public bool SendsSecretInHeader { get; set; }

    public static DateTimeOffset? RefreshTimeFor(double? lifeSeconds) =>
        lifeSeconds is { } life && life is >= 0 and < 1e9
            ? DateTimeOffset.UtcNow.AddSeconds(Math.Max(life / 2, life - Margin.TotalSeconds))
            : null;
}

/// <summary>A token endpoint's answer (RFC 6749, sections 5.1 and 5.2).</summary>
internal sealed class TokenAnswer
{
    public string? AccessToken { get; set; }

    public string? RefreshToken { get; set; }

    public double? ExpiresIn { get; set; }

    public string? Error { get; set; }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowReadingFromString,
    RespectNullableAnnotations = true,
    WriteIndented = true)]
[JsonSerializable(typeof(Login))]
[JsonSerializable(typeof(LoginPointer))]
[JsonSerializable(typeof(TokenAnswer))]
internal sealed partial class LoginJson : JsonSerializerContext;
