using CsCheck;
using Estoppl.Policy;
using Estoppl.Scanner.Advisories;
using Estoppl.Scanner.Dependencies;

namespace Estoppl.Scanner.Tests;

public class VersionTests
{
    [Theory]
    [InlineData("npm", "1.0.0-B 1.0.0-a 1.0.0-a.2 1.0.0-a.10 1.0.0-a.x 1.0.0 1.2.0 1.10.0")]
    [InlineData("NuGet", "1.0.0-a 1.0.0-B 1.0.0-b.2 1.0.0-b.10 1.0 1.0.0.1 1.0.1 1.10")]
    [InlineData("PyPI", "1.dev0 1.0.dev4 1.0a1 1.0a2.dev4 1.0a12 1.0b1.dev4 1.0b2 1.0b2.post3.dev4 1.0b2.post3 1.0rc1 1.0 1.0+a.5 "
        + "1.0+a.7 1.0+5 "
        + "1.0.post4.dev3 1.0.post4 1.0.15 1.1.dev1 99999999999999999999 1!0.1")]
    public void Each_ecosystem_has_its_own_order(string ecosystem, string rising)
    {
        var versions = rising.Split(' ').Index().ToList();
        Assert.All(versions.SelectMany(left => versions.Select(right => (left, right))), pair =>
            Assert.Equal(
                pair.left.Index.CompareTo(pair.right.Index),
                Math.Sign(Ecosystem.Named(ecosystem).Compare(pair.left.Item, pair.right.Item).Value)));
    }

    [Theory]
    [InlineData("npm", "1.0.0+build", "v1.0.0")]
    [InlineData("NuGet", "1.01.0.0-RC", "1.1-rc")]
    [InlineData("PyPI", "v1.0.0-ALPHA.1", "1a1")]
    [InlineData("PyPI", "1.0-2", "1.0.rev2")]
    [InlineData("PyPI", "1.0c", "1.0pre0")]
    public void Spellings_of_one_version_are_equal(string ecosystem, string left, string right) =>
        Assert.Equal(0, Ecosystem.Named(ecosystem).Compare(left, right));

    [Fact]
    public void Python_versions_are_in_a_total_order()
    {
        var versions = Gen.OneOf(
            "",
            ".0",
            ".1",
            "a1",
            "rc",
            ".post1",
            ".dev2",
            "+x",
            "+1",
            "!",
            "-").Array[0, 4].Select(parts => PythonVersion.Parse("1" + string.Concat(parts)));
        versions.Where(version => version is not null).Array[3].ForAll(three =>
        {
            var ab = PythonVersion.Compare(three[0], three[1]);
            var bc = PythonVersion.Compare(three[1], three[2]);
            Assert.Equal(Math.Sign(ab), -Math.Sign(PythonVersion.Compare(three[1], three[0])));
            Assert.True(ab > 0 || bc > 0 || PythonVersion.Compare(three[0], three[2]) <= 0);
        }, cases: 3000);
    }

    [Theory]
    [InlineData("introduced=0 fixed=1.2.0", "0.0.0-a 1.1.9 1.2.0-rc.1", "1.2.0 1.10.0")]
    [InlineData("fixed=3.1.0 introduced=3.0.0 introduced=1.0.0 fixed=1.5.0", "1.0.0 3.0.9", "0.9.0 1.5.0 2.0.0 3.1.0")]
    [InlineData("introduced=1.0.0 last_affected=1.0.0", "1.0.0", "1.0.0-a 1.0.1")]
    [InlineData("introduced=1.0.0 fixed=2.0.0 introduced=2.0.0", "2.0.0 9.0.0", "0.1.0")]
    [InlineData("introduced=0 limit=2.0.0", "1.0.0", "2.0.0")]
    [InlineData("introduced=nonsense", "7.7.7", "1.0.0")]
    public void A_range_is_walked_as_the_osv_schema_says(string events, string affected, string spared)
    {
        var steps = string.Join(',', events.Split(' ').Select(step => $"{{\"{step.Replace("=", "\":\"")}\"}}"));
        var advisory = new Advisory(OutsideJson.Parse($$"""
            {"affected":[{"package":{"ecosystem":"npm","name":"a"},"versions":["7.7.7"],
              "ranges":[{"type":"SEMVER","events":[{{steps}}]},{"type":"GIT","events":[{"introduced":"0"}]}]}]}
            """));

        Assert.Equal(
            affected.Split(' '),
            $"{affected} {spared}".Split(' ').Where(version => advisory.Affects(new Dependency(Ecosystem.Npm, "a", version))));
    }

    [Theory]
    [InlineData("CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:U/C:H/I:H/A:H", 9.8)]
    [InlineData("CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:C/C:H/I:H/A:H", 10.0)]
    [InlineData("CVSS:3.0/AV:N/AC:L/PR:N/UI:R/S:C/C:L/I:L/A:N", 6.1)]
    [InlineData("CVSS:3.1/AV:L/AC:L/PR:L/UI:N/S:U/C:H/I:H/A:H", 7.8)]
    [InlineData("CVSS:3.1/AV:N/AC:H/PR:N/UI:N/S:U/C:L/I:N/A:N", 3.7)]
    [InlineData("CVSS:3.1/AV:N", null)]
    [InlineData("CVSS:4.0/AV:N/AC:L/AT:N/PR:N/UI:N/VC:H/VI:H/VA:H/SC:N/SI:N/SA:N", null)]
    public void A_cvss_3_vector_gets_its_base_score(string vector, double? score) => Assert.Equal(score, Cvss.ScoreOf(vector));
}
