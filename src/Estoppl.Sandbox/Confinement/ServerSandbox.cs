namespace Estoppl.Sandbox;

/// <summary>
/// The sandbox of one run of a program. The caller starts <see cref="Command"/> with exactly <see cref="Variables"/>, and disposes
/// of the sandbox when that has ended. Its standard streams lead straight to the program.
/// </summary>
public sealed class ServerSandbox : IDisposable
{
    private readonly FileView files;
    private readonly IDisposable running;

    private ServerSandbox(FileView files, IDisposable running, IReadOnlyList<string> command, IReadOnlyDictionary<string, string> variables)
    {
        this.files = files;
        this.running = running;
        Command = command;
        Variables = variables;
    }

    public IReadOnlyList<string> Command { get; }

    public IReadOnlyDictionary<string, string> Variables { get; }

    /// <param name="ownProgram">How to run Estoppl again.</param>
    /// <exception cref="SandboxException">The system cannot hold what the plan promises.</exception>
    public static ServerSandbox Prepare(SandboxPlan plan, SandboxSupport support, IReadOnlyList<string> ownProgram)
    {
        if (support.Level == SandboxLevel.None)
        {
            throw new SandboxException($"The server is to run in a sandbox, and this system offers none. {support.Remedy}");
        }

        if (support.BrokerProblem is { } problem && (plan.Observes || plan.Hosts().Count > 0))
        {
            throw new SandboxException($"The server's sandbox cannot allow or observe hosts on this system. {problem}");
        }

        if (!Path.IsPathRooted(UserHome.Path))
        {
            throw new SandboxException("A sandbox keeps the server's private home in yours, and you have none. Set HOME.");
        }

        try
        {
            var runtime = new RuntimeFiles(plan);
            OwnedFiles.CreateFolder(plan.Home, isPrivate: true);
            var files = new FileView(plan, runtime.Paths, ownProgram);
            var environment = ServerEnvironment.For(plan, runtime, files);
            if (support.Level == SandboxLevel.Seatbelt)
            {
                var mac = new MacSandbox(plan, runtime, files, environment);
                return new ServerSandbox(files, mac, mac.Command, environment);
            }

            var linux = new LinuxSandbox(plan, support, runtime, files, environment);
            return new ServerSandbox(files, linux, linux.CommandFor(ownProgram), LinuxSandbox.HelperVariables(plan));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or System.Net.Sockets.SocketException)
        {
            throw new SandboxException(
                $"The server's sandbox could not be set up: {failure.Message.TrimEnd('.')}. "
                + $"Check that you may write to {PrivateFolders.Root} and to the temporary folder.");
        }
    }

    /// <summary>The files that an error text of the server names, and that the sandbox keeps from it.</summary>
    public IEnumerable<Attempt> RefusedFilesIn(string errorText) => FileErrors.Find(errorText, files);

    public void Dispose() => running.Dispose();
}
