using System.Buffers;
using System.Text;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Searching;

/// <summary>Finds the values of named fields in text, in the layouts that the secrets guard reads. Thread-safe.</summary>
public sealed class FieldFinder
{
    /// <summary>The hints with one character for each byte of UTF-8, so that the offset of a hint is an offset in the bytes.</summary>
    private readonly SearchValues<string> widenedHints;

    private readonly Func<string, bool> isField;

    /// <param name="hints">Words of which every field's name holds one, in any letter case. Only text around them is read.</param>
    /// <param name="isField">Whether a name, as it is written in the text, is that of a field.</param>
    public FieldFinder(IEnumerable<string> hints, Func<string, bool> isField)
    {
        var spellings = hints.SelectMany(Spellings).Select(Encoding.UTF8.GetBytes).Select(Encoding.Latin1.GetString);
        widenedHints = SearchValues.Create([.. spellings], StringComparison.OrdinalIgnoreCase);
        this.isField = isField;
    }

    /// <summary>Whether any reading of a text holds a hint. This is vectorised, and lets most text skip everything else.</summary>
    public bool MayOccurIn(ReadOnlySpan<byte> utf8Text)
    {
        var search = new HintSearch(this);
        Normalizer.Search(utf8Text, ref search);
        return search.IsFound;
    }

    /// <summary>Whether a shell would run a part of the text to get a value, as in <c>$(…)</c>.</summary>
    public static bool HasCommandSubstitution(ReadOnlySpan<byte> utf8Text) =>
        new ShellText(utf8Text).NextSubstitution(0, utf8Text.Length) < utf8Text.Length;

    /// <summary>Replaces the value of each field. Returns the same instance if there is none.</summary>
    /// <param name="kind">In <see cref="TextKind.Arguments"/> a mask stops before anything that a shell could run.</param>
    /// <param name="onSecret">Gets each value that is distinctive enough to be masked wherever else it stands.</param>
    public string Mask(string text, string mask, TextKind kind, Action<string> onSecret)
    {
        var keepsCommands = kind == TextKind.Arguments;
        return TextMasks.Apply(text, new FieldSearch(this, keepsCommands, onSecret), mask, keepsCommands);
    }

    internal bool IsField(string name) => isField(name);

    /// <summary>Where the next hint is in UTF-8 that was widened to characters, or the text's length.</summary>
    internal int NextHint(ReadOnlySpan<char> widened, int from)
    {
        var distance = widened[from..].IndexOfAny(widenedHints);
        return distance < 0 ? widened.Length : from + distance;
    }

    // The search ignores the case of ASCII letters only.
    private static string[] Spellings(string word)
    {
        if (Ascii.IsValid(word))
        {
            return [word];
        }

        var capitalised = word[..1].ToUpperInvariant() + word[1..].ToLowerInvariant();
        return [word, word.ToLowerInvariant(), word.ToUpperInvariant(), capitalised];
    }

    private struct HintSearch(FieldFinder finder) : ITextSearch
    {
        public bool IsFound { get; private set; }

        public readonly bool NeedsWholeText => false;

        public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches)
        {
            if (IsFound)
            {
                return;
            }

            var buffer = Scratch.Rent<char>(reading.Length);
            var length = Encoding.Latin1.GetChars(reading, buffer);
            IsFound = finder.NextHint(buffer.AsSpan(0, length), 0) < length;
            Scratch.Return(buffer);
        }
    }
}
