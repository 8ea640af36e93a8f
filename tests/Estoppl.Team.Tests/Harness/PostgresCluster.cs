using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Npgsql;

[assembly: AssemblyFixture(typeof(Estoppl.Team.Tests.PostgresCluster.Removal))]

namespace Estoppl.Team.Tests;

/// <summary>A scratch PostgreSQL cluster on loopback, from the system's package.</summary>
public sealed class PostgresCluster : IDisposable
{
    private static readonly Lazy<PostgresCluster> SharedCluster = new(() => new PostgresCluster());

    // PostgreSQL refuses to run as root, so the folder is made by the user that it runs as.
    private readonly string folder = Path.Combine(ParentFolder(), $"estoppl-postgres-{Guid.NewGuid():N}");
    private readonly int port = FreePort();

    public PostgresCluster()
    {
        Run("initdb", "-D", folder, "-U", "estoppl", "--auth=trust", "--no-sync", "-E", "UTF8", "--locale=C");
        Start();
    }

    /// <summary>Started by the first test that needs it.</summary>
    public static PostgresCluster Shared => SharedCluster.Value;

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    /// <summary>Returns the URL of a new, empty database.</summary>
    public string CreateDatabase(string encoding = "UTF8")
    {
        var name = $"test_{Guid.NewGuid():N}";
        using var connection = new NpgsqlConnection(
            $"Host=127.0.0.1;Port={port};Username=estoppl;Database=postgres;Pooling=false;Timeout=60");
        connection.Open();
        using var command =
            new NpgsqlCommand($"CREATE DATABASE {name} ENCODING '{encoding}' TEMPLATE template0", connection) { CommandTimeout = 0 };
        command.ExecuteNonQuery();
        return $"postgres://estoppl@127.0.0.1:{port}/{name}";
    }

    /// <summary>Returns the URL of a new database that pg_restore has filled.</summary>
    public string DumpAndRestore(string url)
    {
        var dump = Path.Combine(folder, $"{Guid.NewGuid():N}.dump");
        var restored = CreateDatabase();
        Run("pg_dump", "--format=custom", $"--file={dump}", url);
        Run("pg_restore", "--exit-on-error", $"--dbname={restored}", dump);
        return restored;
    }

    // Without fsync a commit still survives a crash of the database, which is all that the tests cause.
    public void Start() => Run(
        "pg_ctl", "start", "-D", folder, "-w", "-t", "90", "-l", Path.Combine(folder, "log"),
        "-o", $"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off -c max_connections=300");

    /// <summary>Ends every process of the cluster at once, so that the next start is a crash recovery.</summary>
    public void Crash() => Run("pg_ctl", "stop", "-D", folder, "-m", "immediate");

    public void Dispose()
    {
        if (File.Exists(Path.Combine(folder, "postmaster.pid")))
        {
            Crash();
        }

        Directory.Delete(folder, recursive: true);
    }

    // Each database is hundreds of files, which are much quicker to make and remove in memory.
    private static string ParentFolder()
    {
        const string Memory = "/dev/shm";
        const long MinFreeBytes = 4L << 30;
        if (Directory.Exists(Memory) && new DriveInfo(Memory).AvailableFreeSpace >= MinFreeBytes)
        {
            return Memory;
        }

        return Path.GetTempPath();
    }

    private static void Run(string program, params string[] arguments)
    {
        const string Debian = "/usr/lib/postgresql";
        var path = Directory.Exists(Debian) ? Path.Combine(Directory.GetDirectories(Debian).Max(), "bin", program) : program;
        var start = Environment.IsPrivilegedProcess
            ? new ProcessStartInfo("setpriv", ["--reuid=postgres", "--regid=postgres", "--clear-groups", path, .. arguments])
            : new ProcessStartInfo(path, arguments);
        (start.WorkingDirectory, start.RedirectStandardOutput, start.RedirectStandardError) = (Path.GetTempPath(), true, true);
        start.ReplaceEnvironment(ScratchEnvironment.For(Path.GetTempPath()));
        using var process = Process.Start(start);
        var errors = process.StandardError.ReadToEnd();
        process.WaitForExit();
        _ = process.ExitCode == 0 ? 0 : throw new InvalidOperationException($"{program} failed: {errors}");
    }

    /// <summary>Removes the shared cluster after the last test. At the process's exit, xUnit would allow only ten seconds.</summary>
    public sealed class Removal : IDisposable
    {
        public void Dispose()
        {
            if (SharedCluster.IsValueCreated)
            {
                Shared.Dispose();
            }
        }
    }
}
