using System.CommandLine;
using Estoppl.Ledger;

namespace Estoppl.Cli.Frame;

/// <summary>The file that <c>-o</c> names. It appears whole or not at all, and only its owner can read it.</summary>
internal static class OutputFile
{
    public static Option<string?> Option(string description) => new("--output", "-o") { HelpName = "FILE", Description = description };

    /// <summary>Null stands for stdout.</summary>
    public static FileInfo? Choose(string? typed)
    {
        if (typed is null or "-")
        {
            return null;
        }

        var file = new FileInfo(string.IsNullOrWhiteSpace(typed) ? throw new UsageException("Give -o the name of a file.") : typed);
        return Directory.Exists(file.FullName) ? throw new UsageException($"{file.FullName} is a folder. Give -o the name of a file.")
            : file.Directory is not { Exists: true }
                ? throw new UsageException($"The folder {file.DirectoryName} does not exist. Create it first.")
            : file;
    }

    public static void Write(FileInfo? file, Action<Stream> write)
    {
        // A link, a device or a pipe must be written to, never replaced.
        if (file is null or { Exists: true, Length: 0 } or { LinkTarget: not null })
        {
            using var direct = file is null
                ? Console.OpenStandardOutput()
                : PrivateFiles.Open(file.FullName, FileMode.Create, FileShare.ReadWrite);
            write(direct);
            return;
        }

        PrivateFiles.ReplaceWith(file.FullName, write);
    }
}
