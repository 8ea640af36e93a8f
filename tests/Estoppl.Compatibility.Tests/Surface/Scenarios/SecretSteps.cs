namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>The secret store. No release has it yet, so nothing recorded is compared with these steps.</summary>
internal static class SecretSteps
{
    public static readonly ScenarioRun Scenario = new(async run =>
    {
        using var shell = new Shell(run["cli-secrets"]);
        shell.Write("servers.json", """{ "mcpServers": { "mail": { "command": "node", "env": { "MAIL_PASSWORD": "made-up" } } } }""");
        await shell.RunJson("wrap --secrets servers.json --json");
        await shell.RunJson("secrets list --json");
        await shell.Run("secrets set mail", "renewed");
        await shell.Run("secrets remove mail");
    });
}
