using System.Text.Json.Nodes;

namespace Estoppl.Policy.Tests;

public class TeamSandboxTests
{
    private const string Table = "[servers.files.sandbox]\n";

    [Fact]
    public void A_server_gets_only_what_both_tables_grant()
    {
        using var folder = new ScratchFolder();
        Directory.CreateDirectory(folder["work"]);
        Directory.CreateSymbolicLink(folder["work/out"], folder["secrets"]);

        var sandbox = SandboxOf(
            folder,
            local: """
                read = ["docs/api", "work/out", "workshop"]
                write = ["work/a", "docs/b"]
                hosts = ["*", "localhost:*", "api.example.com:8443"]
                env = ["AWS_*", "TOKEN"]
                """,
            team: """
                read = ["docs"]
                write = ["work"]
                hosts = ["*.example.com:*", "localhost:5432", "10.0.0.1"]
                env = ["AWS_REGION"]
                """);

        Assert.Equal([folder["docs/api"], folder["work/a"], folder["docs/b"]], sandbox.Read);
        Assert.Equal([folder["work/a"]], sandbox.Write);
        Assert.Equal(["*.example.com", "localhost:5432", "api.example.com:8443"], sandbox.Hosts.Select(host => $"{host}"));
        Assert.Equal(["AWS_REGION"], sandbox.Env);
    }

    [Theory]
    [InlineData(null, "env = ['TEAM']", "TEAM")]
    [InlineData("mode = 'observe'\nenv = ['OWN']", "env = ['TEAM']", "TEAM")]
    [InlineData("env = ['OWN']", "mode = 'observe'\nenv = ['TEAM']", "OWN")]
    public void An_enforced_table_holds_beside_none_and_beside_one_that_observes(string? local, string team, string variable)
    {
        using var folder = new ScratchFolder();

        var sandbox = SandboxOf(folder, local, team);

        Assert.Equal((false, variable), (sandbox.Observes, Assert.Single(sandbox.Env)));
    }

    private static SandboxSettings SandboxOf(ScratchFolder folder, string local, string team)
    {
        var path = folder["estoppl.toml"];
        var policy = TeamPolicy.Parse(new JsonObject { ["config"] = Table + team }.ToJsonString(), path);
        return policy.Over(ConfigFile.Parse(local is null ? "" : Table + local, path)).SandboxFor("files");
    }
}
