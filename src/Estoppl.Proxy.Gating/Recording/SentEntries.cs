using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>How far a ledger's payloads have reached the places that its config sends them to. The size cap erases no further.</summary>
public static class SentEntries
{
    private const int EntriesToLookAhead = 256;

    /// <summary>The last position that all of them have. <see cref="long.MaxValue"/> when payloads go nowhere.</summary>
    public static long UpTo(EstopplConfig config) => Math.Min(ToTeam(config), ToCollector(config));

    public static long ToTeam(EstopplConfig config)
    {
        try
        {
            var files = new TeamFiles(config);
            if (files.ReadLink() is not { } link)
            {
                return long.MaxValue;
            }

            // What the server acknowledged for another ledger says nothing about this one.
            var state = files.ReadState(link);
            return state.Origin == Checkpoints.Stored(ConfiguredLedger.PathsOf(config))?.Origin ? state.Acknowledged : 0;
        }
        catch (SyncException)
        {
            return 0;
        }
    }

    public static long ToCollector(EstopplConfig config)
    {
        if (config.Export is not { IsOn: true, Payloads: true })
        {
            return long.MaxValue;
        }

        try
        {
            // Only spans carry payloads. One is sent when its call ends, so a call that ended after the cursor still waits.
            var paths = ConfiguredLedger.PathsOf(config);
            var cursor = ExportCursor.Load(ExportCursor.PathOf(paths, "traces")).Position;
            using var reader = LedgerReader.Open(paths);
            return reader.EntriesAfter(cursor).Take(EntriesToLookAhead)
                .Select(entry => entry.Text(EntryField.CallId)).OfType<string>()
                .Select(callId => reader.FindCall(callId, payloads: false)?.Call.Position - 1 ?? cursor)
                .Append(cursor)
                .Min();
        }
        catch (ExportException)
        {
            return 0;
        }
    }
}
