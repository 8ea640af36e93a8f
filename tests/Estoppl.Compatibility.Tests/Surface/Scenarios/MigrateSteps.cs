namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>The move to PostgreSQL. No release has it yet, so nothing recorded is compared with these steps.</summary>
internal static class MigrateSteps
{
    public static readonly ScenarioRun Scenario = new(async run =>
    {
        using var shell = new Shell(run["cli-migrate"], config: null);
        shell.Values["database"] = PostgresCluster.Shared.CreateDatabase();
        await shell.RunJson("serve create-org Acme --data data --json");
        await shell.RunJson("serve migrate --data data --database {database} --json");
    });
}
