using System.Runtime.InteropServices;
using System.Text;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Normalizing;

/// <summary>Something that is looked for in each reading of a text.</summary>
internal interface ITextSearch
{
    /// <summary>Whether it must see all of a text at once. If not, only the lines that have escapes are decoded for it.</summary>
    bool NeedsWholeText { get; }

    /// <summary>Appends matches, with offsets in the reading.</summary>
    /// <param name="isDecoded">This is the <see cref="DecodedReading"/> of a text that the search has seen already.</param>
    void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches);
}

/// <summary>
/// The one way in which guards, <c>redact_fields</c>, shadowing and flows read text. No single rewriting is safe: dropping a colour
/// mends a token that it splits, and glues the next token to the word before it. So a search runs over each reading that can
/// differ, at most six, and its matches are mapped back to the original bytes.
/// </summary>
internal static class Normalizer
{
    private static readonly List<Match> NoMatches = [];

    /// <summary>Runs a search that keeps its own answer and adds no matches.</summary>
    public static void Search<TSearch>(ReadOnlySpan<byte> text, scoped ref TSearch search)
        where TSearch : ITextSearch, allows ref struct => Search(text, ref search, NoMatches);

    public static void Search<TSearch>(ReadOnlySpan<byte> text, scoped ref TSearch search, List<Match> matches)
        where TSearch : ITextSearch, allows ref struct => Search(text, TextSurvey.Of(text), ref search, matches);

    public static void Search<TSearch>(ReadOnlySpan<byte> text, TextSurvey survey, scoped ref TSearch search, List<Match> matches)
        where TSearch : ITextSearch, allows ref struct
    {
        var first = matches.Count;
        if (!survey.HasUnseen)
        {
            SearchAsWrittenAndDecoded(text, survey.HasEncoded, ref search, matches);
        }
        else
        {
            SearchReading<ShownReading, TSearch>(text, survey.HasEncoded, ref search, matches);
            if (survey.JoinsWords)
            {
                SearchReading<SplitReading, TSearch>(text, survey.HasEncoded, ref search, matches);
            }

            if (survey.MayHideText)
            {
                SearchReading<RevealedReading, TSearch>(text, hasEncoded: true, ref search, matches);
            }
        }

        if (!survey.IsPlain)
        {
            MatchMerger.Merge(matches, first);
        }
    }

    /// <summary>Each reading of a text, for a search that needs no offsets. Plain text is its own only reading.</summary>
    public static List<string> ReadingsOf(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var survey = TextSurvey.Of(bytes);
        if (survey.IsPlain)
        {
            return [text];
        }

        var collector = new Collector([]);
        Search(bytes, survey, ref collector, NoMatches);
        return collector.Readings;
    }

    private static void SearchReading<TReading, TSearch>(
        ReadOnlySpan<byte> text, bool hasEncoded, scoped ref TSearch search, List<Match> matches)
        where TReading : struct, IDecoder
        where TSearch : ITextSearch, allows ref struct
    {
        var first = matches.Count;
        var buffer = Scratch.Rent<byte>(text.Length + Bytes.Block);
        SearchAsWrittenAndDecoded(Decoding.Decode<TReading>(text, buffer), hasEncoded, ref search, matches);
        Scratch.Return(buffer);
        Decoding.MapBack<TReading>(text, CollectionsMarshal.AsSpan(matches)[first..]);
    }

    // Decoding can also destroy a match: "%2F" in front of the "@" of a link would become the end of its host.
    private static void SearchAsWrittenAndDecoded<TSearch>(
        ReadOnlySpan<byte> text, bool hasEncoded, scoped ref TSearch search, List<Match> matches)
        where TSearch : ITextSearch, allows ref struct
    {
        search.Search(text, isDecoded: false, matches);
        var encoded = hasEncoded ? NextEncoded(text, 0) : text.Length;
        while (encoded < text.Length)
        {
            var start = search.NeedsWholeText ? 0 : text[..encoded].LastIndexOf((byte)'\n') + 1;
            var end = search.NeedsWholeText ? text.Length : text.LineEnd(encoded);
            SearchDecoded(text[start..end], start, ref search, matches);
            encoded = NextEncoded(text, end);
        }
    }

    private static void SearchDecoded<TSearch>(ReadOnlySpan<byte> part, int offset, scoped ref TSearch search, List<Match> matches)
        where TSearch : ITextSearch, allows ref struct
    {
        var first = matches.Count;
        var buffer = Scratch.Rent<byte>(part.Length + Bytes.Block);
        search.Search(Decoding.Decode<DecodedReading>(part, buffer), isDecoded: true, matches);
        Scratch.Return(buffer);
        var found = CollectionsMarshal.AsSpan(matches)[first..];
        Decoding.MapBack<DecodedReading>(part, found);
        foreach (ref var match in found)
        {
            match.Start += offset;
            match.End += offset;
        }
    }

    private static int NextEncoded(ReadOnlySpan<byte> text, int from)
    {
        var index = ByteSearch.Next<DecodedReading>(text, from);
        while (index < text.Length && !DecodedReading.IsNeededAt(text, index))
        {
            index = ByteSearch.Next<DecodedReading>(text, index + Math.Max(1, TerminalEscapes.CountBackslashes(text[index..])));
        }

        return index;
    }

    private readonly record struct Collector(List<string> Readings) : ITextSearch
    {
        public bool NeedsWholeText => true;

        public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches) =>
            Readings.Add(Encoding.UTF8.GetString(reading));
    }
}
