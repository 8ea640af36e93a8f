using System.Text.Encodings.Web;
using System.Text.Json;
using Estoppl.Core;

namespace Estoppl.Policy.Tests;

public sealed class QuotingTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void A_long_text_is_quoted_as_in_one_piece_wherever_its_characters_fall(int offset)
    {
        var text = new string('a', offset) + string.Concat(Enumerable.Repeat("😀\n\"é", 10_000));

        Assert.Equal($"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\"", RawJson.Quote(text).ToString());
    }
}
