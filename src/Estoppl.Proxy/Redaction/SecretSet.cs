using System.Buffers;
using System.Text;
using System.Text.Json;

namespace Estoppl.Proxy;

/// <summary>The values of redacted fields, so that they can be masked wherever else they turn up. For one thread at a time.</summary>
internal sealed class SecretSet
{
    /// <summary>A shorter value is masked only as a whole word; otherwise a PIN of 1 would erase half the record.</summary>
    public const int DistinctiveLength = 4;

    // Together these bound the size of the search automaton. Past the count, fields are still masked where they stand.
    private const int MaxCount = 20_000;
    private const int NeedleLength = 32;

    private readonly Dictionary<string, List<string>> byNeedle = [];
    private readonly HashSet<string> values = [];
    private SearchValues<string>? needles;

    public IReadOnlyCollection<string> Values => values;

    /// <summary>Adds the value, and the forms that it takes inside JSON text and URLs.</summary>
    public void Add(string value)
    {
        if (string.IsNullOrWhiteSpace(value) || IsMask(value) || values.Count >= MaxCount || !values.Add(value))
        {
            return;
        }

        var quoted = RawJson.Quote(value).ToString()[1..^1];
        var asciiOnly = Ascii.IsValid(quoted)
            ? quoted
            : string.Concat(quoted.Select(unit => unit < 0x80 ? $"{unit}" : $"\\u{(int)unit:x4}"));
        string[] forms = [value, quoted, asciiOnly, JsonEncodedText.Encode(value).Value, Uri.EscapeDataString(value)];
        foreach (var form in forms.Distinct())
        {
            var needle = form[..Math.Min(form.Length, NeedleLength)];
            (System.Runtime.InteropServices.CollectionsMarshal.GetValueRefOrAddDefault(byNeedle, needle, out _) ??= []).Add(form);
        }

        needles = null;
    }

    /// <summary>Returns the same instance when the text holds no secret.</summary>
    public string MaskIn(string text)
    {
        if (values.Count == 0)
        {
            return text;
        }

        needles ??= SearchValues.Create([.. byNeedle.Keys], StringComparison.Ordinal);
        StringBuilder? masked = null;
        var copied = 0;
        for (var at = 0; text.AsSpan(at).IndexOfAny(needles) is >= 0 and var distance;)
        {
            at += distance;
            var length = MatchLength(text, at);
            if (length > 0)
            {
                (masked ??= new StringBuilder()).Append(text, copied, at - copied).Append(Redactor.Mask);
                copied = at + length;
            }

            at += Math.Max(length, 1);
        }

        return masked?.Append(text, copied, text.Length - copied).ToString() ?? text;
    }

    // A guard may have masked the field first.
    private static bool IsMask(string value) =>
        value == Redactor.Mask
        || (value.StartsWith("[REDACTED:", StringComparison.Ordinal) && value.IndexOf(']') == value.Length - 1);

    private static bool IsInsideWord(string text, int index) => index >= 0 && index < text.Length && char.IsLetterOrDigit(text[index]);

    // The start of a long secret is masked for as far as it goes, also when the echo was shortened.
    private int MatchLength(string text, int at)
    {
        var lookup = byNeedle.GetAlternateLookup<ReadOnlySpan<char>>();
        for (var length = Math.Min(NeedleLength, text.Length - at); length > 0; length--)
        {
            if (lookup.TryGetValue(text.AsSpan(at, length), out var forms)
                && (length >= DistinctiveLength || !(IsInsideWord(text, at - 1) || IsInsideWord(text, at + length))))
            {
                var longest = forms.Max(form => text.AsSpan(at).CommonPrefixLength(form));
                return char.IsHighSurrogate(text[at + longest - 1]) ? longest + 1 : longest;
            }
        }

        return 0;
    }
}
