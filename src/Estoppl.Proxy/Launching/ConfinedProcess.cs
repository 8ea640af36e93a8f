using System.Collections;
using Estoppl.Sandbox;

namespace Estoppl.Proxy;

/// <summary>A process in a sandbox, which is taken down when the process has ended.</summary>
internal sealed class ConfinedProcess : ServerProcess
{
    private readonly ServerProcess process;

    private ConfinedProcess(ServerProcess process, ServerSandbox sandbox, IDisposable? scratch)
    {
        this.process = process;
        Sandbox = sandbox;
        Exited = TakeDownAsync(scratch);
    }

    public static string Folder
    {
        get
        {
            try
            {
                return Environment.CurrentDirectory;
            }
            catch (IOException)
            {
                // It was deleted.
                return "/";
            }
        }
    }

    public ServerSandbox Sandbox { get; }

    public override int Id => process.Id;

    public override Stream Input => process.Input;

    public override Stream Output => process.Output;

    public override Stream Errors => process.Errors;

    public override Task<ServerExit> Exited { get; }

    public static Dictionary<string, string> OwnEnvironment() =>
        Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().ToDictionary(each => (string)each.Key, each => (string)each.Value!);

    /// <param name="scratch">Is disposed of with the sandbox.</param>
    /// <exception cref="ServerStartException">The sandbox cannot be set up, or the command cannot be run.</exception>
    public static ConfinedProcess Start(SandboxPlan plan, IDisposable? scratch = null)
    {
        ServerSandbox? sandbox = null;
        try
        {
            sandbox = ServerSandbox.Prepare(plan with { UpstreamProxy = new UserProxy() }, SandboxSupport.OfThisSystem, OwnProgram.Command);
            var process = Start(sandbox.Command, OwnEnvironment().Keys, new Surroundings(sandbox.Variables, plan.Folder));
            return new ConfinedProcess(process, sandbox, scratch);
        }
        catch (Exception failure) when (failure is SandboxException or ServerStartException)
        {
            sandbox?.Dispose();
            scratch?.Dispose();
            throw new ServerStartException(failure.Message);
        }
    }

    public override void EndTree()
    {
        process.EndTree();

        // The sandbox may have a last refusal to record before the ledger is closed.
        Exited.Wait(TimeSpan.FromSeconds(1));
    }

    private async Task<ServerExit> TakeDownAsync(IDisposable? scratch)
    {
        var exit = await process.Exited;
        Sandbox.Dispose();
        scratch?.Dispose();
        return exit;
    }

    private sealed class UserProxy : IUpstreamProxy
    {
        private readonly Lazy<ProxyTunnel> tunnel = new(() => new ProxyTunnel());

        public bool Carries(string host, int port) => tunnel.Value.Carries(host, port);

        public Task<Stream> OpenTunnelAsync(string host, int port, CancellationToken cancellation) =>
            tunnel.Value.OpenAsync(host, port, cancellation);
    }
}
