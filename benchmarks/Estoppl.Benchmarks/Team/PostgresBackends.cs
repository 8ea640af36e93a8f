namespace Estoppl.Benchmarks.Team;

/// <summary>The processes that serve one database of a PostgreSQL on this Linux machine, without its background processes.</summary>
internal sealed class PostgresBackends(string database)
{
    // Kept after a process has ended, so that the sum never falls.
    private readonly Dictionary<string, long> nanoseconds = [];

    /// <summary>Zero where the processes cannot be seen.</summary>
    public TimeSpan ReadProcessorTime()
    {
        var processes = Directory.Exists("/proc") ? Directory.GetDirectories("/proc") : [];
        foreach (var process in processes.Where(path => char.IsAsciiDigit(path[^1])))
        {
            try
            {
                // A backend names its user and its database in its title.
                var title = File.ReadAllText($"{process}/cmdline");
                if (title.StartsWith("postgres:", StringComparison.Ordinal) && title.Contains($" {database} ", StringComparison.Ordinal))
                {
                    nanoseconds[process] = long.Parse(File.ReadAllText($"{process}/schedstat").Split(' ')[0]);
                }
            }
            catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
            {
                // It has just ended, or is hidden.
            }
        }

        return TimeSpan.FromMicroseconds(nanoseconds.Values.Sum() / 1000);
    }
}
