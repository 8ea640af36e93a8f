using CsCheck;

namespace Estoppl.Proxy.Tests;

public class ServerSourceTests
{
    [Theory]
    [InlineData("npx|-y|@scope/server@1.2.3|/tmp", "npm:@scope/server@1.2.3")]
    [InlineData("npx -y server@^1", "npm:server@^1")]
    [InlineData(@"C:\Program Files\nodejs\npx.cmd|server", "npm:server")]
    [InlineData("npm|--silent|exec|--yes|--|server|--package=x", "npm:server")]
    [InlineData("npm|exec|bin|--package=server", "npm:server")]
    [InlineData("npx|harmless@npm:server@2", "npm:server@2")]
    [InlineData("npx|-p|server|--package|other@1|bin", "npm:server npm:other@1")]
    [InlineData("pnpm|dlx|server", "npm:server")]
    [InlineData("yarn|dlx|-q|server", "npm:server")]
    [InlineData("bunx|--bun|server@latest", "npm:server@latest")]
    [InlineData("cmd|/c|npx|-y|server", "npm:server")]
    [InlineData("cmd.exe|/d|/C|npx -y server", "npm:server")]
    [InlineData("env|-u|A|TOKEN=secret|npx|server", "npm:server")]
    [InlineData("bash|-lc|. ~/.nvm/nvm.sh && A=1 exec npx -y 'server@1' 2>&1", "npm:server@1")]
    [InlineData("sh|-c|npx first; sh -c \"uvx second\"", "pypi:second npm:first")]
    [InlineData("npx|git+https://user:secret@example.test/r.git#main", "npm:git+https://example.test/r.git@main")]
    [InlineData("uvx|-p|3.12|Mcp_Server.Git@0.6.2", "pypi:mcp-server-git@0.6.2")]
    [InlineData("uv|tool|run|--with|a[x,y],b>=1,<2|--from|tool[cli]==1.0|bin", "pypi:tool@1.0 pypi:a pypi:b@>=1,<2")]
    [InlineData("uvx|--from|git+https://secret@example.test/r@v1|bin", "pypi:git+https://example.test/r@v1")]
    [InlineData("pipx|run|--spec|tool>=1|bin", "pypi:tool@>=1")]
    [InlineData("dnx|My.Server|--version|1.0.0|--yes", "nuget:my.server@1.0.0")]
    [InlineData("docker|run|-i|--rm|-e|TOKEN|-v|/a:/b|docker.io/mcp/git:1|--flag", "docker:mcp/git@1")]
    [InlineData("podman|run|-it|localhost:5000/a@sha256:ab", "docker:localhost:5000/a@sha256:ab")]
    public void Every_package_that_a_command_fetches_is_found(string command, string expected) =>
        Assert.Equal(expected, string.Join(' ', ServerSource.OfCommand(command.Split('|')).Packages));

    [Theory]
    [InlineData("/opt/server|--token|secret", "local:/opt/server")]
    [InlineData("node|--require|x.js|/srv/mail.js|npx|y", "local:/srv/mail.js")]
    [InlineData("node|-e|secret()", "local:node")]
    [InlineData("python3.12|-I|-m|weather", "local:weather")]
    [InlineData("uv|--directory|/srv|run|python|main.py", "local:main.py")]
    [InlineData("sh|-c|cd /srv && TOKEN=secret node main.js", "local:main.js")]
    [InlineData("dotnet|run|--project|/srv/app", "local:/srv/app")]
    public void A_local_server_is_its_script_or_program(string command, string expected) =>
        Assert.Equal(expected, ServerSource.OfCommand(command.Split('|')).Id);

    [Theory]
    [InlineData("HTTPS://user:secret@Example.test:443/mcp/?key=secret#x", "https://example.test/mcp")]
    [InlineData("http://127.0.0.1:8080/s/Zm9vYmFyYmF6cXV4MTIzNDU2/sse", "http://127.0.0.1:8080/s/*/sse")]
    public void A_URL_loses_its_secrets(string url, string expected) => Assert.Equal(expected, ServerSource.OfUrl(url).Id);

    [Theory]
    [InlineData("npx|-y|server|a b", "/store/it's|a b")]
    [InlineData("env|A=1|npm|exec|server|--|--flag", "env|A=1|/store/it's|--flag")]
    [InlineData("sh|-c|cd /srv && A=1 exec npx -y server \"$HOME\"|name", @"sh|-c|cd /srv && A=1 exec '/store/it'\''s' ""$HOME""|name")]
    public void A_runner_is_replaced_and_all_around_it_stays(string command, string expected)
    {
        var runner = ServerSource.OfCommand(command.Split('|')).Runner!;

        Assert.True(runner.Command.IsAlone);
        Assert.Equal(expected.Split('|'), runner.Command.WithStart(runner.OwnWords, ["/store/it's"]));
    }

    [Fact]
    public void Any_command_line_is_read_without_failing()
    {
        string[] pieces =
        [
            "npx", "npm", "exec", "uvx", "sh", "-c", "cmd", "/c", "env", "docker", "run", "dnx", "node", "-m", "-p", "--with", "--", "-",
            "", " ", "a", "@", "A=1", "'", "\"", "\\", "&&", "cd", ",", "npm:", "git+x://", "#", "$",
        ];
        var piece = Gen.Int[0, pieces.Length - 1].Select(index => pieces[index]);
        var word = piece.Array[1, 3].Select(some => string.Join(' ', some));
        Gen.OneOf(piece, word).Array[0, 7].ForAll(
            command =>
            {
                var source = ServerSource.OfCommand(command);
                Assert.Equal(source.Kind == SourceKind.Package, source.Packages.Count > 0);
                if (source.Runner is { Command.IsAlone: true } runner)
                {
                    Assert.Contains(runner.Command.WithStart(runner.OwnWords, ["/store"]), each => each.Contains("/store"));
                }
            },
            cases: 20_000);
    }
}
