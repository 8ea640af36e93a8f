using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Stories;

/// <summary>The options of <c>estoppl audit</c> that show conversations in place of calls.</summary>
internal sealed class StoryOptions
{
    private readonly Option<bool> conversations = new("--conversations") { Description = "List conversations in place of calls" };

    private readonly Option<bool> story = new("--story")
    {
        Description = "Tell what the agent did in one conversation: the latest, or the one that ID or the filters name",
    };

    public void AddTo(Command command) => command.AddOptions(conversations, story);

    public bool AreGiven(ParseResult parsed) => parsed.GetValue(conversations) || parsed.GetValue(story);

    /// <param name="limit">How many conversations to list, or steps to tell; 0 is all.</param>
    public void Run(ParseResult parsed, LedgerPaths paths, string? typedId, CallFilter filter, int limit, string format)
    {
        if (format == "csv")
        {
            throw new UsageException("Conversations have no CSV form. Use --json, or list the calls of one with --conversation ID.");
        }

        if (parsed.GetValue(conversations) && (parsed.GetValue(story) || typedId is not null))
        {
            throw new UsageException("--conversations lists them all. To see one, give only --story and its ID.");
        }

        using var reader = WatchedLedger.Open(paths);
        using var progress = new ProgressBar("Searching");
        var scan = reader is null ? null : new ConversationScan(reader, DateTimeOffset.UtcNow) { Progress = progress.Report };
        if (parsed.GetValue(conversations))
        {
            var found = scan?.Latest(filter, limit).ConvertAll(ClientTitles.WithClientTitle) ?? [];
            progress.Dispose();
            PrintList(found, format, whyEmpty: () => WatchedLedger.WhyEmpty(paths, filter));
            return;
        }

        // A proxied call names no conversation, so the filter alone would miss a conversation that has only such calls.
        if (filter.Conversation is { } named && !named.AsSpan().ContainsAny('*', '%'))
        {
            typedId = named;
        }

        var id = typedId is null ? scan?.IdOfLatest(filter) : scan?.Resolve(typedId);
        var told = id is null ? null : scan!.Tell(id, limit);
        progress.Dispose();
        if (told is not null)
        {
            PrintStory(told with { Conversation = told.Conversation.WithClientTitle() }, format);
        }
        else if (typedId is not null)
        {
            throw new UsageException($"No conversation or call has the id {typedId}. 'estoppl audit --conversations' lists them.");
        }
        else
        {
            Screen.Notice(WatchedLedger.WhyEmpty(paths, filter));
        }
    }

    private static void PrintStory(ToldConversation told, string format)
    {
        if (format == "json")
        {
            JsonLines.Print([told], CliJson.Default.ToldConversation);
        }
        else
        {
            Page.Print(StoryView.Render(told, Page.Width));
        }
    }

    private static void PrintList(List<ConversationView> found, string format, Func<string> whyEmpty)
    {
        if (format == "json")
        {
            JsonLines.Print(found, CliJson.Default.ConversationView);
        }
        else if (found.Count == 0)
        {
            Screen.Notice(whyEmpty());
        }
        else
        {
            Page.Print(ConversationTable.Render(found, Page.Width));
        }
    }
}
