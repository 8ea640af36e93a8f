using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Searching;

/// <summary>Finds known values in any reading of a text. For one thread at a time.</summary>
public sealed class KnownValues
{
    /// <summary>A shorter value is masked only as a whole word; otherwise a PIN of 1 would erase half the record.</summary>
    public const int DistinctiveLength = 4;

    /// <summary>Only the start of a value is searched for, which bounds the size of the search automaton.</summary>
    private const int NeedleLength = 32;

    private readonly Dictionary<string, List<string>> byNeedle = [];
    private SearchValues<string>? needles;

    public void Add(string value)
    {
        ArgumentException.ThrowIfNullOrEmpty(value);
        var needle = value[..Math.Min(value.Length, NeedleLength)];
        ref var values = ref CollectionsMarshal.GetValueRefOrAddDefault(byNeedle, needle, out _);
        values ??= [];
        values.Add(value);
        needles = null;
    }

    /// <summary>Replaces each known value. Returns the same instance if the text holds none.</summary>
    public string Mask(string text, string mask) => TextMasks.Apply(text, new ValueSearch(this), mask, keepsCommands: false);

    private static bool IsLetterOrDigitAt(ReadOnlySpan<char> text, int index) =>
        index >= 0 && index < text.Length && char.IsLetterOrDigit(text[index]);

    private void FindIn(ReadOnlySpan<char> text, List<Match> matches)
    {
        needles ??= SearchValues.Create([.. byNeedle.Keys], StringComparison.Ordinal);
        var countedBytes = 0;
        var countedChars = 0;
        var at = text.IndexOfAny(needles);
        while (at >= 0)
        {
            var length = MatchLength(text, at);
            if (length > 0)
            {
                var start = countedBytes + Encoding.UTF8.GetByteCount(text[countedChars..at]);
                countedBytes = start + Encoding.UTF8.GetByteCount(text.Slice(at, length));
                countedChars = at + length;
                matches.Add(TextMasks.Over(start, countedBytes));
            }

            at += Math.Max(length, 1);
            var distance = text[at..].IndexOfAny(needles);
            at = distance < 0 ? -1 : at + distance;
        }
    }

    // A long value is masked for as far as it goes, also where the text has only its start.
    private int MatchLength(ReadOnlySpan<char> text, int at)
    {
        var lookup = byNeedle.GetAlternateLookup<ReadOnlySpan<char>>();
        for (var length = Math.Min(NeedleLength, text.Length - at); length > 0; length--)
        {
            if (!lookup.TryGetValue(text.Slice(at, length), out var values))
            {
                continue;
            }

            var isInsideWord = IsLetterOrDigitAt(text, at - 1) || IsLetterOrDigitAt(text, at + length);
            if (length < DistinctiveLength && isInsideWord)
            {
                continue;
            }

            var longest = 0;
            foreach (var value in values)
            {
                longest = Math.Max(longest, text[at..].CommonPrefixLength(value));
            }

            return char.IsHighSurrogate(text[at + longest - 1]) ? longest + 1 : longest;
        }

        return 0;
    }

    private readonly struct ValueSearch(KnownValues values) : ITextSearch
    {
        // A value may have several lines.
        public bool NeedsWholeText => true;

        public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches)
        {
            var buffer = Scratch.Rent<char>(reading.Length);
            var length = Encoding.UTF8.GetChars(reading, buffer);
            values.FindIn(buffer.AsSpan(0, length), matches);
            Scratch.Return(buffer);
        }
    }
}
