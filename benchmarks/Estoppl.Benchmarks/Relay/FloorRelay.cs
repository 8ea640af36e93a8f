using System.CommandLine;
using System.Security.Cryptography;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Proxy.Mcp;
using NSec.Cryptography;

namespace Estoppl.Benchmarks.Relay;

/// <summary>
/// The least that a relay can do and still record a call before it forwards it: one signature and one commit to SQLite's log.
/// It parses nothing, decides nothing and records no result.
/// </summary>
internal static class FloorRelay
{
    public const string Verb = "floor-relay";

    public static Command Create()
    {
        var folder = new Argument<string>("FOLDER");
        var server = new Argument<string[]>("COMMAND");
        var command = new Command(Verb) { folder, server };
        command.Hidden = true;
        command.SetAction(parsed => Run(parsed.GetRequiredValue(folder), parsed.GetRequiredValue(server)));
        return command;
    }

    private static void Run(string folder, string[] command)
    {
        using var database = CreateDatabase(Path.Combine(folder, $"floor {Guid.NewGuid()}.db"));
        using var key = Key.Create(SignatureAlgorithm.Ed25519);
        var server = ServerProcess.Start(command);
        new Thread(() => server.Output.CopyTo(StandardStreams.Output())) { IsBackground = true }.Start();

        var lines = new LineReader(StandardStreams.Input(), () => 1 << 30);
        while (lines.Read() is { } line)
        {
            var signature = SignatureAlgorithm.Ed25519.Sign(key, SHA256.HashData(line.Text.Span));
            database.Prepare("INSERT INTO calls VALUES (?, ?)").BindBlob(line.Text.Span).BindBlob(signature).Run();
            server.Input.Write(line.Text.Span);
        }

        server.EndTree();
    }

    private static Database CreateDatabase(string path)
    {
        File.WriteAllBytes(path, []);
        var database = new Database(path);
        database.Execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; CREATE TABLE calls (text BLOB, signature BLOB)");
        return database;
    }
}
