using System.Xml.Linq;

namespace Estoppl.Architecture.Tests;

/// <summary>Holds the arrows between the shipped projects, as the table in docs/contributor/architecture.md draws them.</summary>
public class ProjectTests
{
    private static readonly Dictionary<string, string[]> MayUse = new()
    {
        ["Core"] = [],
        ["Guards"] = ["Core"],
        ["Ledger"] = ["Core"],
        ["Secrets"] = ["Core"],
        ["Clients"] = ["Core", "Guards", "Secrets"],
        ["Policy"] = ["Guards"],
        ["Proxy.Mcp"] = ["Core", "Secrets"],
        ["Proxy.Gating"] = ["Ledger", "Policy"],
        ["Proxy.Sync"] = ["Proxy.Gating", "Proxy.Mcp"],
        ["Sandbox"] = ["Core"],
        ["Proxy"] = ["Proxy.Gating", "Proxy.Mcp", "Proxy.Sync", "Sandbox"],
        ["Scanner"] = ["Proxy.Gating", "Proxy.Mcp", "Clients", "Sandbox"],
        ["Server"] = ["Proxy.Gating", "Proxy.Sync", "Sandbox", "Scanner"],
        ["Cli"] = ["Proxy", "Scanner", "Server"],
    };

    public static TheoryData<string> Projects =>
        [.. Directory.GetDirectories(Repository.PathOf("src")).Select(folder => Path.GetFileName(folder)["Estoppl.".Length..])];

    [Theory, MemberData(nameof(Projects))]
    public void A_project_uses_only_those_below_it(string project)
    {
        var used = Items(project, "ProjectReference").Select(path => Path.GetFileNameWithoutExtension(path)["Estoppl.".Length..]);
        Assert.Empty(used.Except(Below(project)));
    }

    [Theory, MemberData(nameof(Projects))]
    public void No_shipped_project_sees_the_internals_or_compiles_the_source_of_another(string project)
    {
        Assert.Empty(Items(project, "InternalsVisibleTo").Intersect(MayUse.Keys.Select(name => "Estoppl." + name)));
        Assert.Empty(Items(project, "Compile"));
        Assert.DoesNotContain(SourceFiles.Of(project), path => File.ReadAllText(path).Contains("InternalsVisibleTo"));
    }

    [Fact]
    public void The_Gate_needs_no_web_server_MCP_SDK_or_retry_library()
    {
        var projects = Below("Proxy.Gating").Append("Proxy.Gating");
        var libraries = projects.SelectMany(project => Items(project, "PackageReference").Concat(Items(project, "FrameworkReference")));
        Assert.Contains("Tomlyn", libraries);
        Assert.All(libraries, library => Assert.DoesNotMatch("AspNetCore|ModelContextProtocol|Polly", library));
    }

    private static IEnumerable<string> Below(string project) => MayUse[project].SelectMany(used => Below(used).Append(used));

    private static IEnumerable<string> Items(string project, string kind) =>
        XDocument.Load(Repository.PathOf($"src/Estoppl.{project}/Estoppl.{project}.csproj"))
            .Descendants(kind)
            .Select(item => (string)item.Attribute("Include"));
}
