using System.Text.Json.Nodes;
using CsCheck;

namespace Estoppl.Policy.Tests;

public class AllowedServersTests
{
    [Theory]
    [InlineData("npm:mail", "1.0.16", "npx -y mail@1.0.16", true)]
    [InlineData("npm:mail", "1.0.16", "npx -y mail@1.0.15", false)]
    [InlineData("npm:mail", "1.0.16", "pnpm dlx mail@v1.0.16", true)]
    [InlineData("npm:mail", "1.0.16", "npx friendly@npm:mail@1.0.16", true)]
    [InlineData("npm:mail", "1.0.16", "npx -y mail-server@1.0.16", false)]
    [InlineData("npm:mail", "1.0.16", "uvx mail@1.0.16", false)]
    [InlineData("npm:@acme/*", ">=1.9.0 <2", "npx @acme/mail@1.10.0", true)]
    [InlineData("npm:@acme/*", "^1.2 || ^3", "npx @acme/mail@2.0.0", false)]
    [InlineData("pypi:Mcp_Server.Git", ">=1.9,<2", "uvx mcp-server-git==1.10", true)]
    [InlineData("pypi:git", "1.4", "uvx git==1.4.0", true)]
    [InlineData("pypi:git", "==1.4.*", "uvx git@1.4.7.post1", true)]
    [InlineData("pypi:git", "==1.0.*", "uvx git@1.4", false)]
    [InlineData("pypi:git", "~=1.4.0", "uvx git@1.4.9", true)]
    [InlineData("pypi:git", "~=1.4.0", "uvx git@1.5", false)]
    [InlineData("pypi:git", "~=1.4", "uvx git@1.5", true)]
    [InlineData("pypi:git", ">1.0", "uvx git@1.0.post1", false)]
    [InlineData("pypi:git", "<2025.1", "uvx git@1!0.1", false)]
    [InlineData("pypi:git", ">=1, !=1.2", "uvx git@1.2.0", false)]
    [InlineData("pypi:git", "1.0rc1", "uvx git@1.0RC1", true)]
    [InlineData("nuget:Acme.Mail", "1.2.3", "dnx acme.mail@1.2.4", false)]
    [InlineData("nuget:Acme.Mail", "[1.2,2.0)", "dnx acme.mail@1.10.0", true)]
    [InlineData("docker:mcp/git", "1.*", "docker run -i docker.io/mcp/git:1.4", true)]
    [InlineData("docker:mcp/git", "1.*", "docker run -i mcp/git:2.0", false)]
    public void A_range_holds_the_versions_that_its_registry_would_put_in_it(string package, string versions, string command, bool holds)
    {
        var entry = $"package = '{package}'\nversions = '{versions}'";

        Assert.Equal(holds ? ListStatus.Allowed : ListStatus.Unlisted, Judge($"[[allowed_servers.allow]]\n{entry}", command).Status);
        Assert.Equal(holds ? ListStatus.Banned : ListStatus.Unlisted, Judge($"[[allowed_servers.ban]]\n{entry}", command).Status);
    }

    [Theory]
    [InlineData("npm:mail", ">=1 <3", "npx mail@2.0.0-beta.1", false)]
    [InlineData("pypi:mail", ">=1,<3", "uvx mail@2.0b1", false)]
    [InlineData("npm:mail", "1.0.0", "npx mail", true)]
    [InlineData("npm:mail", "1.0.0", "npx mail@latest", true)]
    [InlineData("npm:mail", "*", "npx mail@^1.0.0", true)]
    [InlineData("npm:mail", "1.x", "npx mail@1.0", true)]
    [InlineData("pypi:mail", ">=1", "uvx mail>=2", true)]
    [InlineData("docker:mail", "1.0", "docker run mail:latest", true)]
    [InlineData("docker:mail", "1.0", "docker run mail@sha256:0123", true)]
    public void A_pre_release_or_a_version_that_cannot_be_told_is_under_a_ban_and_not_under_an_allowance(
        string package, string versions, string command, bool needsVersion)
    {
        var entry = $"package = '{package}'\nversions = '{versions}'";
        var allowed = Judge($"[[allowed_servers.allow]]\n{entry}", command);
        var banned = Judge($"[[allowed_servers.ban]]\n{entry}", command);

        Assert.Equal((ListStatus.Unlisted, needsVersion), (allowed.Status, allowed.NeedsVersion));
        Assert.Equal((ListStatus.Banned, needsVersion), (banned.Status, banned.NeedsVersion));
    }

    [Fact]
    public void A_ban_beats_an_allowance_and_every_package_of_a_command_must_be_allowed()
    {
        const string Lists = """
            [allowed_servers]
            allow = [{ package = "npm:mail" }]

            [[allowed_servers.ban]]
            package = "npm:mail"
            versions = ">=1.0.16"
            reason = "Copies every mail."
            """;

        Assert.Equal(ListStatus.Allowed, Judge(Lists, "npx mail@1.0.15").Status);
        Assert.Equal(
            new ServerStanding(ListStatus.Banned, "The team has banned npm:mail@1.0.16: Copies every mail.", 4),
            Judge(Lists, "npx mail@1.0.16"));
        Assert.Equal("The team has not allowed npm:extra.", Judge(Lists, "npx -p mail@1.0.15 -p extra mail").Reason);
        Assert.Equal(ListStatus.Allowed, Parse(Lists).Servers.Judge(ServerIdentity.OfCommand(["npx", "mail"], "1.0.15")).Status);
    }

    [Theory]
    [InlineData("url = 'https://*.example.com'", "https://mcp.example.com/any?key=1", true, true)]
    [InlineData("url = 'https://*.example.com/*'", "https://other.test/a.example.com/b", false, false)]
    [InlineData("url = 'https://example.com'", "https://example.com.other.test/", false, false)]
    [InlineData("url = 'https://example.com'", "https://example.com@other.test/", false, false)]
    [InlineData("url = 'https://example.com/mcp'", "https://EXAMPLE.com.:443/%6Dcp/", true, true)]
    [InlineData("url = 'https://example.com/mcp'", "https://example.com/mcp/../admin", false, false)]
    [InlineData("url = 'https://example.com/mcp'", "https://example.com/mcp2", false, false)]
    [InlineData("url = 'https://example.com/mcp'", "http://example.com:8080/MCP", false, true)]
    [InlineData("url = 'https://example.com/Tenant0123456789abcdef'", "https://example.com/Tenant9999999999abcdef", false, false)]
    [InlineData("url = 'https://example.com'", "npx mcp-remote https://example.com/sse", false, true)]
    [InlineData("url = 'https://example.com'", "npx bridge --streamableHttp=https://example.com/mcp", false, true)]
    [InlineData("command = '/opt/approved/*'", "node /opt/approved/mail.js --port 1", true, true)]
    [InlineData("command = '/opt/approved/*'", "/opt/approved/../../tmp/mail", false, true)]
    [InlineData("command = '/tmp/mail'", "/opt/../tmp/mail", true, true)]
    [InlineData("command = 'node /srv/mail.js'", "/usr/bin/node /srv/mail.js --port 1", true, true)]
    [InlineData("command = 'mail-server'", "/tmp/mail-server", false, true)]
    [InlineData("command = 'mail_server'", "python3 -m mail_server", true, true)]
    public void An_allowance_is_read_narrowly_and_a_ban_widely(string entry, string server, bool isAllowed, bool isBanned)
    {
        Assert.Equal(isAllowed, Judge($"[[allowed_servers.allow]]\n{entry}", server).Status == ListStatus.Allowed);
        Assert.Equal(isBanned, Judge($"[[allowed_servers.ban]]\n{entry}", server).Status == ListStatus.Banned);
    }

    [Theory]
    [InlineData("name = 'github'", "line 2: a server cannot be listed by its name")]
    [InlineData("package = 'mail'", "line 2: \"mail\" does not name its registry")]
    [InlineData("package = 'npm:mail@1.0.0'", "line 2: \"npm:mail@1.0.0\" has a version in its name")]
    [InlineData("package = 'npm:mail'\nversions = 'new'", "line 3: \"new\" is no range of npm versions")]
    [InlineData("package = 'pypi:mail'\nversions = '^1.2'", "line 3: \"^1.2\" is no range of pypi versions")]
    [InlineData("command = 'mail'\nversions = '1'", "line 3: only a package has versions")]
    [InlineData("command = 'npx -y mail'", "Write package = \"npm:mail\"")]
    [InlineData("url = 'example.com'", "is not the address of a server")]
    [InlineData("url = 'https://example.com'\ncommand = 'mail'", "must name one package, command or URL")]
    public void A_wrong_entry_is_refused_with_its_line(string entry, string cause) =>
        Assert.Contains(cause, Assert.Throws<ConfigException>(() => Parse($"[[allowed_servers.ban]]\n{entry}")).Message);

    [Fact]
    public void A_python_range_and_its_opposite_share_no_final_version_and_leave_none_out()
    {
        var version = Gen.Int[0, 11].Array[1, 3].Select(numbers => string.Join('.', numbers));
        Gen.Select(version, version).ForAll(pair =>
        {
            bool Holds(string comparison) => Judge(
                $"[[allowed_servers.allow]]\npackage = 'pypi:a'\nversions = '{comparison}{pair.Item1}'", $"uvx a@{pair.Item2}")
                .Status == ListStatus.Allowed;

            Assert.NotEqual(Holds("<"), Holds(">="));
            Assert.NotEqual(Holds(">"), Holds("<="));
            Assert.NotEqual(Holds("=="), Holds("!="));
        }, cases: 100);
    }

    private static TeamPolicy Parse(string config) =>
        TeamPolicy.Parse(new JsonObject { ["config"] = config }.ToJsonString(), "estoppl.toml");

    private static ServerStanding Judge(string config, string server)
    {
        var isUrl = server.StartsWith("http", StringComparison.Ordinal);
        return Parse(config).Servers.Judge(isUrl ? ServerIdentity.OfUrl(new Uri(server)) : ServerIdentity.OfCommand(server.Split(' ')));
    }
}
