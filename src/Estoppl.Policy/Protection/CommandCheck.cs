using System.Buffers;

namespace Estoppl.Policy;

internal enum Threat
{
    None,
    OwnFile,
    OwnCommand,
}

/// <summary>Looks in a command line for Estoppl's files, and for the commands by which an agent could approve or free itself.</summary>
internal sealed class CommandCheck(OwnFiles files)
{
    private const int MaxShellsInShells = 4;
    private const int MaxAddressLength = 8192;

    private static readonly SearchValues<char> UnknownMarks = SearchValues.Create(['$', '`', '*', '?', '{', '%', Argument.Gap]);

    public Threat InLine(string line, int depth = 0)
    {
        foreach (var command in ShellWords.Split(line, backslashEscapes: !files.Paths.IsWindows))
        {
            var threat = command.Redirections.Exists(IsOwnFile) ? Threat.OwnFile : InWords(command.Words, depth);
            if (threat != Threat.None)
            {
                return threat;
            }
        }

        return Threat.None;
    }

    public Threat InWords(List<string> words, int depth = 0)
    {
        var program = words.Count > 0 ? ProgramName(words[0]) : "";
        var onlyPrints = program is "echo" or "printf" or "write-host";
        var searchText = program is "grep" or "rg" or "egrep" ? words.FindIndex(1, word => !word.StartsWith('-')) : -1;
        var afterEstoppl = false;
        for (var index = 0; index < words.Count; index++)
        {
            var word = words[index];
            var previous = index > 0 ? words[index - 1] : "";
            var isText = onlyPrints || (index == searchText && previous != "-f") || IsTextOption(previous, program);

            // A quoted word runs as a command only where a shell is given it, or where it substitutes one.
            var runs = !isText && (index == 0 || IsShellOption(previous) || program is "eval" or "ssh" or "watch");
            var inner = runs && word.AsSpan().ContainsAny(" \n;(") ? word : Substitution(word);
            if (inner is not null && depth < MaxShellsInShells)
            {
                var threat = InLine(inner, depth + 1);
                if (threat != Threat.None)
                {
                    return threat;
                }
            }

            if (isText)
            {
                continue;
            }

            // A subcommand that only the shell will know may be any of them.
            var isUnknown = program == "estoppl" && !word.StartsWith('-') && !TakesValue(previous)
                && word.AsSpan().ContainsAny(UnknownMarks);
            if ((afterEstoppl && (IsProtectedSubcommand(word) || isUnknown)) || IsEditingRoute(word))
            {
                return Threat.OwnCommand;
            }

            var equalsSign = word.IndexOf('=');
            if (IsOwnFile(word) || (equalsSign > 0 && IsOwnFile(word[(equalsSign + 1)..])))
            {
                return Threat.OwnFile;
            }

            // Options and their values may stand before the subcommand; any other word is a harmless subcommand.
            afterEstoppl = ProgramName(word) == "estoppl"
                || (afterEstoppl && (word is ['-' or '[', ..] or "wrap" || TakesValue(previous)));
        }

        return Threat.None;
    }

    /// <summary>Whether a word is an address of the dashboard's routes that edit the config, on any host and in any spelling.</summary>
    public static bool IsEditingRoute(string word)
    {
        var mayNameIt = word.Contains('%') || word.Contains("dashboard", StringComparison.OrdinalIgnoreCase);
        if (!mayNameIt || !word.Contains(':') || word.Length > MaxAddressLength)
        {
            return false;
        }

        var path = PathWalk.Tidy("/" + Uri.UnescapeDataString(word).Replace('\\', '/'), FileSystemPaths.Instance).Replace('\\', '/');
        return path.Contains("/v1/dashboard/config", StringComparison.OrdinalIgnoreCase);
    }

    private static bool TakesValue(string option) => option is "-c" or "--config" or "--client";

    private static bool IsProtectedSubcommand(string word) =>
        word is "allow" or "review" or "dashboard" or "pins" or "flows" or "unwrap" or "whitelist" or "--restore" or "connect"
            or "disconnect" or "secrets";

    /// <summary>The name without its folder, extension or <c>@version</c>, in lower case.</summary>
    private static string ProgramName(string word)
    {
        var name = word.AsSpan(word.AsSpan().LastIndexOfAny('/', '\\') + 1);
        var end = name.IndexOfAny('.', '@');
        return (end > 0 ? name[..end] : name).ToString().ToLowerInvariant();
    }

    private static bool IsTextOption(string word, string program) =>
        word is "--message" or "--title" or "--body" or "--grep" || (program == "git" && word is "-m" or "-am");

    private static bool IsShellOption(string word) =>
        word.ToLowerInvariant() is "/c" or "/k" or "-command" or "-e" or ['-', 'c'] or ['-', not '-', 'c'];

    private static string? Substitution(string word)
    {
        var start = word.IndexOf("$(", StringComparison.Ordinal);
        return start < 0 ? null : word[(start + 2)..];
    }

    private bool IsOwnFile(string word) => word.AsSpan().ContainsAny("/\\.") && files.Include(word.TrimStart('@'));
}
