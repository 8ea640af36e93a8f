using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>Prints the calls of all proxies on a config's ledger as they are made, and their reviews and results as they come.</summary>
internal sealed class LiveView(EstopplConfig config, LiveStyle style)
{
    public CallFilter Filter { get; init; } = CallFilter.All;

    /// <summary>How many earlier calls to show first.</summary>
    public int Backlog { get; init; }

    /// <summary>Blocks until it is stopped or nothing reads stdout any more. Waits for a ledger that does not exist yet.</summary>
    public void Run(CancellationToken stop)
    {
        var paths = ConfiguredLedger.PathsOf(config);
        using var feed = new CallFeed(paths, Filter, Screen.Notice);
        Screen.Notice($"{(feed.HasLedger ? "Watching" : "Waiting for a proxy to make")} {paths.Database}. Ctrl-C ends.");

        using var json = new JsonLines();
        using var page = new Page();
        var lines = new LiveLines(style);
        if (style != LiveStyle.Json && Filter == CallFilter.All)
        {
            feed.OutsideCalls = found =>
            {
                page.Write(lines.Render(found, Page.Width));
                page.Flush();
            };
        }

        var sources = new EarlierRuleSources(config.Path, hash => FindPolicyText(paths, hash));
        var updates = feed.Backlog(Backlog);
        do
        {
            foreach (var update in OutputPipe.WhileOpen(updates).TakeWhile(_ => !stop.IsCancellationRequested))
            {
                sources.Complete(update.Call);
                if (style == LiveStyle.Json)
                {
                    json.Write(writer =>
                    {
                        writer.WriteString("update", update.Entry.Kind);
                        CallJson.WriteProperties(writer, update.Call, update.Entry.Timestamp);
                    });
                    json.Flush();
                }
                else
                {
                    page.Write(lines.Render(update, Page.Width));
                    page.Flush();
                }
            }

            updates = feed.Read();
        }
        while (!stop.WaitHandle.WaitOne(CallFeed.Pause) && !OutputPipe.IsClosed);
    }

    private static string? FindPolicyText(LedgerPaths paths, string hash)
    {
        using var reader = LedgerReader.Open(paths);
        return reader.FindPolicyText(hash);
    }
}
