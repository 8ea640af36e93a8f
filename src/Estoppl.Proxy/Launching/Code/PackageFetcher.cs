using Estoppl.Secrets;

namespace Estoppl.Proxy;

/// <summary>A package manager failed. The message is a sentence with its cause.</summary>
internal sealed class FetchException(string message) : Exception(message);

/// <summary>Packages as they lie installed in a folder.</summary>
/// <param name="Named">Those that the entry names, the main one first.</param>
/// <param name="Manifest">Worked out only for a version that is recorded, since that may read every file.</param>
internal sealed record InstalledPackages(IReadOnlyList<CodePart> Named, Lazy<CodeManifest> Manifest, bool NeedsBuild = false);

/// <summary>
/// Fetches what a runner would, with the user's own package manager, so that their registries, credentials and proxies apply.
/// Nothing here runs a package's code.
/// </summary>
internal abstract class PackageFetcher(RunnerCommand runner, ServerLaunch launch)
{
    public static readonly TimeSpan FetchTimeout = TimeSpan.FromMinutes(10);

    protected static readonly TimeSpan CheckTimeout = TimeSpan.FromMinutes(1);

    public RunnerCommand Runner => runner;

    public CodeRequest Request
    {
        get
        {
            var main = runner.Packages[0];
            var setup = runner.Packages.Skip(1).Select(package => package.ToString()).Append(runner.Program).Concat(OwnSetup);
            return new CodeRequest(main.Id, main.Version ?? "latest", string.Join(' ', setup.Where(word => !string.IsNullOrEmpty(word))));
        }
    }

    /// <summary>Where the runner would have run.</summary>
    protected string WorkingFolder => Path.GetFullPath(runner.Command.Folder ?? ".");

    protected abstract IEnumerable<string?> OwnSetup { get; }

    /// <summary>Null for a runner that Estoppl cannot stand in for, with the reason in a few words.</summary>
    public static PackageFetcher? For(RunnerCommand runner, ServerLaunch launch, out string whyNot)
    {
        var isNpm = runner.Runner is "npx" or "npm exec" or "npm x";
        string[] unsupported = isNpm ? NpmFetcher.UnsupportedFlags : UvFetcher.UnsupportedFlags;
        whyNot = "";
        if (runner.Packages[0].Ecosystem == PackageEcosystem.Docker)
        {
            var hasDigest = runner.Packages[0].Version?.StartsWith("sha256:", StringComparison.Ordinal) == true;
            whyNot = hasDigest ? "the digest in its entry already fixes the image" : "name its image by digest, as IMAGE@sha256:DIGEST";
        }
        else if (!isNpm && runner.Runner is not ("uvx" or "uv tool run"))
        {
            whyNot = $"{runner.Runner} fetches it, and only npx and uvx are covered";
        }
        else if (!runner.Command.IsAlone || runner.OwnWords > runner.Command.LiteralWords)
        {
            whyNot = $"a shell script runs it. Make {runner.Runner} the entry's command";
        }
        else if (runner.Packages.Any(package => package.Origin != PackageOrigin.Registry))
        {
            whyNot = "it does not come from a registry";
        }
        else if (runner.Options.FirstOrDefault(option => unsupported.Contains(option.Flag)) is { } option)
        {
            whyNot = $"its entry has the option {option.Flag}";
        }
        else
        {
            return isNpm ? new NpmFetcher(runner, launch) : new UvFetcher(runner, launch);
        }

        return null;
    }

    /// <summary>Installs into an empty folder.</summary>
    /// <param name="locked">Exactly these packages; null for the newest that the entry allows.</param>
    /// <exception cref="FetchException">It failed, or a package is not the one that was locked.</exception>
    public abstract InstalledPackages Download(string folder, CodeManifest? locked);

    /// <summary>Asks the registry what the runner would take now. The integrity is empty where the registry does not tell.</summary>
    /// <exception cref="FetchException">The registry did not answer.</exception>
    public abstract CodePart AskForNewest(CodeVersion running, string folder);

    /// <summary>What the runner itself has installed, without asking any host. Null if that cannot be found.</summary>
    public abstract InstalledPackages? ReadRunnersCopy();

    /// <summary>The variables that the runner would give the server that lies in this folder.</summary>
    public abstract Dictionary<string, string> VariablesFor(string folder, CodeManifest manifest);

    /// <summary>A variable as the runner would see it.</summary>
    protected string? Variable(string name) =>
        runner.Command.Variables.GetValueOrDefault(name)
        ?? launch.Variables.GetValueOrDefault(name)
        ?? Environment.GetEnvironmentVariable(name);

    protected bool IsWritableByServer(string path)
    {
        string[] places = [Path.Combine(RealPath.Of(Path.GetDirectoryName(path)!), Path.GetFileName(path)), RealPath.Of(path)];
        var granted = (launch.Sandbox?.Write ?? []).Select(grant => RealPath.Of(grant).TrimEnd('/') + '/');
        return granted.Any(grant => places.Any(place => $"{place}/".StartsWith(grant, StringComparison.Ordinal)));
    }

    protected string SearchPathWith(string folder) => $"{folder}{Path.PathSeparator}{Variable("PATH")}";

    /// <summary>The package manager that lies beside the entry's runner, or else the one on PATH.</summary>
    protected string FindProgram(string name)
    {
        string? beside = null;
        if (Path.GetDirectoryName(HelperProgram.Find(runner.Command.Words[0])) is { } folder)
        {
            string[] endings = OperatingSystem.IsWindows() ? [".exe", ".cmd"] : [""];
            beside = endings.Select(ending => Path.Combine(folder, name + ending)).FirstOrDefault(File.Exists);
        }

        return beside ?? HelperProgram.Find(name) ?? throw new FetchException($"{name} is not on PATH.");
    }

    /// <summary>Runs a package manager to its end, and returns what it printed.</summary>
    protected string Run(IReadOnlyList<string> command, string folder, TimeSpan timeout, params (string Name, string Value)[] added)
    {
        var variables = HelperProgram.Variables;
        var ofEntry = launch.Variables.Concat(runner.Command.Variables).Select(pair => (pair.Key, pair.Value));
        foreach (var (name, value) in ofEntry.Concat(added))
        {
            variables[name] = value;
        }

        return FetchProcess.Finish(SimpleCommand.ProgramOf(command[0]), Start, timeout, launch.MaskSecrets);

        // A registry's token may be one of the entry's stored secrets.
        ServerProcess Start()
        {
            var references = ConfinedProcess.OwnEnvironment().Where(pair => SecretReference.IsIn(pair.Value) && launch.PassesOn(pair.Key));
            var filled = references.Where(pair => !variables.ContainsKey(pair.Key)).Concat(variables)
                .ToDictionary(pair => pair.Key, pair => launch.FillSecrets(pair.Value));
            return ServerProcess.Start([.. command.Select(launch.FillSecrets)], launch.WithheldVariables, new Surroundings(filled, folder));
        }
    }
}
