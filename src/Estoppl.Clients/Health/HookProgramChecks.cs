using Estoppl.Clients.Launching;

namespace Estoppl.Clients.Health;

/// <summary>Checks which build of Estoppl the hooks run. An agent waits for it to start before and after every call.</summary>
public static class HookProgramChecks
{
    private const string Subject = "program";

    /// <param name="programs">The programs that installed hooks run.</param>
    /// <param name="running">The build that is checking.</param>
    /// <param name="userFolder">The folder that holds the copies of builds.</param>
    public static Check? Run(IReadOnlyCollection<string> programs, RunningProgram running, string userFolder)
    {
        if (programs.FirstOrDefault(BuildKind.IsPortable) is { } portable)
        {
            var fix = BuildKind.IsPortable(running.Executable)
                ? "Install a C toolchain (clang or gcc). Then, in Estoppl's source folder, run: packaging/build-tool.sh && "
                    + "dotnet tool uninstall --global Estoppl && dotnet tool install --global Estoppl --source artifacts/packages && "
                    + "estoppl wrap"
                : "This build is native. Run: estoppl wrap";
            return Check.Note(Subject, $"Hooks run {portable}, a portable build, which starts far more slowly than a native one.", fix);
        }

        var launcher = new Launcher(running, userFolder);
        if (launcher.IsCopy && programs.FirstOrDefault(launcher.Holds) is { } copy && (copy != launcher.Command || !launcher.IsInstalled))
        {
            return Check.Note(Subject, $"Hooks run {copy}, a copy of another build than this one.", "Run: estoppl wrap");
        }

        return null;
    }
}
