using System.Text;

namespace Estoppl.Cli.Terminal;

/// <summary>
/// Streams <see cref="Line"/>s to stdout. Spectre's widgets hold all their rows in memory, which a listing of a whole ledger
/// cannot afford. Piped output is never wrapped or coloured.
/// </summary>
internal sealed class Page : IDisposable
{
    private const int MinWidth = 30;

    private static readonly bool IsColoured =
        Screen.IsTerminal && Screen.Out.Profile.Capabilities is { Ansi: true, ColorSystem: not Spectre.Console.ColorSystem.NoColors };

    private readonly StreamWriter output = new(Console.OpenStandardOutput(), new UTF8Encoding(false), 16 * 1024);

    public Page()
    {
        if (OperatingSystem.IsWindows() && Screen.IsTerminal)
        {
            Console.OutputEncoding = output.Encoding;
        }
    }

    /// <summary>Follows the window as it is resized. A terminal that tells no size counts as 80 columns.</summary>
    public static int Width
    {
        get
        {
            if (!Screen.IsTerminal)
            {
                return int.MaxValue;
            }

            return Console.WindowWidth > 0 ? Math.Max(MinWidth, Console.WindowWidth) : 80;
        }
    }

    /// <summary>Wraps text beside its label with a hanging indent, so that none of it can pass for a line of Estoppl's own.</summary>
    /// <param name="continuation">Starts each line after the first, in place of spaces.</param>
    public static IEnumerable<Line> Hang(Line label, Line text, int width, Line? continuation = null)
    {
        var indent = continuation ?? new Line().PadTo(label.Width);
        return text.Wrap(Math.Max(8, width - label.Width)).Select((part, index) => new Line().Add(index == 0 ? label : indent).Add(part));
    }

    /// <summary>Puts a blank line between the sections that have any lines.</summary>
    public static IEnumerable<Line> JoinSections(IEnumerable<List<Line>> sections) =>
        sections.Where(lines => lines.Count > 0).SelectMany(lines => lines.Prepend("")).Skip(1);

    public static void PrintWrapped(string text, Tone tone = Tone.Plain) => Print(new Line(text, tone).Wrap(Width));

    public static void Print(params IEnumerable<Line> lines)
    {
        using var page = new Page();
        page.Write(lines);
    }

    public void Write(Line line)
    {
        WriteWithoutBreak(line);
        output.WriteLine();
    }

    public void Write(IEnumerable<Line> lines)
    {
        foreach (var line in lines)
        {
            Write(line);
        }
    }

    public void WriteWithoutBreak(Line line)
    {
        foreach (var (text, tone) in line.Pieces)
        {
            output.Write(IsColoured && tone != Tone.Plain ? $"\e[{CodeOf(tone)}m{text}\e[0m" : text);
        }
    }

    /// <summary>Writes an escape sequence of Estoppl's own.</summary>
    public void Control(string sequence) => output.Write(sequence);

    public void Flush() => output.Flush();

    public void Dispose() => output.Dispose();

    // Only the terminal's own palette, which its user has made readable on their background.
    private static string CodeOf(Tone tone) => tone switch
    {
        Tone.Faint => "2",
        Tone.Strong => "1",
        Tone.Name => "36",
        Tone.Good => "32",
        Tone.Caution => "33",
        Tone.Bad => "31",
        Tone.Flagged => "1;4;33",
        _ => "7;35",
    };
}
