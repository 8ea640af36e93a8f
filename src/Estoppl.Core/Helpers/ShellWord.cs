namespace Estoppl.Clients;

/// <summary>Keeps the namespace that it had in release 1.0.</summary>
public static class ShellWord
{
    /// <summary>Quotes a name or a path so that a shell takes it as one word and runs nothing in it. On Windows, for PowerShell.</summary>
    public static string Of(string text)
    {
        var isPlain = text.Length > 0 && text.All(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_' or '.' or '/');
        if (isPlain)
        {
            return text;
        }

        var escapedQuote = OperatingSystem.IsWindows() ? "''" : @"'\''";
        return $"'{text.Replace("'", escapedQuote)}'";
    }
}
