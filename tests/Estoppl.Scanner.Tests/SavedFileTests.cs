using System.Text;
using Estoppl.EndToEnd.Tests.Scanning;

namespace Estoppl.Scanner.Tests;

/// <summary>A file gives the same scan however an editor or a shell saved it.</summary>
public class SavedFileTests
{
    private static readonly Encoding[] WithMarks = [Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    [Fact]
    public async Task Manifests_and_lock_files_name_the_same_packages()
    {
        foreach (var (name, text, _) in ManifestTests.Samples)
        {
            await ExpectAlike(name, text, async path => (await Scans.Of(path)).Sbom.Value.GetProperty("components").GetRawText());
        }
    }

    [Theory]
    [InlineData("mcp.json", "{\n\"servers\": {\n\"é\": {\"command\": \"npx\", \"args\": [\"server\"]}\n}}\n")]
    [InlineData("config.toml", "# é\n[mcp_servers.a]\ncommand = \"npx\"\nargs = [\"server\"]\n")]
    [InlineData("tools.jsonl", "{\"name\":\"a\",\"description\":\"é\"}\n{\"name\":\"execute_shell\",\"inputSchema\":{}}\n")]
    [InlineData("server.js", "// é\nconst a = 1;\neval(atob(a));\n")]
    public Task Configs_lists_and_code_give_the_same_findings_on_the_same_lines(string name, string text) =>
        ExpectAlike(name, text, async path => string.Join(
            '\n', (await Scans.Of(path)).Findings.Select(finding => $"{finding.Id} {finding.Metadata.Line} {finding.Description}")));

    [Fact]
    public Task An_advisory_is_found_alike() => ExpectAlike("osv.json", OutsideServices.Advisory("GHSA-1", "PyPI", "a", "2"), async path =>
        (await Scans.OfFile("requirements.txt", "a==1", new() { Advisories = [path] })).Brief());

    private static async Task ExpectAlike(string name, string text, Func<string, Task<string>> scan)
    {
        using var folder = new ScratchFolder();
        var clean = await scan(folder.Write(name, text));
        Assert.NotEmpty(clean);
        foreach (var encoding in WithMarks)
        {
            File.WriteAllText(folder[name], text.ReplaceLineEndings("\r\n"), encoding);
            Assert.Equal($"{name} in {encoding.WebName}: {clean}", $"{name} in {encoding.WebName}: {await scan(folder[name])}");
        }
    }
}
