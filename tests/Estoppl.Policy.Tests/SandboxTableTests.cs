using Estoppl.Core;

namespace Estoppl.Policy.Tests;

public class SandboxTableTests
{
    private static readonly string Folder = Path.GetFullPath("/project");

    [Fact]
    public void An_empty_table_confines_its_server_and_no_other()
    {
        var config = Parse("");
        Assert.Empty(config.SandboxFor("files")!.Hosts);
        Assert.False(config.SandboxFor("files")!.Observes);
        Assert.Null(config.SandboxFor("mail"));
    }

    [Fact]
    public void A_name_in_another_case_is_confined_and_granted_nothing() =>
        Assert.Same(SandboxSettings.Empty, Parse("hosts = ['*']\nmode = 'observe'").SandboxFor("FILES"));

    [Fact]
    public void Paths_start_at_the_config_or_the_home_folder()
    {
        var sandbox = Parse("read = ['data/', '~']\nwrite = ['.']").SandboxFor("files")!;
        Assert.Equal([Path.Combine(Folder, "data"), Path.GetFullPath(UserHome.Path)], sandbox.Read);
        Assert.Equal([Folder], sandbox.Write);
    }

    [Theory]
    [InlineData("API.example.com.", "api.example.com", 443, true)]
    [InlineData("api.example.com", "api.example.com", 80, true)]
    [InlineData("api.example.com", "api.example.com", 22, false)]
    [InlineData("example.com", "api.example.com", 443, false)]
    [InlineData("example.com:5432", "example.com", 443, false)]
    [InlineData("example.com:*", "example.com", 22, true)]
    [InlineData("*.example.com", "a.b.example.com", 443, true)]
    [InlineData("*.example.com", "example.com", 443, false)]
    [InlineData("*.example.com", "badexample.com", 443, false)]
    [InlineData("127.0.0.1:9", "localhost", 9, true)]
    [InlineData("[::1]:9", "localhost", 9, true)]
    [InlineData("2001:DB8::1", "2001:db8::1", 443, true)]
    public void A_host_covers_its_own_name_and_ports(string rule, string host, int port, bool isCovered) =>
        Assert.Equal(isCovered, Parse($"hosts = ['{rule}']").SandboxFor("files")!.Hosts.Single().Covers(host, port));

    [Theory]
    [InlineData("hosts = ['https://api.example.com/v1']", "\"api.example.com\"")]
    [InlineData("hosts = ['example.com:0']", "neither HOST nor HOST:PORT")]
    [InlineData("hosts = ['example.com:65536']", "neither HOST nor HOST:PORT")]
    [InlineData("hosts = ['*.0.0.1']", "neither HOST nor HOST:PORT")]
    [InlineData("hosts = ['0x7f.1']", "neither HOST nor HOST:PORT")]
    [InlineData("hosts = [\"evil.test\\u0000.example.com\"]", "neither HOST nor HOST:PORT")]
    [InlineData("read = ['~/notes/*.md']", "without *")]
    [InlineData("write = ['$HOME/notes']", "Write ~")]
    [InlineData("env = ['TOKEN=hunter2']", "only the names")]
    [InlineData("host = []", "Did you mean \"hosts\"?")]
    public void A_mistake_is_refused_with_its_fix(string line, string expected)
    {
        var message = Assert.Throws<ConfigException>(() => Parse(line)).Message;
        Assert.Contains(expected, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void A_project_cannot_set_a_sandbox()
    {
        var root = TomlTree.Parse("[servers.files.sandbox]\nhosts = ['*']", "estoppl.toml");
        Assert.Contains("servers.files.sandbox is ignored", ProjectKeys.RemoveLoosening(root).Single());
        Assert.Null(new EstopplConfig("", "estoppl.toml", root).SandboxFor("files"));
    }

    private static EstopplConfig Parse(string lines) =>
        ConfigFile.Parse($"[servers.files.sandbox]\n{lines}", Path.Combine(Folder, "estoppl.toml"));
}
