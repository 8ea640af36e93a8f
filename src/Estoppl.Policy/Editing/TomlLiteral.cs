using System.Globalization;

namespace Estoppl.Policy;

/// <summary>A value to write into a config. It is built from parts, so no text in it can end its string or start a key.</summary>
public sealed class TomlLiteral
{
    private readonly string text;

    private TomlLiteral(string text, (string Key, TomlLiteral Value)[]? pairs = null)
    {
        this.text = text;
        Pairs = pairs;
    }

    /// <summary>Set for a table, which can also be written under a header.</summary>
    internal (string Key, TomlLiteral Value)[]? Pairs { get; }

    public static TomlLiteral Text(string text) => new(TomlText.Text(text));

    public static TomlLiteral Switch(bool isOn) => new(isOn ? "true" : "false");

    public static TomlLiteral Number(decimal number) =>
        new(number.ToString("0.############################", CultureInfo.InvariantCulture));

    public static TomlLiteral List(params IEnumerable<TomlLiteral> items) => new($"[{string.Join(", ", items)}]");

    public static TomlLiteral Texts(params IEnumerable<string> texts) => List(texts.Select(Text));

    public static TomlLiteral Table(params (string Key, TomlLiteral Value)[] pairs)
    {
        var inline = pairs.Length == 0 ? "{}" : TomlDraft.Inline([.. pairs.Select(pair => (pair.Key, pair.Value.text))]);
        return new TomlLiteral(inline, pairs);
    }

    /// <summary>The value on one line.</summary>
    public override string ToString() => text;

    /// <summary>A string, number, switch or date of a parsed config.</summary>
    internal static TomlLiteral OfScalar(string written) => new(written);
}
