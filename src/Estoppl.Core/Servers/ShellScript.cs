using System.Text;

namespace Estoppl.Core;

/// <summary>A word of a script without its quotes, and where it stands in the script.</summary>
/// <param name="IsLiteral">False if the shell would expand something in it, such as a variable.</param>
internal sealed record ScriptWord(string Text, int Start, int End, bool IsLiteral);

/// <summary>Cuts the script of <c>sh -c</c> or <c>cmd /c</c> into commands and words. It expands nothing.</summary>
internal static class ShellScript
{
    /// <param name="isPosix">A backslash escapes the next character. On Windows it is part of a path.</param>
    public static List<List<ScriptWord>> Split(string script, bool isPosix)
    {
        List<List<ScriptWord>> commands = [[]];
        var position = 0;
        while (position < script.Length)
        {
            if (IsSeparator(script, position))
            {
                commands.Add([]);
                position++;
            }
            else if (char.IsWhiteSpace(script[position]))
            {
                position++;
            }
            else
            {
                var word = ReadWord(script, position, isPosix);
                commands[^1].Add(word);
                position = word.End;
            }
        }

        return commands.FindAll(words => words.Count > 0);
    }

    public static string Quote(string word) => $"'{word.Replace("'", @"'\''")}'";

    private static bool IsSeparator(string script, int position)
    {
        var isRedirection = script[position] == '&' && position > 0 && script[position - 1] is '>' or '<';
        return script[position] is ';' or '&' or '|' or '(' or ')' or '`' or '\n' && !isRedirection;
    }

    private static ScriptWord ReadWord(string script, int start, bool isPosix)
    {
        var text = new StringBuilder();
        var isLiteral = script[start] != '~';
        char? quote = null;
        var position = start;
        for (; position < script.Length; position++)
        {
            var character = script[position];
            if (quote is null && (char.IsWhiteSpace(character) || IsSeparator(script, position)))
            {
                break;
            }

            if (character == quote)
            {
                quote = null;
            }
            else if (quote is null && character is '"' or '\'')
            {
                quote = character;
            }
            else if (isPosix && quote != '\'' && character == '\\' && position + 1 < script.Length)
            {
                position++;
                text.Append(script[position]);
            }
            else
            {
                var expands = (quote != '\'' && character is '$' or '`') || (quote is null && character is '<' or '>');
                isLiteral = isLiteral && !expands && (isPosix || character != '%');
                text.Append(character);
            }
        }

        return new ScriptWord(text.ToString(), start, position, isLiteral);
    }
}
