using System.Text.Json.Nodes;
using Estoppl.Policy;

namespace Estoppl.Fuzzing.Tests;

/// <summary>How a server's command is read, and held against a team's list of servers and versions.</summary>
internal static class ServerListTargets
{
    private static readonly Lazy<AllowedServers> BanOfAllPackages = new(() => ListOf(
        "ban = [{ package = 'npm:*' }, { package = 'pypi:*' }, { package = 'nuget:*' }, { package = 'docker:*' }]"));

    public static Target[] All =>
    [
        new("server-command", ReadCommand,
            "npx\n-y\n--package=alias@npm:@s/a@1.0.0\nb\nhttps://u:p@a.example/mcp?k=1",
            "sh\n-c\ncd /srv && A=1 exec uvx --with 'c>=1' --from git+https://a.example/b@v1 b; pipx run d[x]==1.0",
            "docker\nrun\n-i\n--rm\n-e\nA\ndocker.io/library/a:1.0@sha256:00",
            "cmd.exe\n/c\npnpm dlx a@next & dnx A.B@1.0.0 --yes",
            "uv\n--directory\n/srv\nrun\npython\n-m\na.b",
            "node\n--import\nx\n./a b/server.js\n--key=1"),
        new("version-range", ReadRange,
            "npm\n>=1.2.0-a <2 || ^3.x\n1.2.0-b+c",
            "npm\n1.0.0 - 2\n=v1.5.0",
            "pypi\n~=1!1.4.0rc1, !=1!1.4.2.*, <1!2\n1!1.4.1.post1.dev2+a.1",
            "nuget\n[1.2-a,2.0)\n1.2.0.1",
            "docker\n1.*, sha256:00\n1.4"),
    ];

    private static AllowedServers ListOf(string keys) =>
        TeamPolicy.Parse(new JsonObject { ["config"] = $"[allowed_servers]\n{keys}" }.ToJsonString(), "/team.toml").Servers;

    /// <summary>Takes a word a line.</summary>
    private static void ReadCommand(byte[] input)
    {
        var words = input.AsText().Split('\n');
        var server = ServerIdentity.OfCommand(words);
        Assert.Equal(server.Packages.Count > 0, BanOfAllPackages.Value.Judge(server).Status == ListStatus.Banned);

        // A team server has only the text of an identity.
        Assert.Equal(server.ToString(), ServerIdentity.Parse(server.ToString()).ToString());

        // Starting a runner through a shell or env must not hide its packages from a ban.
        var packages = ServerSource.OfCommand(words).Packages;
        if (words[0] is "npx" or "uvx" or "docker" or "dnx" && !OperatingSystem.IsWindows())
        {
            Assert.Equal(packages, ServerSource.OfCommand(["env", "A=1", .. words]).Packages);
            Assert.Equal(packages, ServerSource.OfCommand(["sh", "-c", string.Join(' ', words.Select(Quoted))]).Packages);
        }

        static string Quoted(string word) => $"'{word.Replace("'", @"'\''")}'";
    }

    /// <summary>Takes a registry, a range and a version, a line each.</summary>
    private static void ReadRange(byte[] input)
    {
        if (input.AsText().Split('\n') is not [var registry and ("npm" or "pypi" or "nuget" or "docker"), var range, var version])
        {
            return;
        }

        var package = new PackageSpec(registry, "a", version.Trim());
        var allowed = Judge("allow", range);
        var banned = Judge("ban", range);
        Assert.Equal(allowed is null, banned is null);
        if (allowed?.Status == ListStatus.Allowed)
        {
            Assert.Equal(ListStatus.Banned, banned.Status);
        }

        // An exact version, written as a range, holds itself. A comma would make two tags of it, and no image's tag has one.
        if (ServerIdentity.ExactVersionOf(package) is { } exact && !exact.Contains(',') && Judge("allow", exact) is { } approved)
        {
            Assert.Equal(ListStatus.Allowed, approved.Status);
        }

        ServerStanding? Judge(string list, string versions) => Input.Unless<ConfigException, ServerStanding>(() =>
            ListOf($"{list} = [{{ package = '{registry}:a', versions = {TomlText.Text(versions)} }}]").Judge(new([package], null, null)));
    }
}
