using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>The last entry that an export has dealt with. Its hash tells whether the position is still one of the same ledger.</summary>
public sealed record ExportCursor(long Position, string? Hash = null)
{
    private const string Format = "estoppl-cursor/1";

    public static ExportCursor Start { get; } = new(0);

    /// <summary>Where the export over OTLP keeps its cursor for a signal.</summary>
    public static string PathOf(LedgerPaths paths, string signal) => Path.ChangeExtension(paths.Database, $".otlp-{signal}");

    /// <summary>A missing or empty file is the start.</summary>
    public static ExportCursor Load(string path) => TextOf(path).Split(' ') switch
    {
        [""] => Start,
        [Format, var position, var hash] when long.TryParse(position, out var number) && number > 0 => new ExportCursor(number, hash),
        _ => throw new ExportException(
            $"{path} is not a cursor of an export. Name another file, or delete it to start from the beginning."),
    };

    public void Save(string path) => PrivateFiles.Replace(path, Encoding.ASCII.GetBytes($"{Format} {Position} {Hash}\n"));

    private static string TextOf(string path)
    {
        if (!File.Exists(path))
        {
            return "";
        }

        // A large file is no cursor, so it is not read, and any text that Load refuses stands for it.
        return new FileInfo(path).Length < 1024 ? SharedFile.ReadAllText(path).Trim() : "?";
    }
}

/// <summary>An export that cannot go on for now. Nothing is lost: it resumes at its cursor.</summary>
public sealed class ExportException(string message) : Exception(message)
{
    /// <summary>How long the collector asks to be left alone.</summary>
    public TimeSpan? RetryAfter { get; init; }
}
