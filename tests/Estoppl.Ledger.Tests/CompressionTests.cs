using System.Buffers.Binary;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;

namespace Estoppl.Ledger.Tests;

public sealed class CompressionTests : IDisposable
{
    private const string Undecodable = "its stored payload is damaged: it does not decompress to its stated length";

    private static readonly DateTimeOffset Start = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly string[] Words = ["ledger ", "call ", "é😀 ", "the ", "\\n", "return null; ", "payload ", "0123 ", "{ }"];

    private readonly TestLedger ledger = new();
    private readonly FakeTimeProvider clock = new(Start);

    public void Dispose() => ledger.Dispose();

    [Fact]
    public void Any_payload_reads_back_as_it_was_through_erasures_of_its_neighbours()
    {
        var random = new Random(1);
        var payloads = new List<byte[]>();
        using var writer = LedgerWriter.Open(ledger.Paths, new() { Clock = clock });
        for (var index = 0; index < 120; index++, clock.Advance(TimeSpan.FromMinutes(1)))
        {
            var length = random.Next(3) == 0 ? random.Next(4090, 4104) : random.Next(1, 90_000);
            var payload = random.Next(4) == 0 ? random.GetItems<byte>([.. Enumerable.Range(0, 256).Select(n => (byte)n)], length)
                : Encoding.UTF8.GetBytes(Text(random, length));
            payloads.Add(payload);
            Record(writer, payload);
        }

        Assert.InRange((long)ledger.Sql("SELECT count(*) FROM entries WHERE typeof(payload) = 'blob'"), 50, 100);
        Assert.Equal(0L, ledger.Sql("SELECT count(*) FROM entries WHERE typeof(payload) = 'blob' AND body ->> 'payload_bytes' <= 4096"));
        for (var erased = 0; erased < payloads.Count; erased += random.Next(1, 40))
        {
            Pruning.Prune(ledger.Paths, Start.AddMinutes(erased));
            using var reader = LedgerReader.Open(ledger.Paths);
            var results = reader.EntriesAfter(0, payloads: true).Where(entry => entry.Kind == EntryKind.Result);
            Assert.Equal(payloads.Select((payload, index) => index < erased ? null : payload), results.Select(entry => entry.Payload));
            Assert.Null(ledger.Verify().Fault);
        }
    }

    [Fact]
    public void Damage_anywhere_in_the_compressed_form_never_throws_or_passes_the_stated_length()
    {
        var random = new Random(2);
        var compressed = PayloadCompression.Compress(Encoding.UTF8.GetBytes(Text(random, 6000)));
        for (var length = 0; length < compressed.Length; length++)
        {
            Assert.Null(PayloadCompression.Expand(compressed.AsSpan(0, length)));
        }

        for (var round = 0; round < 3000; round++)
        {
            var damaged = compressed.ToArray();
            damaged[random.Next(damaged.Length)] ^= (byte)random.Next(1, 256);
            Assert.Contains(PayloadCompression.Expand(damaged)?.Length, new int?[] { null, BitConverter.ToInt32(compressed) });
        }
    }

    [Fact]
    public void Receipts_exports_sync_search_and_backups_see_the_plain_text()
    {
        var text = RecordText();
        var backup = ledger.Folder["backup"];

        Assert.True(LedgerBackup.Write(ledger.Paths, backup, withPrivateKey: false).IsIntact);
        var receipt = Receipts.Verify(new MemoryStream(ledger.Receipt(ledger.CallId(0))), new() { Keys = [ledger.Key] });
        using var feed = new LedgerFeed(ledger.Paths);
        using var copy = LedgerReader.Open(LedgerPaths.OfCopy(backup));

        Assert.InRange((long)ledger.Sql("SELECT length(payload) FROM entries WHERE position = 3"), 1, text.Length / 3);
        Assert.Equal((null, text), (receipt.Fault, receipt.Call.Output.Text));
        Assert.Equal(text, (string)JsonNode.Parse(ledger.Export())["events"].AsArray()[^1]["payload"]);
        Assert.Equal(text, Encoding.UTF8.GetString(feed.After(0)[^1].Payload));
        Assert.Equal(text, copy.FindCall(ledger.CallId(0)).Output.Text);
        Assert.True(new CallFilter { Search = "needle" }.Matches(feed.Reader.FindCall(ledger.CallId(0)), Start));
    }

    [Theory]
    [InlineData("cut", Undecodable)]
    [InlineData("empty", Undecodable)]
    [InlineData("bytes appended", Undecodable)]
    [InlineData("expands past its length", Undecodable)]
    [InlineData("huge length", Undecodable)]
    [InlineData("negative length", Undecodable)]
    [InlineData("another text", "its stored payload does not match the signed hash")]
    public void A_damaged_payload_fails_verification_is_withheld_and_can_be_recovered_from(string damage, string problem)
    {
        RecordText();
        var kept = RecordText();
        var stored = (byte[])ledger.Sql("SELECT payload FROM entries WHERE position = 3");
        ledger.Sql("UPDATE entries SET payload = $value WHERE position = 3", damage switch
        {
            "cut" => stored[..^1],
            "empty" => [],
            "bytes appended" => [.. stored, 0],
            "expands past its length" => WithLength(PayloadCompression.Compress(new byte[PayloadCompression.MaxBytes]), 40_000),
            "huge length" => WithLength(stored, int.MaxValue),
            "negative length" => WithLength(stored, -1),
            _ => PayloadCompression.Compress(new byte[40_000]),
        });

        Assert.Equal((3, problem), (ledger.Verify().Fault.Position, ledger.Verify().Fault.Problem));
        Assert.Equal(PayloadState.Altered, OutputOf(0).State);

        Assert.Equal(["payloads"], LedgerRecovery.Recover(ledger.Paths).Recovery.Losses);
        Assert.Equal((null, kept, 2L), (ledger.Verify().Fault, OutputOf(1).Text, ledger.Sql("PRAGMA user_version")));
    }

    [Fact]
    public void The_format_rises_with_the_first_compressed_payload_and_not_before()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        Record(writer, new byte[4096]);
        var undone = TestLedger.Call("tool", new string('x', 5000));
        undone.CompressPayload();
        Assert.Throws<IOException>(() => writer.Write(transaction =>
        {
            transaction.Append(undone);
            throw new IOException();
        }));
        Assert.Equal(1L, ledger.Sql("PRAGMA user_version"));

        Record(writer, new byte[4097]);

        Assert.Equal(2L, ledger.Sql("PRAGMA user_version"));
    }

    private static string Text(Random random, int length)
    {
        var text = new StringBuilder();
        for (var bytes = 0; bytes < length;)
        {
            var word = Words[random.Next(Words.Length)];
            text.Append(word);
            bytes += Encoding.UTF8.GetByteCount(word);
        }

        return text.ToString();
    }

    private static byte[] WithLength(byte[] compressed, int length)
    {
        BinaryPrimitives.WriteInt32LittleEndian(compressed, length);
        return compressed;
    }

    private static void Record(LedgerWriter writer, byte[] payload)
    {
        var call = TestLedger.Call("tool");
        var result = TestLedger.ResultOf(call).WithPayload(payload, EntryField.OutputHash);
        result.CompressPayload();
        writer.Append(call);
        writer.Append(result);
    }

    private string RecordText()
    {
        var text = $"\"{Text(new Random(3), 40_000)} needle\"";
        using var writer = LedgerWriter.Open(ledger.Paths);
        Record(writer, Encoding.UTF8.GetBytes(text));
        return text;
    }

    private Payload OutputOf(int call)
    {
        using var reader = LedgerReader.Open(ledger.Paths);
        return reader.FindCall(ledger.CallId(call)).Output;
    }
}
