using System.Text;
using Estoppl.Guards.Layouts;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.Scanning;
using Estoppl.Guards.Secrets;

namespace Estoppl.Guards.Searching;

/// <summary>One search of a <see cref="FieldFinder"/> through one text.</summary>
internal readonly struct FieldSearch(FieldFinder finder, bool keepsCommands, Action<string> onSecret) : ITextSearch
{
    private const int MaxNameLength = 128;
    private const int MaxWordsBeforeName = 3;
    private const int MinEchoedWordLength = 8;

    public bool NeedsWholeText => false;

    public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches)
    {
        var buffer = Scratch.Rent<char>(reading.Length);
        var chars = buffer.AsSpan(0, Encoding.Latin1.GetChars(reading, buffer));
        var values = new List<NamedValue>();
        var reader = new LayoutReader(reading, values, maxLength: int.MaxValue);
        var shell = new ShellText(reading);
        var index = finder.NextHint(chars, 0);
        while (index < reading.Length)
        {
            // A name that is not ASCII starts and ends with bytes that the reader does not count as part of one.
            var (start, end) = reader.NameAround(index, index + 1);
            end = ExtendOverOtherScripts(reading, end);
            var next = end;
            if (FindCoveredName(reading, ref start, ref end))
            {
                next = reader.ReadValuesOf(start, end);
                var isQuotedName = Quotes.At(reading, end).Length > 0;
                foreach (var value in values)
                {
                    if (IsUnmaskedData(reading, value))
                    {
                        matches.Add(TextMasks.Over(value.Start, value.PhraseEnd));

                        // A command must not become a secret, or it would be masked as an echo.
                        var secretEnd = keepsCommands ? shell.DataEnd(value.Start, value.PhraseEnd) : value.PhraseEnd;
                        ReportSecret(reading, value, secretEnd, isCertain: isQuotedName && !isDecoded);
                    }
                }
            }

            index = finder.NextHint(chars, next);
        }

        Scratch.Return(buffer);
    }

    private static bool IsWordByte(byte value) => value.IsLetterOrDigit() || value is (byte)'_' or (byte)'-' or (byte)'.' or >= 0x80;

    private static int ExtendOverOtherScripts(ReadOnlySpan<byte> text, int end)
    {
        while (IsWordByte(text.At(end)) && text[end] != '_' && !text[end..].StartsWith("："u8))
        {
            end++;
        }

        return end;
    }

    /// <summary>Tries a name in quotes, the word with those before it ("API key"), and what follows a dot or a line number in it.</summary>
    private bool FindCoveredName(ReadOnlySpan<byte> text, ref int start, ref int end)
    {
        var before = text.Before(start, MaxNameLength);
        var after = text.After(end, MaxNameLength);
        var opening = before.LastIndexOfAny((byte)'"', (byte)'\'');
        var closing = opening < 0 ? -1 : after.IndexOf(before[opening]);
        if (closing >= 0 && after[(closing + 1)..].TrimStart((byte)' ').StartsWith(":"u8))
        {
            var quotedStart = start - before.Length + opening + 1;
            var quotedEnd = end + after[..closing].TrimEnd((byte)'\\').Length;
            if (Covers(text[quotedStart..quotedEnd]))
            {
                start = quotedStart;
                end = quotedEnd;
                return true;
            }
        }

        var first = start;
        for (var words = 0; words <= MaxWordsBeforeName; words++)
        {
            while (start - first < MaxNameLength && IsWordByte(text.At(first - 1)))
            {
                first--;
            }

            if (Covers(text[first..end]))
            {
                start = first;
                return true;
            }

            if (text.At(first - 1) != ' ' || !IsWordByte(text.At(first - 2)))
            {
                break;
            }

            first--;
        }

        // "db.password", or "app.yml-12-password" and "app.yml-password" from "grep -A".
        var name = text[start..end];
        var lastStep = name[(name.LastIndexOf((byte)'.') + 1)..];
        var afterPath = lastStep.Length < name.Length ? lastStep[(lastStep.IndexOf((byte)'-') + 1)..] : lastStep;
        var afterNumber = afterPath[(afterPath.IndexOf((byte)'-') + 1)..];
        return Covers(name) || Covers(lastStep) || Covers(afterPath) || (afterPath.At(0).IsDigit() && Covers(afterNumber));
    }

    private bool Covers(ReadOnlySpan<byte> name) => name.Length <= MaxNameLength && finder.IsField(Encoding.UTF8.GetString(name));

    private void ReportSecret(ReadOnlySpan<byte> text, NamedValue place, int end, bool isCertain)
    {
        // In "password: optional", hiding the word is harmless. Hiding it in the whole record is not.
        var value = text[place.Start..end];
        var isDistinctive = value.Length >= MinEchoedWordLength
            || (value.Length >= KnownValues.DistinctiveLength && value.ContainsAnyInRange((byte)'0', (byte)'9'));
        if (isCertain || (isDistinctive && !References.Contains(text, place) && !Covers(value)))
        {
            onSecret(Encoding.UTF8.GetString(value));
        }
    }

    private static bool IsUnmaskedData(ReadOnlySpan<byte> text, NamedValue place)
    {
        // A bare value ends before the closing bracket of a guard's mask.
        var value = text[place.Start..place.PhraseEnd];
        if (place.Form == ValueForm.Bare && value.StartsWith("[REDACTED"u8) && !value.Contains((byte)']'))
        {
            return false;
        }

        // A command that fetches the value is not the value.
        var isCommand = text[place.Start..].StartsWith("$("u8) || text[..place.Start].EndsWith("=`"u8);
        return place.Form switch
        {
            ValueForm.Prose => false,
            ValueForm.Bare => !References.IsPlainlyCode(text, place),
            _ => !isCommand,
        };
    }
}
