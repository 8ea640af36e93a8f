using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using NSec.Cryptography;

namespace Estoppl.EndToEnd.Tests;

/// <summary>Writes and sends events as estoppl 0.26 does, without any of this version's code.</summary>
internal sealed class OldProxy : IDisposable
{
    private readonly Key key = Key.Create(SignatureAlgorithm.Ed25519, new() { ExportPolicy = KeyExportPolicies.AllowPlaintextExport });

    public List<JsonObject> Events { get; } = [];

    public string PublicKey => Convert.ToHexStringLower(key.PublicKey.Export(KeyBlobFormat.RawPublicKey));

    public static string Hash(string text) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    public string Record(string tool, string decision = "ALLOW")
    {
        var id = Guid.CreateVersion7().ToString();
        var text = $$"""
            {"agent_id":"old-bot","agent_version":"0.1.0","authorized_by":"","event_id":"{{id}}","input_hash":"{{Hash(id)}}","latency_ms":0,
            "output_hash":"","policy_decision":"{{decision}}","policy_rule":"","prev_hash":"{{Events.LastOrDefault()?["event_hash"]}}",
            "sequence_number":{{Events.Count + 1}},"session_id":"s","timestamp":"{{DateTime.UtcNow:yyyy-MM-ddTHH:mm:ss.fffffff}}12+00:00",
            "tool_name":"{{tool}}","tool_server":"stdio"}
            """.Replace("\n", "");
        var row = JsonNode.Parse(text).AsObject();
        (row["hash_input"], row["event_hash"], row["proxy_key_id"]) = (text, Hash(text), PublicKey[..16]);
        row["signature"] = Convert.ToBase64String(SignatureAlgorithm.Ed25519.Sign(key, Encoding.ASCII.GetBytes(Hash(text))));
        (row["input_data"], row["output_data"]) = (new JsonObject { ["path"] = "notes.txt" }, null);
        Events.Add(row);
        return id;
    }

    public string Batch(int skip = 0) => new JsonObject
    {
        ["events"] = new JsonArray([.. Events.Skip(skip).Select(row => row.DeepClone())]),
        ["chain_metadata"] = new JsonObject
        {
            ["proxy_key_id"] = PublicKey[..16],
            ["first_sequence"] = skip + 1,
            ["last_sequence"] = Events.Count,
            ["expected_prev_hash"] = (string)Events[skip]["prev_hash"],
            ["batch_hash"] = Hash(string.Concat(Events.Skip(skip).Select(row => (string)row["event_hash"]))),
        },
        ["proxy_version"] = "0.26.0",
    }.ToJsonString();

    /// <summary>Leaves its key and its events where this version finds and migrates them.</summary>
    public void Save(string databasePath, string keysFolder)
    {
        Directory.CreateDirectory(keysFolder);
        File.WriteAllBytes(Path.Combine(keysFolder, "estoppl-signing.key"), key.Export(KeyBlobFormat.RawPrivateKey));
        File.WriteAllBytes(Path.Combine(keysFolder, "estoppl-signing.pub"), Convert.FromHexString(PublicKey));
        SQLitePCL.Batteries_V2.Init();
        using var database = new SqliteConnection($"Data Source={databasePath};Pooling=false");
        database.Open();
        var columns = Events[0].Select(column => column.Key).ToList();
        using var fill = database.CreateCommand();
        fill.CommandText = $"""
            PRAGMA journal_mode = WAL;
            CREATE TABLE events ({string.Join(',', columns)}, created_at);
            INSERT INTO events SELECT {string.Join(',', columns.Select(name => $"value ->> '{name}'"))}, datetime() FROM json_each($rows)
            """;
        fill.Parameters.AddWithValue("$rows", $"[{string.Join(',', Events.Select(row => row.ToJsonString()))}]");
        fill.ExecuteNonQuery();
    }

    public void Dispose() => key.Dispose();
}
