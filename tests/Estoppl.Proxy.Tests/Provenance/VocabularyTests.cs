using CsCheck;
using Estoppl.Policy;

namespace Estoppl.Proxy.Tests.Provenance;

public sealed class VocabularyTests
{
    private static readonly Gen<string> Sentences = Gen.OneOf(
        "Send", "please", "let", "her", "know", "GET", "rid", "give", "access", "go", "to", "place", "file", "a", "open", "say", "ask",
        "make", "sure", "write", "fix", "notes.txt", "ops-142", "É", "-", "_x", ".", ",", ":", "\n").Array[0, 8]
        .Select(words => string.Join(' ', words));

    [Fact]
    public void It_finds_the_words_that_prompts_and_arguments_are_cut_into()
    {
        var vocabulary = new Vocabulary();
        Sentences.ForAll(text => Assert.Equal(TextWords.Of(text), vocabulary.WordsOf(text).Select(word => word.Text)));
    }

    [Fact]
    public void Every_sentence_that_orders_has_a_word_that_may_order()
    {
        var orders = 0;
        Sentences.ForAll(
            text =>
            {
                if (VerbReader.Ordered(text, TextWords.Of(text)) != ActionKinds.None)
                {
                    orders++;
                    Assert.Contains(new Vocabulary().WordsOf(text), word => word.MayOrder);
                }
            },
            cases: 20_000);

        Assert.InRange(orders, 1000, 19_000);
    }
}
