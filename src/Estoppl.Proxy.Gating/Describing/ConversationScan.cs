using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>One conversation in full.</summary>
/// <param name="Steps">Its newest calls, oldest first.</param>
public sealed record ToldConversation(ConversationView Conversation, ConversationStory Story, IReadOnlyList<StoryStep> Steps);

/// <summary>Finds conversations in a ledger that has no index of them, so each answer reads all of its calls.</summary>
public sealed class ConversationScan(LedgerReader reader, DateTimeOffset now)
{
    /// <summary>Is told how many entries were passed, and their total.</summary>
    public Action<long, long>? Progress { get; init; }

    /// <summary>The latest conversations that have a matching call, oldest first. Their counts cover all of their calls.</summary>
    /// <param name="count">0 is all.</param>
    public List<ConversationView> Latest(CallFilter filter, int count)
    {
        var ids = IdsOfMatches(filter).Distinct().Take(count == 0 ? int.MaxValue : count).ToHashSet();
        var found = new OrderedDictionary<string, ConversationView>();
        foreach (var entry in ids.Count == 0 ? [] : Entries())
        {
            var id = CallConversation.Of(entry).Id;
            if (ids.Contains(id) && reader.FindCall(entry.EventId, payloads: false) is { Kind: RecordKinds.Call } call)
            {
                found[id] = WithEarlier(found.GetValueOrDefault(id), call);
            }
        }

        return [.. found.Values.Reverse()];
    }

    /// <summary>Null when no call matches.</summary>
    public string? IdOfLatest(CallFilter filter) => IdsOfMatches(filter).FirstOrDefault();

    /// <summary>The id of the one conversation that the text names. Null when there is none.</summary>
    /// <param name="typed">The id of a conversation or of one of its calls, whole or its end.</param>
    /// <exception cref="LedgerException">It is the end of several.</exception>
    public string? Resolve(string typed)
    {
        HashSet<string> named = [];
        foreach (var entry in Entries(holding: typed))
        {
            var id = CallConversation.Of(entry).Id;
            if (typed == id || typed == entry.EventId)
            {
                return id;
            }

            if (CallIds.Names(typed, id) || CallIds.Names(typed, entry.EventId))
            {
                named.Add(id);
            }
        }

        if (named.Count > 1)
        {
            throw new LedgerException($"{named.Count} conversations have an id, or a call, that ends in {typed}. Give more of it.");
        }

        return named.FirstOrDefault();
    }

    /// <summary>Null when no call is of this conversation.</summary>
    /// <param name="maxSteps">0 is all.</param>
    public ToldConversation? Tell(string id, int maxSteps)
    {
        var story = new StoryBuilder(now);
        List<StoryStep> steps = [];
        ConversationView? view = null;
        foreach (var entry in Entries(holding: id).Where(entry => CallConversation.Of(entry).Id == id))
        {
            if (reader.CallWithArguments(entry.Position) is not { Kind: RecordKinds.Call } call)
            {
                continue;
            }

            view = WithEarlier(view, call);
            story.Add(call);
            if (maxSteps == 0 || steps.Count < maxSteps)
            {
                steps.Add(StoryStep.Of(call, now));
            }
        }

        steps.Reverse();
        return view is null ? null : new ToldConversation(view, story.Build(), steps);
    }

    private static ConversationView WithEarlier(ConversationView? view, CallRecord call)
    {
        view ??= ConversationView.Of(call.Call, call.Timestamp, calls: 0, blocked: 0, held: 0);
        return view with
        {
            StartedAt = Entry.FormatTime(call.Timestamp),
            Calls = view.Calls + 1,
            Blocked = view.Blocked + (StoryBuilder.WasBlocked(call) ? 1 : 0),
            Held = view.Held + (StoryBuilder.WasHeld(call) ? 1 : 0),
        };
    }

    private IEnumerable<string> IdsOfMatches(CallFilter filter) =>
        new CallListing(reader, now) { Progress = Progress }.NewestFirst(filter with { Kinds = RecordKinds.Call })
            .Select(call => CallConversation.Of(call.Call).Id)
            .Where(id => id.Length > 0);

    /// <summary>The calls' entries, newest first.</summary>
    /// <param name="holding">Text that a wanted entry has. Looking for it spares most entries their parsing.</param>
    private IEnumerable<Entry> Entries(string holding = "")
    {
        // Other characters may be escaped in an entry, and an id may be typed in upper case.
        var isPlain = holding.All(character => char.IsAsciiLetterLower(character) || char.IsAsciiDigit(character) || character == '-');
        var wanted = isPlain ? Encoding.ASCII.GetBytes(holding) : [];
        var size = reader.Size;
        foreach (var entry in reader.CallsNewestFirst())
        {
            Progress?.Invoke(size - entry.Position, size);
            if (entry.Body.AsSpan().IndexOf(wanted) >= 0)
            {
                yield return entry;
            }
        }
    }
}
