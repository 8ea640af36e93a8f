namespace Estoppl.Proxy;

/// <summary>One spelling of a word in a result.</summary>
/// <param name="text">In lower case.</param>
internal sealed class VocabularyWord(string text)
{
    public string Text => text;

    /// <inheritdoc cref="VerbReader.MayOrder"/>
    public bool MayOrder { get; } = VerbReader.MayOrder(text);

    /// <summary>The marks with which the draft has it already.</summary>
    public OriginMarks Added { get; set; }
}

/// <summary>The words of one result. A long text has each of them many times, so what follows from a word is worked out once.</summary>
internal sealed class Vocabulary
{
    private readonly Dictionary<string, VocabularyWord>.AlternateLookup<ReadOnlySpan<char>> bySpelling =
        new Dictionary<string, VocabularyWord>().GetAlternateLookup<ReadOnlySpan<char>>();

    private readonly List<VocabularyWord> words = [];

    /// <summary>The words that <see cref="TextWords.Of"/> finds. The next call reuses the list.</summary>
    public List<VocabularyWord> WordsOf(ReadOnlySpan<char> text)
    {
        words.Clear();
        while (TextWords.TakeWord(ref text) is [_, ..] spelling)
        {
            if (!bySpelling.TryGetValue(spelling, out var word))
            {
                var written = spelling.ToString();
                word = new VocabularyWord(written.ToLowerInvariant());
                bySpelling.Dictionary.Add(written, word);
            }

            words.Add(word);
        }

        return words;
    }
}
