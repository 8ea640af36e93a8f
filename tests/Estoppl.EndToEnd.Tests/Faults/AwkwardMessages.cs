using System.Text;
using CsCheck;

namespace Estoppl.EndToEnd.Tests;

/// <summary>Writes calls that are right but for an oddity or two, of the kinds on which JSON readers disagree.</summary>
internal sealed class AwkwardMessages(ulong seed)
{
    private static readonly string[] Spaces = [" ", "\t", " ", "\t", "\r", "\n", "\f", "\u2028", "\u00A0", "\uFEFF", "\0", "/**/"];

    private static readonly string[] Insertions =
    [
        "é", "e\u0301", "😀", "\u2028", "\u0085", "\uFEFF", "\uFFFD", " ", "\t", @"\ud83d\ude00", @"\ud800", @"\udc00",
        @"\u0000", @"\r", @"\x",
    ];

    private static readonly string[] Scalars =
    [
        "0", "-0", "1.0", "1E+2", "0.1e-1", "9007199254740993", "123456789012345678901234567890", "1e400", "1e-400", "true", "null", "7",
        "-1.5", "false", "01", "+1", "1.", "NaN",
    ];

    private readonly PCG random = new(1, seed);
    private int lastId;

    /// <summary>One line, with its line feed.</summary>
    public byte[] Next()
    {
        var message = OneIn(15) ? $"[{string.Join(',', Enumerable.Range(0, Below(3)).Select(_ => Call()))}]" : Call();
        var before = OneIn(12) ? Pick("\uFEFF", "\uFEFF\uFEFF", "\r", " ", "\0") : "";
        var after = OneIn(12) ? Pick("\r", "\r\r", " ", ",", "\0", "}", Call(), "\r" + Call(), "\u2028" + Call()) : "";
        var bytes = Encoding.UTF8.GetBytes($"{before}{message}{after}\n");
        if (OneIn(40))
        {
            bytes[Below(bytes.Length - 1)] = (byte)(0x80 + Below(0x80));
        }

        return bytes;
    }

    private string Call()
    {
        var method = Pick("tools/call", "tools/call", "tools/call", "tools/call", "prompts/get", "resources/read", "ping");
        return Object(
            ("jsonrpc", () => OneIn(40) ? Pick("2", "\"1.0\"") : "\"2.0\""),
            ("id", Id),
            ("method", () => Word(OneIn(10) ? "tools/call" : method)),
            ("params", () => method == "resources/read"
                ? Object(("uri", () => Text(Pick("note:///a", "note:///b"))))
                : Object(("name", () => Text(Pick("read", "write", "drop"))), ("arguments", () => Arguments(method)))));
    }

    private string Id()
    {
        var id = ++lastId;
        return !OneIn(4) ? $"{id}" : Pick(
            $"\"{id}\"", Text($"id{id}"), $"{id}.0", $"{id}0e-1", $"{id}.5", $"-{id}", $"{id + (1L << 53)}", $"{id}{new string('0', 20)}",
            "null", $"[{id}]", "true");
    }

    private string Arguments(string method) =>
        OneIn(25) ? Pick("null", "[]", "\"{}\"")
        : method == "prompts/get" ? Object(("topic", () => Text("tides")))
        : Object(("path", () => Text("a/b")), ("value", () => Value(depth: 0)));

    private string Value(int depth) => Below(depth < 2 ? 12 : 8) switch
    {
        < 4 => Pick(Scalars),
        < 8 => Text("text"),
        < 9 => $"[{Space()}{Value(depth + 1)},{Value(depth + 1)}{(OneIn(10) ? "," : "")}]",
        < 11 => Object(("inner", () => Value(depth + 1))),
        _ => Pick(30, 60, 62, 100, 125, 126, 300) is var levels ? $"{new string('[', levels)}1{new string(']', levels)}" : "",
    };

    /// <summary>Now and then a member is missing, repeated with another value, or moved under <c>__proto__</c>.</summary>
    private string Object(params (string Key, Func<string> Value)[] members)
    {
        var written = new List<string>();
        foreach (var (key, value) in members)
        {
            for (var copies = OneIn(60) ? 0 : OneIn(40) ? 2 : 1; copies > 0; copies--)
            {
                var member = $"{Space()}{Word(key, oddOneIn: copies == 2 ? 2 : 100)}{Space()}:{Space()}{value()}";
                written.Insert(Below(written.Count + 1), OneIn(80) ? $"{Quoted(Pick("__proto__", "constructor"))}:{{{member}}}" : member);
            }
        }

        return $"{{{string.Join(',', written)}}}";
    }

    /// <summary>A word of the protocol, or something that a lenient reader takes for it.</summary>
    private string Word(string word, int oddOneIn = 30) => !OneIn(oddOneIn) ? Quoted(word) : Pick(
        Quoted(word.ToUpperInvariant()), Quoted(char.ToUpperInvariant(word[0]) + word[1..]), Quoted(word.Replace('s', '\u017F')),
        Quoted(word.Replace('i', '\u0131')), $"\"{word}{Pick(Insertions)}\"");

    private string Text(string text) => OneIn(6) ? $"\"{text.Insert(1 + Below(text.Length), Pick(Insertions))}\"" : Quoted(text);

    private string Quoted(string text) => $"\"{string.Concat(text.Select(letter =>
        !OneIn(30) ? $"{letter}" : letter == '/' ? @"\/" : Pick($@"\u{(int)letter:x4}", $@"\u{(int)letter:X4}")))}\"";

    private string Space() => OneIn(100) ? Pick(Spaces) : "";

    private bool OneIn(int chances) => Below(chances) == 0;

    private int Below(int limit) => (int)random.Next((uint)limit);

    private T Pick<T>(params T[] choices) => choices[Below(choices.Length)];
}
