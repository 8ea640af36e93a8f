namespace Estoppl.Core;

/// <summary>One program and its arguments, found inside a server's command line behind <c>env</c>, <c>sh -c</c> or <c>cmd /c</c>.</summary>
public sealed record SimpleCommand
{
    private const int MaxDepth = 16;

    private static readonly string[] PosixShells = ["sh", "bash", "zsh", "dash", "ksh", "fish"];
    private static readonly string[] Prefixes = ["exec", "nohup", "command", "call"];
    private static readonly string[] WrapperFlagsWithValue = ["-u", "--unset", "-C", "--chdir", "-d", "--distribution", "--user", "--cd"];

    private SimpleCommand(IReadOnlyList<string> words)
    {
        Words = words;
        LiteralWords = words.Count;
        Rebuild = (count, start) => [.. start, .. words.Skip(count)];
    }

    public IReadOnlyList<string> Words { get; private init; }

    /// <summary>The program's name in lower case, without its folder and extension.</summary>
    public string Program => ProgramOf(Words[0]);

    /// <summary>What the command line sets for this program, as in <c>env NAME=value</c>.</summary>
    public IReadOnlyDictionary<string, string> Variables { get; private init; } = new Dictionary<string, string>();

    /// <summary>The folder that a script changes to first, as it is written.</summary>
    public string? Folder { get; private init; }

    /// <summary>Nothing else in the command line runs, or changes how this one runs in a way that is not known here.</summary>
    public bool IsAlone { get; private init; } = true;

    /// <summary>How many of the first words reach the program as they are written. A shell expands something in the next one.</summary>
    public int LiteralWords { get; private init; }

    private Func<int, IReadOnlyList<string>, IReadOnlyList<string>> Rebuild { get; init; }

    public static List<SimpleCommand> In(IReadOnlyList<string> commandLine) =>
        commandLine.Count == 0 ? [] : [.. new SimpleCommand(commandLine).Unwrap(depth: 0)];

    public static string ProgramOf(string word) => word[(word.LastIndexOfAny(['/', '\\']) + 1)..].ToLowerInvariant().Split('.')[0];

    /// <summary>The whole command line, with other words in the place of this command's first <paramref name="count"/>.</summary>
    public IReadOnlyList<string> WithStart(int count, IReadOnlyList<string> start) => Rebuild(count, start);

    private IEnumerable<SimpleCommand> Unwrap(int depth)
    {
        if (Words.Count == 0)
        {
            return [];
        }

        var inner = depth < MaxDepth ? Inner(isOutermost: depth == 0) : null;
        return inner is null ? [this] : inner.SelectMany(command => command.Unwrap(depth + 1));
    }

    /// <summary>What this command runs in its turn; null if it is no wrapper.</summary>
    private List<SimpleCommand>? Inner(bool isOutermost)
    {
        if (!isOutermost && Words[0].Split('=', 2) is [{ Length: > 0 } name, var value] && !name.AsSpan().ContainsAny('/', '\\', ' '))
        {
            var variables = new Dictionary<string, string>(Variables) { [name] = value };
            return [After(1) with { Variables = variables }];
        }

        // Some clients take a program and its arguments as one word, such as "npx -y server".
        if (isOutermost && Words[0].Split(' ', 2) is [var first, _] && IsWrapperOrRunner(ProgramOf(first)))
        {
            return InScript(0, isPosix: false, takesLaterWords: true).ConvertAll(command => command with { IsAlone = false });
        }

        if (Program is "env" or "wsl" || Prefixes.Contains(Program))
        {
            var start = 1;
            while (start < Words.Count && Words[start].StartsWith('-'))
            {
                start += WrapperFlagsWithValue.Contains(Words[start]) ? 2 : 1;
            }

            return [After(start) with { IsAlone = IsAlone && start == 1 && Program != "wsl" }];
        }

        return PosixShells.Contains(Program) ? InPosixShell() : InWindowsShell();
    }

    private List<SimpleCommand>? InPosixShell()
    {
        for (var index = 1; index + 1 < Words.Count; index++)
        {
            if (Words[index] is ['-', not '-', ..] && Words[index].Contains('c'))
            {
                return InScript(index + 1, isPosix: true, takesLaterWords: false);
            }

            if (!Words[index].StartsWith('-') && !Words[index - 1].EndsWith('o'))
            {
                break;
            }
        }

        return null;
    }

    private List<SimpleCommand>? InWindowsShell()
    {
        if (Program is not ("cmd" or "powershell" or "pwsh"))
        {
            return null;
        }

        var start = Words.ToList().FindIndex(word => word.ToLowerInvariant() is "/c" or "/k" or "-c" or "-command") + 1;
        if (start == 0 || start == Words.Count)
        {
            return null;
        }

        var isScript = Words[start].Contains(' ') && !IsWrapperOrRunner(ProgramOf(Words[start]));
        if (Program == "cmd" && !isScript && !Words.Any(word => word is "&&" or "&" or "||" or "|"))
        {
            return [After(start)];
        }

        // These shells quote in ways of their own, so the command is read and never rewritten.
        return InScript(start, isPosix: false, takesLaterWords: true).ConvertAll(command => command with { IsAlone = false });
    }

    private static bool IsWrapperOrRunner(string program) =>
        program is "env" or "cmd" || PosixShells.Contains(program) || PackageRunners.IsProgram(program);

    private SimpleCommand After(int skipped) => this with
    {
        Words = [.. Words.Skip(skipped)],
        LiteralWords = Math.Max(0, LiteralWords - skipped),
        Rebuild = (count, start) => Rebuild(skipped + count, [.. Words.Take(skipped), .. start]),
    };

    private List<SimpleCommand> InScript(int index, bool isPosix, bool takesLaterWords)
    {
        var script = takesLaterWords ? string.Join(' ', Words.Skip(index)) : Words[index];
        var commands = ShellScript.Split(script, isPosix);
        var folder = Folder;
        if (commands is [[{ Text: "cd" }, { IsLiteral: true } target], _, ..])
        {
            folder = Path.Combine(folder ?? "", target.Text);
            commands.RemoveAt(0);
        }

        return commands.ConvertAll(words => this with
        {
            Words = words.ConvertAll(word => word.Text),
            Folder = folder,
            IsAlone = IsAlone && commands.Count == 1 && index < LiteralWords,
            LiteralWords = words.TakeWhile(word => word.IsLiteral).Count(),
            Rebuild = (count, start) =>
            {
                // The words that stay keep their spelling: a quoted NAME=value is no assignment to a shell.
                var kept = start.Zip(words.Take(count - 1)).TakeWhile(pair => pair.First == pair.Second.Text).Count();
                var replacement = string.Join(' ', start.Skip(kept).Select(ShellScript.Quote));
                var changed = script[..words[kept].Start] + replacement + script[words[count - 1].End..];
                return Rebuild(index + 1, [.. Words.Take(index), changed]);
            },
        });
    }
}
