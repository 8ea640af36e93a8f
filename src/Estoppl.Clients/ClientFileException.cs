using Estoppl.Secrets;

namespace Estoppl.Clients;

/// <summary>A client's file cannot be read or changed. The message gives the cause and leaves naming the file to the caller.</summary>
public sealed class ClientFileException(string message, int? line = null) : Exception(line is null ? message : $"line {line}: {message}")
{
    public int? Line { get; } = line;

    /// <summary>The file could be read, and holds no list of servers in a known shape.</summary>
    public bool HasUnknownShape { get; init; }

    internal static bool Covers(Exception failure) =>
        failure is ClientFileException or IOException or UnauthorizedAccessException or SecretException;
}
