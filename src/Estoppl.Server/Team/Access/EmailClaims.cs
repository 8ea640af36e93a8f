using System.Text.Json;
using Estoppl.Scanner;

namespace Estoppl.Server.Team;

/// <summary>What a token, or a reply of the userinfo endpoint, says of a person's address.</summary>
internal readonly struct EmailClaims(JsonElement claims)
{
    public const string VerifiedClaim = "email_verified";

    // Entra ID sends no email_verified. This optional claim says whether the owner of the address's domain is verified.
    private const string DomainVerifiedClaim = "xms_edov";

    public string? Address => claims.Text("email");

    /// <summary>Null when the provider does not say. One denial outweighs the other claim.</summary>
    public bool? IsVerified
    {
        get
        {
            var address = claims.Member(VerifiedClaim);
            var domain = claims.Member(DomainVerifiedClaim);
            var saysOfAddress = address.ValueKind != JsonValueKind.Undefined;
            if (!saysOfAddress && !domain.Exists())
            {
                return null;
            }

            return (!saysOfAddress || IsTrue(address)) && (!domain.Exists() || IsTrue(domain));
        }
    }

    // Both claims are defined as booleans, and some providers send them as text or as a digit.
    private static bool IsTrue(JsonElement value) => value.ToString().ToLowerInvariant() is "true" or "1";
}
