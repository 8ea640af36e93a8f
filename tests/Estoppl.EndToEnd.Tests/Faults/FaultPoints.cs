using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests;

/// <summary>The Nth time that a thread makes a system call. strace can kill the process there, or fail it from there on.</summary>
internal sealed record FaultPoint(string SystemCall, int Ordinal)
{
    private const string ChangingFiles =
        "pwrite64,fsync,fdatasync,ftruncate,?rename,?renameat,?renameat2,?unlink,unlinkat,?link,?mkdir,mkdirat";

    public static string[] Tracer(string log) => [.. Strace(log), "-e", $"trace={ChangingFiles}"];

    /// <summary>Every point in the log of a <see cref="Tracer"/>.</summary>
    public static List<FaultPoint> AllIn(string log) =>
    [
        .. Regex.Matches(File.ReadAllText(log), @"^(\d+) +(\w+)\(", RegexOptions.Multiline)
            .CountBy(match => (Thread: match.Groups[1].Value, Call: match.Groups[2].Value))
            .SelectMany(made => Enumerable.Range(1, made.Value).Select(ordinal => new FaultPoint(made.Key.Call, ordinal)))
            .Distinct().OrderBy(point => point.SystemCall).ThenBy(point => point.Ordinal),
    ];

    public static bool WasReached(string log) => Regex.IsMatch(File.ReadAllText(log), @"\(INJECTED\)|killed by SIGKILL");

    public string[] Killer(string log) => Injector(log, $"signal=KILL:when={Ordinal}");

    public string[] DiskFiller(string log) => Injector(log, $"error=ENOSPC:when={Ordinal}+");

    // Programs that the traced one starts are left alone.
    private static string[] Strace(string log) => ["strace", "--follow-forks", "--detach-on=execve", "--quiet=attach", "--output", log];

    private string[] Injector(string log, string fault) =>
        [.. Strace(log), "-e", $"trace={SystemCall}", "-e", $"inject={SystemCall}:{fault}"];
}
