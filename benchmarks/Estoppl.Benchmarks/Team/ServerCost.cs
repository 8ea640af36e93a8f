using System.Diagnostics;

namespace Estoppl.Benchmarks.Team;

/// <summary>What a piece of work took, in the server and in its database.</summary>
internal sealed record ServerCost(TimeSpan Wall, TimeSpan Server, TimeSpan Database)
{
    public static async Task<ServerCost> OfAsync(RunningServer server, Func<Task> work)
    {
        var serverBefore = server.Process.TotalProcessorTime;
        var databaseBefore = server.Postgres?.ReadProcessorTime() ?? TimeSpan.Zero;
        var started = Stopwatch.GetTimestamp();
        await work();
        var wall = Stopwatch.GetElapsedTime(started);
        var database = (server.Postgres?.ReadProcessorTime() ?? TimeSpan.Zero) - databaseBefore;
        return new ServerCost(wall, server.Process.TotalProcessorTime - serverBefore, database);
    }

    /// <summary>The rate, and the processor time of each.</summary>
    public string Describe(long count)
    {
        var text = $"{count / Wall.TotalSeconds,8:N0}/s  {Server.TotalMicroseconds / count,6:N0} µs each in the server";
        return Database == TimeSpan.Zero ? text : $"{text}, {Database.TotalMicroseconds / count:N0} µs in PostgreSQL";
    }
}
