using System.Net;
using System.Text;
using Estoppl.Sandbox;

namespace Estoppl.Fuzzing.Tests;

/// <summary>What the sandbox reads from a confined process, and the host list that it holds that against. No socket is opened.</summary>
internal static class SandboxTargets
{
    private const int DnsHeaderLength = 12;
    private const string DnsHeader = "id\u0001\0\0\u0001\0\0\0\0\0\0";

    private static readonly int[] Ports = [1, 80, 443, 8080, 65535];

    public static Target[] All =>
    [
        new("dns-query", AnswerQuery,
            DnsHeader + "\u0003Api\u0007example\0\0\u0001\0\u0001",
            DnsHeader + "\u0003a.b\u0001c\0\0\u001c\0\u0001\0\0)\u0010\0\0\0\0\0\0\0"),
        new("proxy-request", ReadProxyRequest,
            "CONNECT Api.example.:443 HTTP/1.1\r\nHost: api.example\r\n\r\n",
            "CONNECT [::ffff:127.0.0.1]:8080 HTTP/1.1\r\n\r\n",
            "GET http://u@a.example:81/b?c#d HTTP/1.1\r\nHost: a.example\r\nProxy-Authorization: x\r\nconnection: keep-alive\r\n\r\n"),
        new("socket-address", ReadSocketAddress,
            "\u0002\0\0P\u007f\0\0\u0001\0\0\0\0\0\0\0\0",
            "\n\0\0P\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\u0001\0\0\0\0",
            "\u0001\0/run/a.sock\0rest",
            "\u0001\0\0abstract\0name"),
        new("confined-path", ResolvePath, "/a/./b/../link/c//", "/absolute/../loop/link"),
        new("host-rule", CompareHostRules,
            "*.Example.com:*\nb.a.example.com.:8080\nb.a.example.com", "[::1]:80\nlocalhost\n127.0.0.1", "*\n*.example:443\n[2001:db8::1]"),
    ];

    private static void AnswerQuery(byte[] query)
    {
        List<string> asked = [];
        var stub = new DnsStub(name =>
        {
            asked.Add(name);
            return Task.FromResult(IPAddress.Loopback);
        });
        if (stub.AnswerAsync(query).Result is not { } answer)
        {
            Assert.Empty(asked);
            return;
        }

        // Only a question is answered, with its id, and the answer is itself no question.
        Assert.Equal(query[..2], answer[..2]);
        Assert.Null(stub.AnswerAsync(answer).Result);

        const int RecordLength = 16;
        var question = answer[DnsHeaderLength..^(asked.Count * RecordLength)];
        Assert.Equal(query[DnsHeaderLength..(DnsHeaderLength + question.Length)], question);
        Assert.Equal(asked.Count, answer[7]);
        if (asked is [var name] && !question.Contains((byte)':'))
        {
            // The name that the list is asked about is the one on the wire, label for label.
            var labels = name.Split('.').Select(label => $"{(char)label.Length}{label}");
            var onWire = Encoding.Latin1.GetString(question[..^5]);
            Assert.True(name == HostRule.Loopback || string.Concat(labels).Equals(onWire, StringComparison.OrdinalIgnoreCase), name);
        }
    }

    private static void ReadProxyRequest(byte[] input)
    {
        if (HttpProxyFront.ReadRequest(Encoding.Latin1.GetString(input)) is not var (host, port, head))
        {
            return;
        }

        // A refusal names this line, so adding it must allow the connection.
        Assert.True(HostRule.Parse(HostRule.TextFor(host, port))?.Covers(host, port), $"{host} {port}");
        if (head.Length > 0)
        {
            var lines = head.Split("\r\n");
            Assert.Equal(["Connection: close", "", ""], lines[^3..]);
            Assert.Matches(@"\A[^ ]* /[!-~]* [^ ]*\z", lines[0]);
            Assert.All(lines[1..^3], line => Assert.DoesNotMatch(@"\A(\z|(?i:proxy-|connection:))", line));
        }
    }

    private static void ReadSocketAddress(byte[] input)
    {
        var endPoint = SocketAddresses.EndPointIn(input);
        var path = SocketAddresses.PathIn(input);
        Assert.True(endPoint is null || path is null);
        Assert.DoesNotContain('\0', path ?? "");
        if (endPoint is null)
        {
            return;
        }

        // .NET's SocketAddress has the kernel's layout, and reads it by code of its own.
        var reference = new SocketAddress(input[0] == 2 ? IPAddress.Any.AddressFamily : IPAddress.IPv6Any.AddressFamily);
        input.AsSpan(2, Math.Min(input.Length, reference.Size) - 2).CopyTo(reference.Buffer.Span[2..]);
        var expected = (IPEndPoint)new IPEndPoint(IPAddress.Any, 0).Create(reference);
        Assert.Equal(HostRule.NameOf(expected.Address), HostRule.NameOf(endPoint.Address));
        Assert.Equal(expected.Port, endPoint.Port);
        Assert.False(endPoint.Address.IsIPv4MappedToIPv6);
        Assert.Equal(endPoint, SocketAddresses.EndPointIn(SocketAddresses.Of(endPoint)));
    }

    private static void ResolvePath(byte[] input)
    {
        var path = "/" + input.AsText().Split('\0')[0];
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), PosixPath.Real(path, targetOf: _ => null));
        }

        List<Link> followed = [];
        var real = PosixPath.Real(path, followed, TargetOf);
        Assert.DoesNotMatch(@"//|/\.\.?(/|\z)", real);
        Assert.DoesNotMatch(@"//|/\.\.?(/|\z)", PosixPath.RealEntry(path, TargetOf));
        Assert.All(PosixPath.Above(real), folder => Assert.True(PosixPath.IsBelow(real, folder)));

        // The kernel gives up after 40 links too.
        if (followed.Count < 40)
        {
            Assert.All(PosixPath.AtAndAbove(real), step => Assert.Null(TargetOf(step)));
        }

        static string? TargetOf(string link) =>
            Path.GetFileName(link) switch { "link" => "../elsewhere", "absolute" => "/x/y", "loop" => "loop", _ => null };
    }

    /// <summary>Takes two items of a host list and a host, a line each.</summary>
    private static void CompareHostRules(byte[] input)
    {
        var lines = input.AsText().Split('\n').Take(3).ToList();
        var hosts = lines.Select(HostRule.Normalize).OfType<string>().ToList();
        var rules = lines.Select(HostRule.Parse).OfType<HostRule>().ToList();
        Assert.All(hosts, host => Assert.Equal(host, HostRule.Normalize(host)));
        Assert.All(rules, rule => Assert.Equal(rule, HostRule.Parse(rule.ToString())));
        if (rules is not [var one, var other, ..])
        {
            return;
        }

        var overlap = one.Overlap(other);
        Assert.Equal(overlap, other.Overlap(one));
        hosts.AddRange(rules.Select(rule => rule.Host.Replace("*", "a")));
        foreach (var (host, port) in hosts.SelectMany(host => Ports.Select(port => (host, port))))
        {
            var isInBoth = one.Covers(host, port) && other.Covers(host, port);
            var isInOverlap = overlap?.Covers(host, port) ?? false;
            var isName = host != HostRule.Loopback && !IPAddress.TryParse(host, out _);

            // A star stands for public hosts only, so an overlap may leave out an address. It may never add anything.
            Assert.True(isName ? isInOverlap == isInBoth : isInBoth || !isInOverlap, $"{host}:{port}");
        }
    }
}
