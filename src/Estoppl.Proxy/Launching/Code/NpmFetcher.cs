using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.Proxy;

/// <summary>Stands in for <c>npx</c> and <c>npm exec</c>.</summary>
internal sealed class NpmFetcher(RunnerCommand runner, ServerLaunch launch) : PackageFetcher(runner, launch)
{
    public static readonly string[] UnsupportedFlags = ["-c", "--call", "-w", "--workspace", "--workspaces"];

    private static readonly string[] RunnersOwnFlags =
        ["-y", "--yes", "--no", "--no-install", "-q", "--quiet", "-s", "--silent", "--loglevel", "--prefix", "-C", "--node-options"];

    private static readonly string[] PathFlags = ["--cache", "--userconfig", "--globalconfig", "--cafile"];

    // npm prepares a git dependency by running its scripts, whatever --ignore-scripts says.
    private static readonly string[] WithoutScripts = ["--ignore-scripts", "--allow-git=none", "--git=false"];

    // A registry that is out of reach would otherwise be tried for over a minute.
    private static readonly string[] Plain =
        ["--no-audit", "--no-fund", "--no-update-notifier", "--loglevel=error", "--no-workspaces", "--global=false", "--fetch-retries=0"];

    /// <summary>The project whose <c>.npmrc</c> and <c>node_modules</c> npx would use.</summary>
    public string ProjectFolder
    {
        get
        {
            if (Runner.ValueOf("--prefix", "-C") is { } prefix)
            {
                return Path.GetFullPath(prefix, WorkingFolder);
            }

            for (var folder = WorkingFolder; folder is not null; folder = Path.GetDirectoryName(folder))
            {
                if (File.Exists(Path.Combine(folder, "package.json")) || Directory.Exists(Path.Combine(folder, NpmLayout.Modules)))
                {
                    return folder;
                }
            }

            return WorkingFolder;
        }
    }

    /// <summary>The command that runs the install scripts of all that lies in its working folder.</summary>
    public IReadOnlyList<string> BuildCommand => [FindProgram("npm"), "rebuild", .. Plain];

    protected override IEnumerable<string?> OwnSetup => [Runner.Packages[0].Alias];

    /// <summary>The project's <c>.npmrc</c>. One that a sandboxed server can write would let it steer the unconfined npm.</summary>
    private string? ProjectConfig
    {
        get
        {
            var path = Path.Combine(ProjectFolder, ".npmrc");
            return File.Exists(path) && !IsWritableByServer(path) ? path : null;
        }
    }

    private IEnumerable<string> Options
    {
        get
        {
            foreach (var (flag, value) in Runner.Options.Where(option => !RunnersOwnFlags.Contains(option.Flag)))
            {
                var given = value is not null && PathFlags.Contains(flag) ? Path.GetFullPath(value, WorkingFolder) : value;
                yield return given is null ? flag : $"{flag}={given}";
            }

            if (Runner.Has("--no", "--no-install"))
            {
                yield return "--offline";
            }
        }
    }

    public override InstalledPackages Download(string folder, CodeManifest? locked)
    {
        var project = new JsonObject { ["private"] = true };
        string[] action = ["install", "--prefer-online"];
        if (locked?.NpmLock is { } lockText)
        {
            File.WriteAllText(Path.Combine(folder, NpmLayout.LockFile), lockText);
            project["dependencies"] = JsonNode.Parse(lockText)?["packages"]?[""]?["dependencies"]?.DeepClone();
            action = ["ci", "--prefer-offline"];
        }

        File.WriteAllText(Path.Combine(folder, "package.json"), project.ToJsonString());
        var packages = locked?.NpmLock is null ? Runner.Packages.Select(package => package.Text) : [];
        string[] layout = ["--save", "--package-lock", "--lockfile-version=3", "--bin-links"];
        string[] command = [FindProgram("npm"), .. action, .. Options, .. Plain, .. WithoutScripts, .. layout, "--", .. packages];
        RunInFolder(command, folder, FetchTimeout);
        return NpmLayout.Read(folder, Runner) ?? throw new FetchException("npm recorded no version and hash for it.");
    }

    public override CodePart AskForNewest(CodeVersion running, string folder)
    {
        // Unlike npm view, this picks from a range just as an install does.
        string[] pack = [FindProgram("npm"), "pack", "--dry-run", "--json", "--prefer-online"];
        var output = Ask([.. pack, .. Options, .. Plain, .. WithoutScripts, "--", Runner.Packages[0].Text]);
        try
        {
            var listed = JsonNode.Parse(output);
            var packed = listed is JsonObject byName ? byName.FirstOrDefault().Value : (listed as JsonArray)?.FirstOrDefault();
            var isComparable = running.Integrity?.StartsWith("sha512-", StringComparison.Ordinal) == true;
            var integrity = isComparable ? NpmLayout.TextOf(packed, "integrity") : "";
            return new CodePart(running.Name, NpmLayout.TextOf(packed, "version"), integrity);
        }
        catch (JsonException)
        {
            throw new FetchException("npm pack printed no JSON.");
        }
    }

    public override InstalledPackages? ReadRunnersCopy() => NpmLayout.Read(RunnersFolder(), Runner);

    /// <summary>Where npx keeps its own copy of these packages.</summary>
    public string RunnersFolder()
    {
        var packages = Runner.Packages.Select(package => package.Text).Order(StringComparer.Create(CultureInfo.InvariantCulture, true));
        var name = Convert.ToHexStringLower(SHA512.HashData(Encoding.UTF8.GetBytes(string.Join('\n', packages))))[..16];
        var usual = OperatingSystem.IsWindows()
            ? Path.Combine(Variable("LOCALAPPDATA") ?? "", "npm-cache")
            : Path.Combine(UserHome.Path, ".npm");
        return Path.Combine(PathSetting("cache") ?? usual, "_npx", name);
    }

    /// <summary>The folders with a <c>node_modules</c> that npx looks into before it asks a registry.</summary>
    public IEnumerable<string> InstalledRoots()
    {
        for (var folder = ProjectFolder; folder is not null; folder = Path.GetDirectoryName(folder))
        {
            yield return folder;
        }

        if (OperatingSystem.IsWindows())
        {
            yield return PathSetting("prefix") ?? Path.Combine(Variable("APPDATA") ?? "", "npm");
        }
        else if (HelperProgram.Find("node") is { } node)
        {
            yield return Path.Combine(PathSetting("prefix") ?? Path.GetFullPath("../..", RealPath.Of(node)), "lib");
        }
    }

    public override Dictionary<string, string> VariablesFor(string folder, CodeManifest manifest)
    {
        var variables = new Dictionary<string, string> { ["PATH"] = SearchPathWith(Path.Combine(folder, NpmLayout.Modules, ".bin")) };
        if (Runner.ValueOf("--node-options") is { } options)
        {
            variables["NODE_OPTIONS"] = options;
        }

        return variables;
    }

    /// <summary>Whether the user has told npm to run no install scripts.</summary>
    public bool IgnoresScripts() => Ask([FindProgram("npm"), "config", "get", "ignore-scripts", .. Options, .. Plain]).Trim() == "true";

    /// <summary>Runs the install scripts with the user's own rights, as npx does.</summary>
    public void Build(string folder) => RunInFolder([.. BuildCommand, .. Options], folder, FetchTimeout);

    private string Ask(string[] command)
    {
        var scratch = Directory.CreateTempSubdirectory("estoppl-");
        try
        {
            // Without this file, npm would take a folder further up for the project.
            File.WriteAllText(Path.Combine(scratch.FullName, "package.json"), "{}");
            return RunInFolder(command, scratch.FullName, CheckTimeout);
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    // npm reads the .npmrc of the folder that it runs in, while npx would have read the project's.
    private string RunInFolder(string[] command, string folder, TimeSpan timeout)
    {
        var own = Path.Combine(folder, ".npmrc");
        try
        {
            if (ProjectConfig is { } ofProject)
            {
                if (OperatingSystem.IsWindows())
                {
                    File.Copy(ofProject, own);
                }
                else
                {
                    File.CreateSymbolicLink(own, ofProject);
                }
            }

            return Run(command, folder, timeout);
        }
        finally
        {
            File.Delete(own);
        }
    }

    /// <summary>A folder that npm's config names. Asking npm itself would take several times as long as a start.</summary>
    private string? PathSetting(string key)
    {
        var ofUser = Variable("npm_config_userconfig") ?? Path.Combine(UserHome.Path, ".npmrc");
        var lines = new[] { ProjectConfig, ofUser }.OfType<string>().Where(File.Exists).SelectMany(File.ReadLines);
        var inFiles = lines.Select(line => line.Split('=', 2, StringSplitOptions.TrimEntries));
        var value = Runner.ValueOf($"--{key}")
            ?? Variable($"npm_config_{key}")
            ?? Variable($"NPM_CONFIG_{key.ToUpperInvariant()}")
            ?? inFiles.FirstOrDefault(parts => parts.Length == 2 && parts[0] == key)?[1].Trim('"');
        if (string.IsNullOrEmpty(value))
        {
            return null;
        }

        value = value.Replace("${HOME}", UserHome.Path);
        return Path.GetFullPath(value.StartsWith('~') ? UserHome.Path + value[1..] : value, WorkingFolder);
    }
}
