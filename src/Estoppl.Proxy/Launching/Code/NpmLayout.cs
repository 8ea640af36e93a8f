using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.Proxy;

/// <summary>Reads a folder that npm has installed packages into.</summary>
internal static class NpmLayout
{
    public const string Modules = "node_modules";
    public const string LockFile = "package-lock.json";

    /// <summary>The folder's name in <c>node_modules</c>.</summary>
    public static string FolderOf(PackageSpec package) => $"{Modules}/{package.Alias ?? package.Name}";

    /// <summary>Null if the file is missing, or holds no JSON object.</summary>
    public static JsonObject? ReadJson(string path)
    {
        try
        {
            return NodeOf(JsonElement.Parse(File.ReadAllText(path))) as JsonObject;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or JsonException or ArgumentException
            or InvalidOperationException)
        {
            return null;
        }
    }

    public static string TextOf(JsonNode? node, string name) =>
        (node as JsonObject)?[name] is JsonValue value && value.TryGetValue(out string? text) ? text : "";

    /// <summary>Null unless the folder's lock file has every package that the runner names.</summary>
    public static InstalledPackages? Read(string folder, RunnerCommand runner)
    {
        if (ReadJson(Path.Combine(folder, LockFile)) is not { } lockFile || lockFile["packages"] is not JsonObject entries)
        {
            return null;
        }

        var named = runner.Packages.Select(package => PartOf(FolderOf(package), entries[FolderOf(package)])).ToList();
        if (named.Exists(part => part.Version.Length == 0 || part.Integrity.Length == 0))
        {
            return null;
        }

        var ownFolder = FolderOf(runner.Packages[0]);
        var installed = entries.Where(entry => entry.Key.Length > 0 && Directory.Exists(Path.Combine(folder, entry.Key))).ToList();
        var program = runner.Program ?? BinOf(ReadJson(Path.Combine(folder, ownFolder, "package.json")))?.Name;
        var launcherEnding = OperatingSystem.IsWindows() ? ".cmd" : "";
        var manifest = new CodeManifest(installed.ConvertAll(entry => PartOf(entry.Key, entry.Value)))
        {
            Program = program is null ? null : $"{Modules}/.bin/{program}{launcherEnding}",
            OwnPaths = [ownFolder],
            NpmLock = WithoutAddresses(lockFile, entries),
        };
        var needsBuild = installed.Exists(entry => HasInstallScript(Path.Combine(folder, entry.Key)));
        return new InstalledPackages(named, new Lazy<CodeManifest>(manifest), needsBuild);
    }

    /// <summary>The program that npx runs for a package: its only one, or the one with its own name.</summary>
    /// <param name="wanted">The program's name, if the entry gives one.</param>
    public static (string Name, string File)? BinOf(JsonObject? package, string? wanted = null)
    {
        var ownName = TextOf(package, "name").Split('/')[^1];
        if (package?["bin"] is not JsonObject bins)
        {
            return TextOf(package, "bin") is { Length: > 0 } only ? (ownName, only) : null;
        }

        var all = bins.Select(bin => (Name: bin.Key.Split('/')[^1], File: TextOf(bins, bin.Key))).ToList();
        if (wanted is null && all.DistinctBy(bin => bin.File).Count() == 1)
        {
            return all[0];
        }

        var index = all.FindIndex(bin => bin.Name == (wanted ?? ownName));
        return index < 0 ? null : all[index];
    }

    // npm takes the last of a repeated key. An object from JsonNode.Parse would throw at its first use.
    private static JsonNode? NodeOf(JsonElement value)
    {
        if (value.ValueKind != JsonValueKind.Object)
        {
            return value.ValueKind == JsonValueKind.Array ? JsonArray.Create(value) : JsonValue.Create(value);
        }

        var node = new JsonObject();
        foreach (var member in value.EnumerateObject())
        {
            node[member.Name] = NodeOf(member.Value);
        }

        return node;
    }

    // The registry's word on this, which the lock file repeats, need not be true of the archive.
    private static bool HasInstallScript(string package)
    {
        var scripts = ReadJson(Path.Combine(package, "package.json"))?["scripts"];
        string[] events = ["preinstall", "install", "postinstall"];
        return events.Any(name => TextOf(scripts, name).Length > 0) || File.Exists(Path.Combine(package, "binding.gyp"));
    }

    private static CodePart PartOf(string path, JsonNode? entry)
    {
        var folderName = path.Split($"{Modules}/")[^1];
        var name = TextOf(entry, "name") is { Length: > 0 } real ? real : folderName;
        return new CodePart(name, TextOf(entry, "version"), TextOf(entry, "integrity"));
    }

    // An address may hold a password, and a later fetch must go to the registry that is configured then.
    private static string WithoutAddresses(JsonObject lockFile, JsonObject entries)
    {
        foreach (var entry in entries.Select(entry => entry.Value).OfType<JsonObject>())
        {
            entry.Remove("resolved");
            entry.Remove("funding");
        }

        lockFile.Remove("name");
        lockFile.Remove("dependencies");
        return lockFile.ToJsonString();
    }
}
