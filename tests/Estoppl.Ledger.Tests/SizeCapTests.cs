using Microsoft.Extensions.Time.Testing;

namespace Estoppl.Ledger.Tests;

public sealed class SizeCapTests : IDisposable
{
    private const int Mebibyte = 1 << 20;
    private const int Cap = 4 * Mebibyte;

    private readonly TestLedger ledger = new();
    private readonly FakeTimeProvider clock = new();
    private readonly Random random = new(1);
    private readonly List<string> notices = [];
    private long sentUpTo = long.MaxValue;

    private long FileBytes => new FileInfo(ledger.Paths.Database).Length;

    private long Erasures => (long)ledger.Sql("SELECT count(*) FROM entries WHERE kind = 'erasure' AND body ->> 'reason' = 'size'");

    public void Dispose() => ledger.Dispose();

    [Theory]
    [InlineData(600, 3000)]
    [InlineData(1500, 2000)]
    [InlineData(40_000, 600)]
    public void The_file_stops_growing_and_the_oldest_payloads_go_first(int payloadBytes, int calls)
    {
        Record(calls, payloadBytes);

        Assert.InRange(FileBytes, Cap - Mebibyte, Cap + (Mebibyte / 2));
        Assert.Null(ledger.Verify().Fault);
        var states = ArgumentStates();
        Assert.Equal(states.OrderBy(state => state == PayloadState.Whole), states);
        Assert.Equal((PayloadState.Erased, PayloadState.Whole), (states[0], states[^1]));
        Assert.InRange(Erasures, 1, calls / 20);
    }

    [Fact]
    public void Entries_that_alone_exceed_the_cap_cause_few_erasures_and_the_newest_payloads_stay()
    {
        Record(calls: 4000, payloadBytes: 20, noteBytes: 1500);

        Assert.InRange(FileBytes, Cap * 3 / 2, long.MaxValue);
        Assert.InRange(Erasures, 1, 4000 / PayloadEraser.StepEntries);
        Assert.All(ArgumentStates()[^1900..], state => Assert.Equal(PayloadState.Whole, state));
        Assert.Null(ledger.Verify().Fault);
    }

    [Fact]
    public void What_is_not_sent_yet_stays_and_that_is_said()
    {
        sentUpTo = 41;
        Record(calls: 200, payloadBytes: 40_000);

        Assert.Equal(40, ArgumentStates().Count(state => state == PayloadState.Erased));
        Assert.Contains("has not got yet", notices[0]);

        sentUpTo = long.MaxValue;
        Record(calls: 100, payloadBytes: 40_000);
        var bytesOnceSent = FileBytes;
        Record(calls: 200, payloadBytes: 40_000);

        Assert.Equal((bytesOnceSent, null), (FileBytes, ledger.Verify().Fault));
    }

    [Fact]
    public void An_open_review_keeps_its_call_and_its_cause_and_an_expired_one_keeps_nothing()
    {
        var cause = TestLedger.Call("read");
        var open = TestLedger.Call("send");
        var expired = TestLedger.Call("send");
        open.Fields.Set(EntryField.Causes, [new CallCause(cause.EventId, "mail", "read").ToFields()]);
        open.Fields.Set(EntryField.ExpiresAt, Entry.FormatTime(clock.GetUtcNow().AddMinutes(1)));
        expired.Fields.Set(EntryField.ExpiresAt, Entry.FormatTime(clock.GetUtcNow().AddMinutes(-1)));
        using (var writer = LedgerWriter.Open(ledger.Paths))
        {
            Array.ForEach([cause, TestLedger.ResultOf(cause), open, expired], writer.Append);
            writer.Write(transaction => transaction.State.Put(StateTable.OpenReviewRows + "a", open.EventId));
            writer.Write(transaction => transaction.State.Put(StateTable.OpenReviewRows + "b", expired.EventId));
        }

        Record(calls: 150, payloadBytes: 40_000);

        using var reader = LedgerReader.Open(ledger.Paths);
        Assert.Equal([PayloadState.Whole, PayloadState.Whole, PayloadState.Erased, PayloadState.Erased], ArgumentStates()[..4]);
        Assert.Equal((PayloadState.Whole, null), (reader.FindCall(cause.EventId).Output.State, ledger.Verify().Fault));
    }

    [Fact]
    public void A_payload_that_was_tampered_with_is_left_as_evidence()
    {
        Record(calls: 10, payloadBytes: 40_000);
        ledger.Sql("UPDATE entries SET payload = 'changed' WHERE position = 6");

        Record(calls: 150, payloadBytes: 40_000);

        Assert.Equal([PayloadState.Erased, PayloadState.Altered, PayloadState.Erased], ArgumentStates()[3..6]);
        Assert.Equal(6, ledger.Verify().Fault.Position);
    }

    // Each writer closes before it would erase in the background, as a hook does. That keeps the tests the same on every run.
    private void Record(int calls, int payloadBytes, int noteBytes = 0)
    {
        var options = new LedgerWriterOptions { MaxBytes = Cap, SentUpTo = () => sentUpTo, Clock = clock, Notice = notices.Add };
        LedgerSetup.Ensure(ledger.Paths);
        foreach (var batch in Enumerable.Range(0, calls).Chunk(200_000 / (payloadBytes + noteBytes + 500)))
        {
            using var writer = LedgerWriter.Open(ledger.Paths, options);
            foreach (var _ in batch)
            {
                var call = TestLedger.Call("tool", random.GetHexString(payloadBytes));
                call.Fields.Set(EntryField.Note, new string('n', noteBytes));
                writer.Append(call);
            }
        }
    }

    private PayloadState[] ArgumentStates()
    {
        using var reader = LedgerReader.Open(ledger.Paths);
        var calls = reader.EntriesAfter(0, payloads: true).Where(entry => entry.Kind == EntryKind.Call);
        return [.. calls.Select(call => Payload.Of(call).State)];
    }
}
