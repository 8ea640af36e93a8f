using Estoppl.Cli.Frame;
using Estoppl.Proxy;
using Estoppl.Sandbox;

return args switch
{
    [Supervisor.Verb, .. var server] => Supervisor.Run(server),
    [SandboxHelper.Verb, var runFolder] => SandboxHelper.Run(runFolder),
    _ => CommandRunner.Run(args),
};
