using System.Text;

namespace Estoppl.Ledger.Tests;

public class EntryTests
{
    [Theory]
    [InlineData("""{"tool_name":"a\ud83d\ude00\\ud800"}""", "a😀\\ud800")]
    [InlineData("""{"tool_name":"a","findings":[{"\udc00":1}]}""", null)]
    [InlineData("""{"tool_name":"a\ud800"}""", null)]
    public void An_entry_with_half_a_surrogate_pair_has_no_fields(string body, string? tool) =>
        Assert.Equal(tool, Of(body).Text("tool_name"));

    [Theory]
    [InlineData(1500, 1.5)]
    [InlineData(-1, null)]
    [InlineData(long.MaxValue, null)]
    public void An_impossible_latency_is_none(long microseconds, double? milliseconds) =>
        Assert.Equal(milliseconds, Of($$"""{"latency_us":{{microseconds}}}""").Latency?.TotalMilliseconds);

    private static Entry Of(string body) => new(1, Encoding.UTF8.GetBytes(body), "");
}
