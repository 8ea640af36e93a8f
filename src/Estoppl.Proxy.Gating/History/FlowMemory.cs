using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The earlier calls of each agent's flows: one row for each source, newest call first, and one more for each kept text.
/// A hook's calls have rows of their conversation's own. A proxy knows no conversation, so its calls count in all, and all for it.
/// Where a bound makes it forget a text, any later text may be a copy of it, so flooding lifts no flow.
/// </summary>
internal static class FlowMemory
{
    public const string Prefix = "flow:";

    private const string TextPrefix = "flow-text:";
    private const string ConversationMark = " in ";
    private const int CallsShown = 3;
    private const int MaxTexts = 200;
    private const int MaxPieces = 500_000;

    public static void Mark(IRunningState state, CallContext context, string callId, FlowSource source, ulong[]? text)
    {
        var row = RowOf(context.AgentId, source, context.FlowConversation);
        var lifetime = context.Config.Flows.Where(flow => flow.After.Any(each => each.Key == source.Key)).Max(flow => flow.Within);
        var pieces = text?.Length ?? 0;
        if (pieces > TextPieces.MaxPerResult)
        {
            pieces = FlowMark.TooMany;
        }

        var server = FlowMark.Shorten(context.Caller.Server);
        var mark = new FlowMark(callId, server, FlowMark.Shorten(context.RecordedName), state.Now, state.Now + lifetime, pieces);
        if (text is null)
        {
            var earlier = (state.Get(row) ?? "").Split('\n', StringSplitOptions.RemoveEmptyEntries).Where(line => !line.Contains(callId));
            state.Put(row, string.Join('\n', earlier.Prepend(mark.ToLine()).Take(CallsShown)));
        }
        else if (pieces != 0)
        {
            if (pieces > 0)
            {
                state.Put(TextRowOf(row, mark), KeyedPieces.Pack(text, state.Secret));
            }

            Keep(state, row, [mark, .. FlowMark.ParseAll(state.Get(row))]);
        }
    }

    /// <summary>The earlier calls that make the flow apply to this one; null when it does not.</summary>
    public static FlowCauses? CausesOf(IRunningState state, CallContext context, Flow flow, Call call)
    {
        var causes = new FlowCauses([], []);
        KeyedPieces? arguments = null;
        foreach (var source in flow.After)
        {
            var found = new FlowCauses([], []);
            foreach (var (row, value) in RowsFor(state, context, source))
            {
                var marks = FlowMark.ParseAll(value).FindAll(mark => state.Now - mark.At < flow.Within);
                var ofRow = new FlowCauses(marks, []);
                if (source.Text != KeptText.None && marks.Count > 0)
                {
                    arguments ??= new KeyedPieces(TextPieces.OfCall(flow.WatchedValues(call), source.Text), state.Secret);
                    ofRow = SourcesOf(arguments, marks, state, row);
                }

                found.Known.AddRange(ofRow.Known);
                found.Assumed.AddRange(ofRow.Assumed);
            }

            if (found.Known.Count + found.Assumed.Count == 0)
            {
                return null;
            }

            causes.Known.AddRange(found.Known.OrderByDescending(mark => mark.At).Take(CallsShown));
            causes.Assumed.AddRange(found.Assumed.Take(CallsShown));
        }

        return causes;
    }

    /// <summary>Stores the marks that have not expired and are within the bounds, and deletes the texts of the others.</summary>
    public static void Keep(IRunningState state, string row, List<FlowMark> marks)
    {
        var kept = new List<FlowMark>();
        var pieces = 0;
        foreach (var mark in marks)
        {
            // A mark that stands for any text makes all older ones needless.
            var isLive = mark.Until > state.Now && kept.LastOrDefault()?.Pieces != FlowMark.TooMany;
            if (isLive)
            {
                pieces += Math.Max(0, mark.Pieces);
                if (kept.Count < MaxTexts && pieces <= MaxPieces)
                {
                    kept.Add(mark);
                    continue;
                }

                kept.Add(mark with { Pieces = FlowMark.TooMany });
            }

            if (mark.Pieces > 0)
            {
                state.Delete(TextRowOf(row, mark));
            }
        }

        if (kept.Count == 0)
        {
            state.Delete(row);
        }
        else
        {
            state.Put(row, string.Join('\n', kept.Select(mark => mark.ToLine())));
        }
    }

    public static void Forget(IRunningState state, string row, string marks) =>
        Keep(state, row, FlowMark.ParseAll(marks).ConvertAll(mark => mark with { Until = DateTimeOffset.UnixEpoch }));

    public static string RowOf(string agentId, FlowSource source, string? conversation = null)
    {
        var shared = LedgerState.NameFor(Prefix, agentId) + source.Key;
        return conversation is null ? shared : shared + ConversationMark + conversation;
    }

    /// <summary>Whether a row holds calls of this source, of whichever conversation.</summary>
    public static bool IsRowOf(string row, string agentId, FlowSource source) =>
        row == RowOf(agentId, source) || row.StartsWith(RowOf(agentId, source, ""), StringComparison.Ordinal);

    /// <summary>Whether a row belongs to a flow of the team's policy, which nobody on this machine can clear.</summary>
    public static bool IsTeams(string row) =>
        row.StartsWith(LedgerState.NameFor(Prefix, AgentOf(row)) + FlowSource.TeamKeyPrefix, StringComparison.Ordinal);

    /// <summary>The agent of a row.</summary>
    public static string AgentOf(string row) =>
        row[Prefix.Length..].Split(':', 2) is [var length, var rest] && int.TryParse(length, out var count) && (uint)count < rest.Length
            ? rest[..count]
            : "";

    private static FlowCauses SourcesOf(KeyedPieces arguments, List<FlowMark> marks, IRunningState state, string row)
    {
        var known = new List<FlowMark>();
        var assumed = new List<FlowMark>();
        foreach (var mark in marks.TakeWhile(_ => known.Count < CallsShown))
        {
            var text = mark.Pieces > 0 ? state.Get(TextRowOf(row, mark)) : null;
            if (arguments.MayComeFrom(text))
            {
                var found = arguments.CanCompareWith(text) ? known : assumed;
                found.Add(mark);
            }
        }

        // A copy that was really found is reason enough.
        return known.Count > 0 ? new FlowCauses(known, []) : new FlowCauses([], [.. assumed.Take(CallsShown)]);
    }

    private static List<(string Name, string? Value)> RowsFor(IRunningState state, CallContext context, FlowSource source)
    {
        var shared = RowOf(context.AgentId, source);
        if (context.FlowConversation is null)
        {
            return [(shared, state.Get(shared)), .. state.StartingWith(RowOf(context.AgentId, source, ""))];
        }

        var own = RowOf(context.AgentId, source, context.FlowConversation);
        return [(shared, state.Get(shared)), (own, state.Get(own))];
    }

    // The time is in the name because a task has two results under one call id.
    private static string TextRowOf(string row, FlowMark mark) =>
        $"{TextPrefix}{mark.CallId}:{mark.At.ToUnixTimeMilliseconds()}:{mark.Pieces}:{row}";
}

/// <param name="Known">Calls that happened, or whose text was found in the arguments.</param>
/// <param name="Assumed">Calls whose text is not remembered, so that a copy of it cannot be ruled out.</param>
internal sealed record FlowCauses(List<FlowMark> Known, List<FlowMark> Assumed);
