using System.Net;
using System.Text;
using CsCheck;

namespace Estoppl.Sandbox.Tests;

/// <summary>The decisions about names and addresses. Nothing here opens a connection.</summary>
public class HostFilterTests
{
    private static readonly string[] HostParts = ["a", "B", "-", ".", "*", ":", "[", "]", "::1", "1", "80", "127.0.0.1", "%", "\0"];

    private readonly List<string> lookedUp = [];
    private readonly List<string> reported = [];

    [Theory]
    [InlineData("api.test", "192.0.2.7", null)]
    [InlineData("api.test", "10.1.2.3", null)]
    [InlineData("api.test", "127.0.0.1", "localhost:443")]
    [InlineData("api.test", "::ffff:127.0.0.1", "localhost:443")]
    [InlineData("api.test", "0.0.0.0", "0.0.0.0:443")]
    [InlineData("api.test", "169.254.1.1", "169.254.1.1:443")]
    [InlineData("api.test", "fe80::1", "[fe80::1]:443")]
    [InlineData("api.test 169.254.1.1", "169.254.1.1", null)]
    [InlineData("api.test localhost:80", "127.0.0.1", "localhost:443")]
    [InlineData("*", "192.0.2.7", null)]
    [InlineData("*", "10.1.2.3", "10.1.2.3:443")]
    [InlineData("*:*", "127.0.0.1", "localhost:443")]
    public async Task A_listed_name_opens_a_local_address_only_if_that_is_listed_too(string hosts, string address, string? refusal)
    {
        var route = await Filter(hosts, address).RouteAsync("api.test", 443);

        Assert.Equal(refusal, reported.SingleOrDefault());
        Assert.Equal(refusal is null, route is not null);
    }

    [Theory]
    [InlineData("localhost")]
    [InlineData("192.168.1.1")]
    [InlineData("169.254.1.1")]
    public async Task A_star_covers_no_local_or_private_address(string host) => Assert.Null(await Filter("*:*").RouteAsync(host, 80));

    [Fact]
    public async Task Only_the_checked_addresses_are_dialled()
    {
        var route = await Filter("api.test", "127.0.0.1", "192.0.2.7").RouteAsync("api.test", 443);

        Assert.Equal([IPAddress.Parse("192.0.2.7")], route.Addresses);
    }

    [Fact]
    public async Task An_unlisted_name_gets_a_stand_in_and_is_never_looked_up()
    {
        var filter = Filter("*.api.test", "192.0.2.7");
        var names = new NameTable(Plan("*.api.test"), filter);

        var unlisted = await names.AddressOfAsync("other.test");
        var first = await names.AddressOfAsync("a.api.test");
        var second = await names.AddressOfAsync("b.api.test");

        Assert.Equal("192.0.2.7", first.ToString());
        Assert.Equal(["other.test", "a.api.test", "b.api.test"], new[] { unlisted, first, second }.Select(names.HostAt));
        Assert.Null(await filter.RouteAsync("other.test", 443));
        Assert.Equal(["a.api.test", "b.api.test"], lookedUp);
    }

    [Theory]
    [InlineData("API|test", "api.test")]
    [InlineData("evil\0|api|test", null)]
    [InlineData("evil.api|test", null)]
    public async Task The_stub_answers_only_plain_names(string labels, string? name)
    {
        var question = labels.Split('|').SelectMany(label => Encoding.ASCII.GetBytes(label).Prepend((byte)label.Length));
        byte[] query = [0x12, 0x34, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, .. question, 0, 0, 1, 0, 1];

        var answer = await Stub().AnswerAsync(query);

        Assert.Equal(name, lookedUp.SingleOrDefault());
        Assert.Equal([0x12, 0x34, 0x81, name is null ? 0x83 : 0x80], answer[..4].Select(value => (int)value));
        Assert.Equal(name is not null, answer is [.., 192, 0, 2, 7]);
    }

    [Fact]
    public void No_question_breaks_the_stub() =>
        Gen.OneOf(Gen.Byte[0, 3], Gen.Byte[97, 99], Gen.Byte).Array[0, 24].ForAll(
            rest =>
            {
                var answer = Stub().AnswerAsync([0, 7, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, .. rest]).Result;
                Assert.True(answer is null or [0, 7, 0x81, ..]);
                Assert.All(lookedUp, name => Assert.Equal(name, HostRule.Normalize(name)));
            },
            cases: 5000);

    [Fact]
    public void A_host_rule_reads_back_as_itself() =>
        Gen.Int[0, HostParts.Length - 1].Select(index => HostParts[index]).Array[1, 6].ForAll(
            parts =>
            {
                if (HostRule.Parse(string.Concat(parts)) is { } rule)
                {
                    Assert.Equal(rule, HostRule.Parse(rule.ToString()));
                }
            },
            cases: 20_000);

    [Theory]
    [InlineData("CONNECT API.test:443 HTTP/1.1", "api.test 443")]
    [InlineData("CONNECT [::1]:5432 HTTP/1.1", "localhost 5432")]
    [InlineData("GET http://api.test/a?b HTTP/1.1", "api.test 80")]
    [InlineData("GET http://api.test@evil.test/ HTTP/1.1", "evil.test 80")]
    [InlineData("CONNECT evil.test\0.api.test:443 HTTP/1.1", null)]
    [InlineData("CONNECT api.test HTTP/1.1", null)]
    [InlineData("GET /relative HTTP/1.1", null)]
    public void The_proxy_reads_the_host_that_it_will_dial(string line, string? expected)
    {
        var request = HttpProxyFront.ReadRequest($"{line}\r\nHost: api.test\r\n\r\n");

        Assert.Equal(expected, request is { } read ? $"{read.Host} {read.Port}" : null);
    }

    private DnsStub Stub() => new(name =>
    {
        lookedUp.Add(name);
        return Task.FromResult(IPAddress.Parse("192.0.2.7"));
    });

    private SandboxPlan Plan(string hosts) => new(["server"], "/unused")
    {
        Hosts = () => [.. hosts.Split(' ').Select(HostRule.Parse)],
        Report = attempt => reported.Add(attempt.Target),
    };

    private HostFilter Filter(string hosts, params string[] addresses) => new(Plan(hosts), name =>
    {
        lookedUp.Add(name);
        return Task.FromResult<IPAddress[]>([.. addresses.Select(IPAddress.Parse)]);
    });
}
