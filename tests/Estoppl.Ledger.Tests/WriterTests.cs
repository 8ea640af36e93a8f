using CsCheck;

namespace Estoppl.Ledger.Tests;

public sealed class WriterTests : IDisposable
{
    private readonly TestLedger ledger = new();

    public void Dispose() => ledger.Dispose();

    [Fact]
    public void A_call_reads_back_with_its_result()
    {
        var call = TestLedger.Call("read_file");
        using (var writer = LedgerWriter.Open(ledger.Paths))
        {
            writer.Append(call);
            writer.Append(TestLedger.ResultOf(call));
        }

        using var reader = LedgerReader.Open(ledger.Paths);
        var record = reader.FindCall(call.EventId);
        Assert.Equal(
            ("read_file", Outcome.Success, 1.5),
            (record.Tool, record.OutcomeAt(DateTimeOffset.UtcNow), record.Latency.Value.TotalMilliseconds));
        Assert.Equal(("""{"path":"notes.txt"}""", """{"content":[]}"""), (record.Input.Text, record.Output.Text));
        Assert.Equal(
            (true, 3, 1, 3), (ledger.Verify().IsIntact, ledger.Verify().Entries, ledger.Verify().Calls, ledger.Verify().Checkpoint.Size));
    }

    [Fact]
    public void A_writer_knows_when_another_wrote_between_its_commits()
    {
        using LedgerWriter one = LedgerWriter.Open(ledger.Paths), other = LedgerWriter.Open(ledger.Paths);
        one.Append(TestLedger.Call("first"));

        Assert.Equal([true, false, false, true], new[] { one, other, one, one }.Select(writer =>
        {
            writer.Append(TestLedger.Call("next"));
            return writer.IsAlone;
        }).ToList());
    }

    [Fact]
    [Trait("Category", "Long")]
    public void The_log_stays_short_while_a_writer_never_pauses()
    {
        const int Commits = 400;
        var random = new Random(1);
        var bytes = new byte[200_000];
        var longest = 0L;
        using (var writer = LedgerWriter.Open(ledger.Paths))
        {
            for (var commit = 0; commit < Commits; commit++)
            {
                random.NextBytes(bytes);
                writer.Append(TestLedger.Call("large", $"\"{Convert.ToBase64String(bytes)}\""));
                longest = Math.Max(longest, new FileInfo(ledger.Paths.WriteAheadLog).Length);
            }
        }

        Assert.InRange(longest, 1, 40 << 20);
        Assert.InRange(new FileInfo(ledger.Paths.Database).Length, 75 << 20, long.MaxValue);
        Assert.Equal((true, Commits), (ledger.Verify().IsIntact, ledger.Verify().Calls));
    }

    [Theory]
    [InlineData(0, PayloadState.NotStored, null)]
    [InlineData(4, PayloadState.Cut, "\"é")]
    [InlineData(5, PayloadState.Cut, "\"éé")]
    [InlineData(6, PayloadState.Whole, "\"éé\"")]
    public void A_payload_is_cut_between_characters(int keepBytes, PayloadState state, string? text)
    {
        var call = TestLedger.Call("echo", "\"éé\"", keepBytes);
        using var writer = LedgerWriter.Open(ledger.Paths);
        writer.Append(call);

        using var reader = LedgerReader.Open(ledger.Paths);
        Assert.Equal(new Payload(state, text, 6), reader.FindCall(call.EventId).Input);
        Assert.True(ledger.Verify().IsIntact);
    }

    [Fact]
    public async Task Writers_that_race_to_make_and_fill_a_ledger_leave_one_chain()
    {
        await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => Task.Factory.StartNew(
            () =>
            {
                using var writer = LedgerWriter.Open(ledger.Paths);
                Parallel.For(0, 100, index => writer.Append(TestLedger.Call($"tool_{index}")));
            },
            TaskCreationOptions.LongRunning)));

        Assert.Equal((null, 601, 601), (ledger.Verify().Fault, ledger.Verify().Entries, ledger.Verify().Checkpoint.Size));
    }

    [Fact]
    public void Any_order_of_commits_and_rollbacks_by_several_writers_verifies()
    {
        var writers = Enumerable.Range(0, 3).Select(_ => LedgerWriter.Open(ledger.Paths)).ToList();
        var committed = 0;
        Gen.Select(Gen.Int[0, 2], Gen.Int[1, 5], Gen.Bool).ForAll(step =>
        {
            var (writer, count, fails) = step;
            var failure = Record.Exception(() => writers[writer].Write(transaction =>
            {
                Enumerable.Range(0, count).ToList().ForEach(_ => transaction.Append(TestLedger.Call("tool")));
                Assert.False(fails);
            }));
            Assert.Equal(fails, failure is not null);
            committed += fails ? 0 : count;
        });
        writers.ForEach(writer => writer.Dispose());

        Assert.Equal((null, committed), (ledger.Verify().Fault, ledger.Verify().Calls));
    }

    [Fact]
    public async Task Writers_that_rely_on_each_others_checkpoints_leave_no_entry_uncovered()
    {
        var (random, writers) = (new Random(1), Enumerable.Range(0, 4).Select(_ => LedgerWriter.Open(ledger.Paths)).ToList());
        for (var size = 1; size < 60;)
        {
            for (var calls = 0; calls < 20; calls++, size++)
            {
                await Task.Delay(random.Next(60));
                writers[random.Next(writers.Count)].Append(TestLedger.Call("read"));
            }

            await Patience.Until(() => CheckpointFile.Read(ledger.Paths).Size == size, "the checkpoint covers every call");
        }

        writers.ForEach(writer => writer.Dispose());
    }

    [Fact]
    public async Task An_entry_is_checkpointed_without_the_writer_closing()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        for (var size = 2; size <= 3; size++)
        {
            writer.Append(TestLedger.Call("tool"));
            await Patience.Until(() => CheckpointFile.Read(ledger.Paths).Size == size, "the checkpoint covers the call");
        }

        Assert.True(ledger.Verify().IsIntact);
    }

    [Fact]
    public void Files_are_for_the_owner_only()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        writer.Append(TestLedger.Call("tool"));

        var root = new DirectoryInfo(ledger.Folder[".estoppl"]);
        var files = root.EnumerateFileSystemInfos("*", SearchOption.AllDirectories).Append(root).ToList();
        Assert.Contains(files, file => file.Name == "events.db-wal");
        Assert.All(files, file => Assert.Equal(0, (int)file.UnixFileMode & 0b000_111_111));
    }

    [Theory]
    [InlineData(".estoppl/keys/estoppl-signing.key", "signing key")]
    [InlineData(".estoppl/events.db", "is missing")]
    [InlineData(".estoppl/events.checkpoint", "checkpoint")]
    public void A_lost_file_is_named_and_not_made_anew(string file, string cause)
    {
        File.Delete(ledger.Record(2).Folder[file]);

        Assert.Contains(cause, Assert.Throws<LedgerException>(() => LedgerWriter.Open(ledger.Paths)).Message);
        Assert.False(File.Exists(ledger.Folder[file]));
    }

    [Theory]
    [InlineData("")]
    [InlineData("this is not a database, though it is long enough to have been one at some time in the past")]
    public void A_damaged_database_is_refused_and_left_alone(string content)
    {
        File.WriteAllText(ledger.Record(2).Paths.Database, content);

        Assert.True(Assert.Throws<LedgerException>(() => LedgerWriter.Open(ledger.Paths)).SuggestsTampering);
        Assert.False(ledger.Verify().IsIntact);
        Assert.Equal(content, File.ReadAllText(ledger.Paths.Database));
    }

    [Fact]
    public void A_ledger_that_is_deleted_while_in_use_refuses_the_next_entry()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        File.Delete(ledger.Paths.Database);

        Assert.Contains("deleted or replaced", Assert.Throws<LedgerException>(() => writer.Append(TestLedger.Call("tool"))).Message);
    }

    [Fact]
    public void A_tail_that_is_cut_before_its_checkpoint_is_noticed_by_its_writer()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        writer.Append(TestLedger.Call("tool"));
        ledger.Sql("DELETE FROM entries WHERE position = 2");

        Assert.True(Assert.Throws<LedgerException>(() => writer.Append(TestLedger.Call("tool"))).SuggestsTampering);
    }

    [Fact]
    [Trait("Category", "Long")]
    public void A_locked_ledger_refuses_with_the_cause_and_then_recovers()
    {
        using var writer = LedgerWriter.Open(ledger.Paths);
        using (var other = ledger.Connect())
        using (other.BeginTransaction())
        {
            Assert.Contains("locked", Assert.Throws<LedgerException>(() => writer.Append(TestLedger.Call("tool"))).Message);
        }

        writer.Append(TestLedger.Call("tool"));
        Assert.Equal((null, 1), (ledger.Verify().Fault, ledger.Verify().Calls));
    }

    [Fact]
    public void A_newer_format_is_refused_without_being_called_tampering()
    {
        ledger.Record(1).Sql("PRAGMA user_version = 99");

        Assert.Contains("newer Estoppl", Assert.Throws<LedgerException>(() => LedgerWriter.Open(ledger.Paths)).Message);
    }
}
