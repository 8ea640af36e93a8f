using System.Security.Cryptography;
using System.Text;

namespace Estoppl.Sandbox;

/// <summary>The folders that confined servers have to themselves. No server can reach another's.</summary>
public static class PrivateFolders
{
    private const int MaxNameLength = 40;

    /// <summary>Apart from <c>~/.estoppl</c>, so that nothing a server may write lies beside the keys.</summary>
    public static string Root => Path.Join(UserHome.Path, ".local", "state", "estoppl");

    /// <summary>The home that lasts between the starts of one config's server.</summary>
    public static string HomeOf(string configPath, string server)
    {
        var name = string.Concat(server.Take(MaxNameLength).Select(letter => char.IsAsciiLetterOrDigit(letter) ? letter : '-'));
        var hash = SHA256.HashData(Encoding.UTF8.GetBytes($"{configPath}\0{server}"));
        return Path.Join(Root, "homes", $"{name}-{Convert.ToHexStringLower(hash, 0, 6)}");
    }
}
