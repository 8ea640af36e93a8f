using System.Text;
using Estoppl.Policy;
using Estoppl.Proxy.Inventories;
using Estoppl.Scanner.Findings;

namespace Estoppl.Server.Inventories;

/// <summary>Makes text from a user's files fit to leave the machine.</summary>
internal sealed class ReportedText(string home)
{
    private const int MaxScannedLength = 20 * Inventory.MaxTextLength;

    /// <summary>Masked first and cut after, so that no half of a secret is left.</summary>
    public static string Of(string text)
    {
        // The round trip replaces half of a surrogate pair, which JSON cannot hold.
        var whole = Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.FirstChars(MaxScannedLength)));
        return Quote.WithoutSecrets(whole).FirstChars(Inventory.MaxTextLength);
    }

    /// <summary>The home folder becomes <c>~</c>, so that one script counts as one server on every machine.</summary>
    public string OfPath(string path)
    {
        var isInHome = home.Length > 1 && path.StartsWith(home, StringComparison.Ordinal) && path[home.Length..] is "" or ['/' or '\\', ..];
        return Of(isInHome ? $"~{path[home.Length..]}" : path);
    }
}
