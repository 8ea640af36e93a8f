using Estoppl.Cli.Terminal;

namespace Estoppl.Cli.Scanning;

/// <summary>Keeps a server's words from becoming links, images, mentions or markup in a Markdown report.</summary>
internal static class MarkdownText
{
    /// <summary>For a sentence or a table cell. Bare addresses are linked even when escaped, so a word joiner breaks them.</summary>
    public static string Inline(string? text) =>
        string.Concat(SafeText.Line(text ?? "").Select(letter => @"\`*_[]<>|&~#!$".Contains(letter) ? $"\\{letter}" : $"{letter}"))
            .Replace("://", ":&#8288;//").Replace("www.", "www&#8288;.").Replace("@", "@&#8288;");

    /// <summary>A code block whose fence is longer than any run of backticks in the text.</summary>
    public static IEnumerable<string> Block(string text)
    {
        var fence = "```";
        while (text.Contains(fence))
        {
            fence += '`';
        }

        return [fence + "text", .. SafeText.Lines(text.Replace("\r\n", "\n")).Split('\n'), fence];
    }

    public static IEnumerable<string> Chapter(string title, IEnumerable<string> lines) => ["", $"## {title}", .. lines];

    /// <summary>A table under a heading, or nothing when it has no row.</summary>
    public static IEnumerable<string> Section(string title, string[] columns, IEnumerable<string?[]> rows) =>
        rows.Any() ? Chapter(title, ["", .. Table(columns, rows)]) : [];

    private static IEnumerable<string> Table(string[] titles, IEnumerable<string?[]> rows) =>
        rows.Select(cells => string.Join(" | ", cells.Select(Inline)))
            .Prepend(string.Join(" | ", titles.Select(_ => "---")))
            .Prepend(string.Join(" | ", titles))
            .Select(row => $"| {row} |");
}
