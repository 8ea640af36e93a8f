using System.Text;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Clients.Launching;

/// <summary>
/// The <c>estoppl</c> that wrapped entries run: the running binary where it is installed for good, otherwise a copy. Each copied
/// build has its own folder and <c>bin/estoppl</c> is switched in one rename, so a running proxy never sees its files change.
/// </summary>
public sealed class Launcher
{
    private const int BuildsKept = 3;
    private const UnixFileMode Runnable = AtomicFile.OwnerOnly | UnixFileMode.UserExecute;

    private readonly RunningProgram program;
    private readonly string bin;
    private string? build;

    public Launcher(RunningProgram program, string userFolder)
    {
        this.program = program;
        bin = Path.Combine(userFolder, "bin");
        var installed = LastingPath.ThroughHomebrewLink(program.Executable);

        // Entries are recognised by the program's name, so a renamed binary is copied too.
        IsCopy = program.DotnetHost is not null || LastingPath.MayVanish(installed) || !StartLine.IsEstoppl(installed) || Holds(installed);
        Command = IsCopy ? CopyPath : installed;
    }

    public string Command { get; }

    public bool IsCopy { get; }

    /// <summary>Whether <see cref="Command"/> already runs this very build.</summary>
    public bool IsInstalled => !IsCopy || (File.Exists(Command) && IsComplete && (OperatingSystem.IsWindows() || PointsAtBuild));

    private static string ProgramName => OperatingSystem.IsWindows() ? "estoppl.exe" : "estoppl";

    private string CopyPath => Path.Combine(OperatingSystem.IsWindows() ? Build : bin, ProgramName);

    private string Builds => Path.Combine(bin, "builds");

    private string Build => build ??= Path.Combine(Builds, program.Fingerprint());

    private bool IsComplete => program.Files().TrueForAll(name => File.Exists(Path.Combine(Build, CopiedName(name))));

    private bool PointsAtBuild => new FileInfo(Command).LinkTarget is { } target
        ? target == LinkTarget
        : program.DotnetHost is not null && File.ReadAllText(Command) == Script;

    private string LinkTarget => Path.Combine("builds", Path.GetFileName(Build), "estoppl");

    // The stock launcher finds .NET through DOTNET_ROOT, which clients do not pass on.
    private string Script =>
        $"#!/bin/sh\nexec {ShellWord.Of(program.DotnetHost!)} {ShellWord.Of(Path.Combine(Build, "estoppl.dll"))} \"$@\"\n";

    /// <summary>Starts this build from where clients will find it. What they run now is left as it is.</summary>
    /// <exception cref="LauncherException">It does not start.</exception>
    public void CheckStart()
    {
        if (!IsCopy)
        {
            StartCheck.Run(Command);
            return;
        }

        // A .cmd file could stand in for the .exe, but some clients cannot start one, and it changes the arguments.
        if (OperatingSystem.IsWindows() && program.EntryPoint is null)
        {
            throw new LauncherException(
                "This Estoppl was started through dotnet.exe, and clients need an estoppl.exe. "
                + "Install it with 'dotnet tool install --global', and run wrap from there.");
        }

        CopyBuild();
        if (program.EntryPoint is null)
        {
            StartCheck.Run(program.DotnetHost!, Path.Combine(Build, "estoppl.dll"));
        }
        else
        {
            StartCheck.Run(Path.Combine(Build, ProgramName));
        }
    }

    /// <summary>Makes <see cref="Command"/> run this build.</summary>
    public void Install()
    {
        if (IsInstalled)
        {
            return;
        }

        if (!IsComplete)
        {
            CopyBuild();
        }

        // Windows has no link that an ordinary user may make, so entries name the build's own folder and old builds stay.
        if (!OperatingSystem.IsWindows())
        {
            Switch();
            RemoveOldBuilds();
        }
    }

    /// <summary>Whether a path lies among the copies.</summary>
    internal bool Holds(string path) => RealPath.IsUnder(path, bin);

    private void CopyBuild()
    {
        foreach (var name in program.Files())
        {
            var copy = Path.Combine(Build, CopiedName(name));
            if (!File.Exists(copy))
            {
                StateFolder.CreatePrivate(Path.GetDirectoryName(copy)!);
                AtomicFile.Write(copy, File.ReadAllBytes(Path.Combine(program.Folder, name)), Runnable);
            }
        }
    }

    private string CopiedName(string name) => name == Path.GetFileName(program.EntryPoint) ? ProgramName : name;

    private void Switch()
    {
        Directory.SetLastWriteTimeUtc(Build, DateTime.UtcNow);
        if (program.DotnetHost is not null)
        {
            AtomicFile.Write(Command, Encoding.UTF8.GetBytes(Script), Runnable);
            return;
        }

        using var draft = new Draft(Command);
        OwnedFiles.CreateLink(draft.Path, LinkTarget);
        SharedFile.Move(draft.Path, Command, overwrite: true);
    }

    // The builds before this one stay, since proxies that were started from them may still load a library.
    private void RemoveOldBuilds()
    {
        var newestFirst = Directory.GetDirectories(Builds).OrderByDescending(Directory.GetLastWriteTimeUtc);
        foreach (var old in newestFirst.Skip(BuildsKept).Except([Build]))
        {
            Directory.Delete(old, recursive: true);
        }
    }
}
