using System.Buffers.Text;
using System.Text;

namespace Estoppl.Ledger;

/// <summary>
/// Something that a workstation tells its team server, signed with the ledger's key. Its text starts unlike an entry's hash and
/// unlike a checkpoint, so none of them can pass for another.
/// </summary>
public sealed class LedgerStatement
{
    private readonly byte[] text;

    private LedgerStatement(params string[] lines) => text = Encoding.UTF8.GetBytes(string.Join('\n', lines) + '\n');

    /// <summary>Binds an inventory to one server, organisation and ledger, and to its place among that ledger's inventories.</summary>
    public static LedgerStatement OfInventory(Witness server, string org, string origin, long sequence, string reportHash) =>
        new("estoppl-inventory/1", server.ToString(), org, origin, $"{sequence}", reportHash);

    /// <summary>Asks, with one enrolment token, that the API key with this hash become the ledger's own.</summary>
    public static LedgerStatement OfEnrolment(string tokenHash, string origin, string keyHash) =>
        new("estoppl-enrolment/1", tokenHash, origin, keyHash);

    /// <summary>The SHA-256 of a text in hex, as statements name it.</summary>
    public static string HashOf(string text) => Digest.Of(Encoding.UTF8.GetBytes(text)).ToString();

    /// <summary>Signs with the key that the ledger uses now, and returns base64.</summary>
    public string Sign(LedgerPaths paths)
    {
        using var reader = LedgerReader.Open(paths);
        using var keys = new KeyRing(paths);
        return Convert.ToBase64String(keys.SignerOf(reader.Entries.Head).Sign(text));
    }

    public bool IsSignedBy(VerifyingKey key, string signature) =>
        Base64.IsValid(signature) && key.Verify(text, Convert.FromBase64String(signature));
}
