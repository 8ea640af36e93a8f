using System.Buffers;

namespace Estoppl.Core;

/// <summary>What a command of this machine runs: a program, or what an interpreter is given.</summary>
/// <param name="Target">A path as it is written, or the name of a Python module.</param>
/// <param name="Interpreter">As it is written; null if the target is the program itself.</param>
public sealed record ScriptCommand(SimpleCommand Command, string Target, string? Interpreter)
{
    private static readonly string[] Interpreters =
    [
        "node", "nodejs", "bun", "deno", "tsx", "ts-node", "py", "uv", "ruby", "perl", "php", "java", "dotnet", "sh", "bash", "zsh", "pwsh",
    ];

    private static readonly string[] Subcommands = ["run", "exec"];
    private static readonly string[] InlineCodeFlags = ["-e", "--eval", "--print", "-c"];

    private static readonly string[] FlagsWithValue =
    [
        "-r", "--require", "--import", "--loader", "--experimental-loader", "--env-file", "--conditions", "-W", "-X", "-I", "--config",
        "--directory", "--project", "--with", "--python", "-p", "--extra", "--group", "--package", "-cp", "-classpath", "--roll-forward",
    ];

    private static readonly SearchValues<char> PythonSuffix = SearchValues.Create("0123456789.w");

    /// <summary>The target follows <c>python -m</c>.</summary>
    public bool IsModule { get; init; }

    /// <summary>The folder that the command changes to before it looks for its target, as it is written.</summary>
    public string? Folder { get; init; }

    public static ScriptCommand Of(SimpleCommand command)
    {
        var words = command.Words;
        var itself = new ScriptCommand(command, words[0], null) { Folder = command.Folder };
        var folder = command.Folder;
        var interpreter = command.Program;
        for (var index = 1; index < words.Count && IsInterpreter(interpreter); index++)
        {
            var parts = words[index].Split('=', 2);
            if (InlineCodeFlags.Contains(parts[0]))
            {
                break;
            }

            if (parts[0] == "-m" && index + 1 < words.Count)
            {
                return new ScriptCommand(command, words[index + 1], words[0]) { IsModule = true, Folder = folder };
            }

            if (words[index].StartsWith('-'))
            {
                // To Python, -I is a switch.
                var takesValue = parts.Length == 1 && FlagsWithValue.Contains(parts[0]) && !(parts[0] == "-I" && IsPython(interpreter));
                index += takesValue ? 1 : 0;
                var value = takesValue ? words.ElementAtOrDefault(index) : parts.ElementAtOrDefault(1);
                if (parts[0] == "--directory" && value is not null)
                {
                    folder = Path.Combine(folder ?? "", value);
                }
                else if (parts[0] == "--project" && interpreter == "dotnet" && value is not null)
                {
                    return new ScriptCommand(command, value, words[0]) { Folder = folder };
                }
            }
            else if (interpreter == "uv" && IsPython(words[index]))
            {
                interpreter = words[index];
            }
            else if (!Subcommands.Contains(words[index]))
            {
                return new ScriptCommand(command, words[index], words[0]) { Folder = folder };
            }
        }

        return itself;
    }

    public static bool IsInterpreter(string program) => Interpreters.Contains(program) || IsPython(program);

    private static bool IsPython(string program) =>
        program.StartsWith("python", StringComparison.Ordinal) && !program.AsSpan("python".Length).ContainsAnyExcept(PythonSuffix);
}
