namespace Estoppl.Proxy;

/// <summary>A program that npx finds installed in the project or globally, and runs without asking a registry.</summary>
/// <param name="Script">Its real path.</param>
/// <param name="Folder">Holds it and its dependencies.</param>
internal sealed record InstalledBin(string Script, string Folder, string? Version)
{
    /// <summary>Null if npx would fetch. A range or a tag counts as a fetch, since only npm can tell whether it is met.</summary>
    public static InstalledBin? Find(RunnerCommand runner, ServerLaunch launch)
    {
        if (runner is not { Runner: "npx" or "npm exec" or "npm x", Packages: [var package], Command.IsAlone: true })
        {
            return null;
        }

        if (package.Origin == PackageOrigin.Local)
        {
            var folder = Path.GetFullPath(package.Name.Replace("file:", ""), Path.GetFullPath(runner.Command.Folder ?? "."));
            return InPackage(folder, folder, runner, asked: null);
        }

        var roots = new NpmFetcher(runner, launch).InstalledRoots();
        return roots.Select(root => InRoot(root, runner)).FirstOrDefault(found => found is not null);
    }

    private static InstalledBin? InRoot(string root, RunnerCommand runner)
    {
        var package = runner.Packages[0];
        var modules = Path.Combine(root, NpmLayout.Modules);
        var link = Path.Combine(modules, ".bin", package.Text);
        if (runner.Program is null && !package.Text.Contains('/') && File.Exists(link))
        {
            return new InstalledBin(RealPath.Of(link), modules, Version: null);
        }

        return InPackage(Path.Combine(root, NpmLayout.FolderOf(package)), modules, runner, package.Version);
    }

    private static InstalledBin? InPackage(string folder, string modules, RunnerCommand runner, string? asked)
    {
        var manifest = NpmLayout.ReadJson(Path.Combine(folder, "package.json"));
        var version = NpmLayout.TextOf(manifest, "version");
        if (NpmLayout.BinOf(manifest, runner.Program) is not { } bin || (asked is not null && asked != version))
        {
            return null;
        }

        return new InstalledBin(RealPath.Of(Path.GetFullPath(bin.File, folder)), modules, version.Length > 0 ? version : null);
    }
}
