using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Manual;

[Trait("Category", "Quick")]
public sealed class LinkTests
{
    [Fact]
    public void Every_relative_link_and_anchor_resolves()
    {
        var links = Page.All.SelectMany(LinksOf).ToList();

        Assert.NotEmpty(links);
        Assert.All(links, link =>
        {
            Assert.True(Path.Exists(Repository.PathOf(link.Target)), "There is no such file.");
            Assert.True(link.Anchor is null || Page.Read(link.Target).Anchors.Contains(link.Anchor), "There is no such heading.");
        });
    }

    [Fact]
    public void The_readme_links_to_every_page() =>
        Assert.Empty(Page.All.Skip(1).Select(page => page.Name).Except(LinksOf(Page.Read("README.md")).Select(link => link.Target)));

    private static IEnumerable<(string From, string Target, string? Anchor)> LinksOf(Page page) =>
        from link in Regex.Matches(Regex.Replace(page.Prose, "`[^`\n]*`", ""), @"\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)")
        let path = link.Groups[1].Length == 0 ? page.Name : Path.Join(Path.GetDirectoryName(page.Name), link.Groups[1].Value)
        select (page.Name, Page.NameOf(Repository.PathOf(path)), link.Groups[2].Success ? link.Groups[2].Value : null);
}
