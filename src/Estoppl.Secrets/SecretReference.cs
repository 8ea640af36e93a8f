using System.Buffers;
using System.Security.Cryptography;

namespace Estoppl.Secrets;

/// <summary>
/// What stands in a client's file in the place of a secret: <c>estoppl-secret-</c> and the secret's id. No client expands it, and
/// it is valid in a header and in every part of a URL.
/// </summary>
public static class SecretReference
{
    internal const int IdLength = 16;

    private const string Prefix = "estoppl-secret-";

    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdef");

    public static string NewId() => RandomNumberGenerator.GetHexString(IdLength, lowercase: true);

    public static string To(string id) => Prefix + id;

    public static bool IsIn(string text) => IdsIn(text).Count > 0;

    public static List<string> IdsIn(string text)
    {
        List<string> ids = [];
        var at = text.IndexOf(Prefix, StringComparison.Ordinal);
        while (at >= 0)
        {
            var rest = text.AsSpan(at + Prefix.Length);
            if (rest.Length >= IdLength && IsId(rest[..IdLength]))
            {
                ids.Add(rest[..IdLength].ToString());
            }

            at = text.IndexOf(Prefix, at + Prefix.Length, StringComparison.Ordinal);
        }

        return ids;
    }

    /// <param name="valueOf">Gives the text for an id.</param>
    public static string Replace(string text, Func<string, string> valueOf)
    {
        foreach (var id in IdsIn(text).Distinct())
        {
            text = text.Replace(To(id), valueOf(id), StringComparison.Ordinal);
        }

        return text;
    }

    internal static bool IsId(ReadOnlySpan<char> text) => text.Length == IdLength && !text.ContainsAnyExcept(HexDigits);
}
