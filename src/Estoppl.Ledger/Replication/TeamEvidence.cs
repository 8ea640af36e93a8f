using System.Buffers;
using System.Text.Json;

namespace Estoppl.Ledger;

/// <summary>One workstation's entries, as a team server keeps them.</summary>
/// <param name="Checkpoint">Cosigned by the server. Null for a proxy of estoppl 0.26, which makes none.</param>
/// <param name="LegacyKey">The key that was registered for such a proxy.</param>
public sealed record CopiedLedger(
    string Machine, IStoredEntries Entries, IReadOnlyList<Entry> Keys, Checkpoint? Checkpoint, VerifyingKey? LegacyKey)
{
    /// <summary>Who uses the machine, if that is known.</summary>
    public string? Person { get; init; }

    /// <summary>The position up to which the server's retention has erased its payloads.</summary>
    public long PayloadsErased { get; init; }
}

/// <summary>Receipts and exports from a team server. It lacks the ledgers' keys, so it signs the manifests as their witness.</summary>
public sealed class TeamEvidence(WitnessKey server, string organization)
{
    /// <summary>Writes nothing, and returns false, when the checkpoint does not cover the call.</summary>
    public bool TryWriteReceipt(CopiedLedger ledger, string eventId, Stream output)
    {
        if (ledger.Checkpoint is not null)
        {
            return Receipts.TryWrite(new Source(this, ledger), eventId, output);
        }

        // The shape of 0.26's own service.
        var call = ledger.Entries.EntriesAbout(eventId, payloads: false).First();
        using var writer = new Utf8JsonWriter(output, Exhibit.Indented);
        writer.WriteStartObject();
        writer.WritePropertyName(EvidenceField.Event);
        new Exhibit(call, null).WriteTo(writer, isLead: true);
        writer.WriteString(EvidenceField.HashInput, call.Body);
        writer.WriteStartObject("chain_proof");
        writer.WriteNumber(EntryField.SequenceNumber, call.Position);
        writer.WriteString(EntryField.PreviousHash, call.Text(EntryField.PreviousHash));
        writer.WriteString(EvidenceField.EventHash, call.Hash.ToString());
        writer.WriteEndObject();
        writer.WriteEndObject();
        return true;
    }

    /// <summary>Streams the runs of entries as one list of events, followed by each ledger's proofs.</summary>
    /// <param name="machine">Set when only this one was asked for.</param>
    public void WriteExport(
        IEnumerable<(CopiedLedger Ledger, long First, long Last)> runs, ExportRange range, Stream output, string? machine)
    {
        // Each ledger's head is known only after its events, so the heads wait in memory until all events are written.
        var heads = new ArrayBufferWriter<byte>();
        var manifests = new List<Exhibit>();
        using var headWriter = new Utf8JsonWriter(heads, Exhibit.Compact);
        using var writer = new Utf8JsonWriter(output, Exhibit.Indented);
        writer.WriteStartObject();
        writer.WriteString(EvidenceField.Format, EvidenceFormat.TeamExport);
        headWriter.WriteStartArray();
        Exhibit.WriteAll(writer, EvidenceField.Events, runs.SelectMany(Events));
        headWriter.WriteEndArray();
        headWriter.Flush();
        writer.WritePropertyName(EvidenceField.Ledgers);
        writer.WriteRawValue(heads.WrittenSpan, skipInputValidation: true);
        var manifest = ExportSection.ManifestOf(range).Set(EvidenceField.LedgersHash, ListDigest.Of(manifests));
        EvidenceSource.WriteManifest(writer, ManifestKind.TeamExport, manifest, SignerOf(manifest, machine));
        writer.WriteEndObject();

        IEnumerable<Exhibit> Events((CopiedLedger Ledger, long First, long Last) run)
        {
            var (ledger, first, last) = run;
            var section = ledger.Checkpoint is null ? null : new ExportSection(new Source(this, ledger), first, last, range);
            var events = section?.Events() ?? LegacyEvents(ledger, first, last);
            using var digest = new ListDigest();
            foreach (var exhibit in events)
            {
                digest.Add(exhibit);
                yield return exhibit;
            }

            headWriter.WriteStartObject();
            if (section is null)
            {
                manifests.Add(WriteLegacyManifest(headWriter, run, digest.ToString()));
            }
            else
            {
                section.WriteStart(headWriter);
                manifests.Add(section.WriteEnd(headWriter, digest.ToString()));
            }

            headWriter.WriteEndObject();
        }
    }

    private IEnumerable<Exhibit> LegacyEvents(CopiedLedger ledger, long first, long last) =>
        ledger.Entries.EntriesAfter(first - 1, payloads: true)
            .TakeWhile(entry => entry.Position <= last)
            .Select(entry => new Exhibit(server.Seal(entry), entry.Payload is null ? null : Exhibit.Included));

    private Exhibit WriteLegacyManifest(Utf8JsonWriter writer, (CopiedLedger Ledger, long First, long Last) run, string eventsHash)
    {
        var manifest = new CanonicalJson().Set(EntryField.First, run.First).Set(EntryField.Last, run.Last)
            .Set(EvidenceField.EventsHash, eventsHash).Set(EntryField.PublicKey, run.Ledger.LegacyKey?.ToString());
        return EvidenceSource.WriteManifest(writer, ManifestKind.Legacy, manifest, SignerOf(manifest, run.Ledger));
    }

    private SigningKey SignerOf(CanonicalJson manifest, CopiedLedger ledger) =>
        SignerOf(manifest.Set(EvidenceField.Person, ledger.Person), ledger.Machine);

    private SigningKey SignerOf(CanonicalJson manifest, string? machine)
    {
        manifest.Set(EvidenceField.Witness, server.Public.ToString())
            .Set(EvidenceField.Organization, organization).Set(EvidenceField.Machine, machine);
        return server.Key;
    }

    private sealed class Source(TeamEvidence evidence, CopiedLedger ledger) : EvidenceSource(new EvidenceSettings())
    {
        public override Checkpoint Checkpoint => ledger.Checkpoint!;

        public override KeyHistory History { get; } = new(ledger.Keys.Where(key => key.Position <= ledger.Checkpoint!.Size));

        public override IStoredEntries Entries => ledger.Entries;

        protected override bool MayLackPayloads => true;

        protected override long ErasedByServer => ledger.PayloadsErased;

        protected override SigningKey SignerOf(CanonicalJson manifest) => evidence.SignerOf(manifest, ledger);

        public override LedgerException Explain(Fault fault) =>
            new($"The server's copy of {ledger.Machine} does not verify. {fault} Restore the server's database.", suggestsTampering: true);
    }
}
