using System.Net;
using CsCheck;

namespace Estoppl.Team.Tests;

/// <summary>The address check as a pure function. Only the last test connects, and only to a server of its own.</summary>
public class NetworkTests
{
    [Theory]
    [InlineData(false, "0.0.0.0 10.1.2.3 100.64.0.1 127.9.9.9 169.254.1.1 172.31.255.255 192.168.0.1 198.18.0.1 224.0.0.1 255.255.255.255")]
    [InlineData(false, ":: ::1 fe80::1 fd00::1 ff02::1 ::ffff:10.0.0.1 ::10.0.0.1 64:ff9b::a00:1 2002:a00:1:: 2001::1 2001:db8::1")]
    [InlineData(true, "9.255.255.255 11.0.0.0 172.15.255.255 172.32.0.0 100.128.0.0 2a00::1 ::ffff:11.0.0.0 64:ff9b::b00:0")]
    public void Only_the_internet_is_public(bool isPublic, string addresses) =>
        Assert.All(addresses.Split(' '), text => Assert.Equal(isPublic, Networks.MayReach(IPAddress.Parse(text), [])));

    [Fact]
    public void An_address_is_judged_alike_in_its_IPv6_forms() =>
        Gen.Byte.Array[4].ForAll(bytes =>
        {
            var address = new IPAddress(bytes);
            IPAddress[] forms = [address.MapToIPv6(), IPAddress.Parse($"64:ff9b::{address}")];
            Assert.All(forms, form => Assert.Equal(Networks.MayReach(address, []), Networks.MayReach(form, [])));
        });

    [Theory]
    [InlineData(
        "http://localhost/ http://2130706433/ http://0x7f.1/ https://[::1]/ https://[::ffff:192.168.0.1]/ https://10.2.0.1/",
        "is on a private")]
    [InlineData("file:///etc/hosts ftp://example.com/ https://me:pw@example.com/ example.com", "must be an https://")]
    [InlineData("https://example.com/hook https://10.1.0.1/", null)]
    public void A_url_is_refused_by_its_text(string urls, string? problem) =>
        Assert.All(urls.Split(' '), url =>
            Assert.Equal(problem, OutgoingHttp.FindProblem(url, [IPNetwork.Parse("10.1.0.0/16")])?[..(problem?.Length ?? 1)]));

    [Fact]
    public async Task A_request_reaches_a_private_address_only_with_consent()
    {
        await using var server = await TestServer.Start(Store.Either);
        var health = $"{server.Address.Replace("127.0.0.1", "localhost")}/health";
        using var strict = OutgoingHttp.Create([]);
        using var consenting = OutgoingHttp.Create([IPNetwork.Parse("127.0.0.1/32")]);

        Assert.IsType<PrivateAddressException>(
            (await Assert.ThrowsAsync<HttpRequestException>(() => strict.GetStringAsync(health))).InnerException);
        Assert.Equal("""{"status":"ok"}""", await consenting.GetStringAsync(health));
    }
}
