using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using Estoppl.Clients.Catalog;

namespace Estoppl.Server.Inventories;

/// <summary>Tells which version npx last ran, for a server that Estoppl has not pinned and whose command names no exact one.</summary>
internal static class NpxCache
{
    private const int FolderNameLength = 16;

    /// <summary>Null for another runner, and for a command that has not run with npm's default cache.</summary>
    public static string? VersionOf(ServerSource source, Machine machine)
    {
        if (source.Runner is not { Runner: "npx" or "npm exec" or "npm x", Packages: [{ Origin: PackageOrigin.Registry } package] })
        {
            return null;
        }

        // npm names the folder after the package as the command spells it.
        var folder = Convert.ToHexStringLower(SHA512.HashData(Encoding.UTF8.GetBytes(package.Text)))[..FolderNameLength];
        var cache = machine.Platform == OSPlatform.Windows
            ? Path.Combine(machine.Home, "AppData", "Local", "npm-cache")
            : Path.Combine(machine.Home, ".npm");
        var manifest = Path.Combine(cache, "_npx", folder, "node_modules", package.Alias ?? package.Name, "package.json");
        return File.Exists(manifest) ? InstalledPackage.OfFile(manifest)?.Version : null;
    }
}
