using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Server.Verdicts;

/// <summary>
/// The keys of a Gate's rows. They are bytes, so that both databases sort them alike, and they are short enough for PostgreSQL's
/// indexes: a long name keeps its start, and gets a hash in place of the rest.
/// </summary>
internal static class RowKeys
{
    private const int KeptBytes = 1000;

    // No UTF-8 text has this byte, so it sorts after all of them.
    private const byte AfterAnyText = 0xFF;

    public static byte[] Of(string name)
    {
        var bytes = Encoding.UTF8.GetBytes(name);
        return bytes.Length <= KeptBytes ? bytes : [.. bytes[..KeptBytes], .. Encoding.ASCII.GetBytes(Digest.Of(bytes).ToString())];
    }

    /// <summary>The keys from First and before End include those of all names with this prefix.</summary>
    public static (byte[] First, byte[] End) RangeOf(string prefix)
    {
        var bytes = Encoding.UTF8.GetBytes(prefix);
        var start = bytes[..Math.Min(bytes.Length, KeptBytes)];

        // An empty value would be stored as NULL.
        byte[] first = start.Length == 0 ? [0] : start;
        return (first, [.. start, AfterAnyText]);
    }
}
