using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Benchmarks.Dashboard;

/// <summary>Fills a ledger with made-up calls of three agents to five servers, busier by day. The same seed gives the same mix.</summary>
internal sealed class SampleTraffic : TimeProvider
{
    /// <summary>Its calls are spread over the whole ledger, and are at most every second one.</summary>
    public const string LongConversation = "long";

    private const int CallsPerCommit = 20;
    private const int CallsPerSession = 200;
    private const int CallsInLongConversation = 10_000;

    private static readonly string[] Agents = ["claude-code", "claude-code", "claude-code", "cursor", "billing-agent"];

    private static readonly Tool[] Tools =
    [
        new("filesystem", "read_file", 30, 3, """{"path":"src/billing/invoice_#.ts"}""", Guard: "secrets"),
        new("filesystem", "search_files", 12, 22, """{"path":"src","pattern":"retryPolicy#"}"""),
        new("filesystem", "edit_file", 14, 6,
            """{"path":"src/api/orders_#.ts","edits":[{"oldText":"retries: 1","newText":"retries: 3"}]}"""),
        new("filesystem", "write_file", 2, 5, """{"path":"/etc/cron.d/job#","content":"0 * * * * sync"}""",
            PolicyDecision.Block, "custom:stay in the project"),
        new("github", "get_pull_request", 9, 210, """{"repo":"example/shop","number":#}"""),
        new("github", "search_issues", 6, 340, """{"query":"is:open label:bug checkout #"}""", Guard: "injection"),
        new("github", "merge_pull_request", 2, 620, """{"repo":"example/shop","number":#}""",
            PolicyDecision.HumanRequired, "human_review_tools:merge_pull_request"),
        new("postgres", "query", 16, 14, """{"sql":"select id, total from orders where customer_id = #"}""", Guard: "pii"),
        new("postgres", "drop_table", 1, 9, """{"table":"orders_backup_#"}""", PolicyDecision.Block, "block_tools:drop_table"),
        new("web", "fetch", 7, 380, """{"url":"https://docs.example.com/guides/#"}""", Guard: "injection"),
        new("payments", "create_refund", 2, 450, """{"order":"ord_#","amount":129.50}""",
            PolicyDecision.HumanRequired, "human_review_tools:create_refund"),
    ];

    private static readonly Tool[] Weighted = [.. Tools.SelectMany(tool => Enumerable.Repeat(tool, tool.Weight))];

    private readonly Random random = new(1);
    private readonly int longConversationStride;
    private DateTimeOffset now;

    private SampleTraffic(int calls) => longConversationStride = Math.Max(2, calls / CallsInLongConversation);

    /// <summary>Spreads the calls over the span of time that ends now.</summary>
    public static void Write(LedgerPaths paths, int calls, TimeSpan span)
    {
        var traffic = new SampleTraffic(calls);
        var start = DateTimeOffset.UtcNow - span;
        using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Clock = traffic });
        var times = Enumerable.Range(0, calls).Select(_ => traffic.PickTime(start, span)).Order().Index();
        foreach (var batch in times.Chunk(calls > 100_000 ? CallsPerCommit : 1))
        {
            traffic.now = batch[0].Item;
            writer.Write(transaction => Array.ForEach(batch, call => traffic.AppendCall(transaction, call.Index)));
        }
    }

    public override DateTimeOffset GetUtcNow() => now;

    private static EntryDraft About(EntryDraft call, string kind)
    {
        var entry = new EntryDraft(kind);
        entry.Fields.Set(EntryField.CallId, call.EventId);
        return entry;
    }

    private DateTimeOffset PickTime(DateTimeOffset start, TimeSpan span)
    {
        while (true)
        {
            var time = start + (span * random.NextDouble());
            var hoursAgo = (start + span - time).TotalHours;
            if (random.NextDouble() < 0.5 + (0.36 * Math.Cos((hoursAgo - 4) * Math.Tau / 24)) + (0.1 * Math.Sin(hoursAgo * 1.9)))
            {
                return time;
            }
        }
    }

    private void AppendCall(LedgerTransaction transaction, int index)
    {
        var tool = Weighted[random.Next(Weighted.Length)];
        var arguments = Encoding.UTF8.GetBytes(tool.Arguments.Replace("#", $"{random.Next(100, 1000)}"));
        var call = new EntryDraft(EntryKind.Call).WithPayload(arguments, EntryField.InputHash);
        call.Fields
            .Set(EntryField.AgentId, Agents[random.Next(Agents.Length)]).Set(EntryField.SessionId, $"session-{index / CallsPerSession}")
            .Set(EntryField.Conversation, index % longConversationStride == 0 ? LongConversation : null)
            .Set(EntryField.Entrance, "stdio").Set(EntryField.ToolServer, tool.Server).Set(EntryField.ToolName, tool.Name)
            .Set(EntryField.PolicyDecision, tool.Decision).Set(EntryField.PolicyRule, tool.Rule)
            .Set(EntryField.ExpiresAt, tool.Decision == PolicyDecision.HumanRequired ? Entry.FormatTime(now.AddMinutes(15)) : null);
        transaction.Append(call);
        if (tool.Decision == PolicyDecision.Allow || (tool.Decision == PolicyDecision.HumanRequired && AppendReview(transaction, call)))
        {
            AppendResult(transaction, call, tool);
        }
    }

    private bool AppendReview(LedgerTransaction transaction, EntryDraft call)
    {
        var isApproved = random.Next(4) > 0;
        var review = About(call, EntryKind.Review);
        review.Fields.Set(EntryField.Status, isApproved ? ReviewStatus.Approved : ReviewStatus.Denied)
            .Set(EntryField.Reviewer, "on-call").Set(EntryField.Channel, "dashboard")
            .Set(EntryField.Reason, isApproved ? null : "Not in the ticket");
        transaction.Append(review);
        if (isApproved)
        {
            transaction.Append(About(call, EntryKind.Release));
        }

        return isApproved;
    }

    private void AppendResult(LedgerTransaction transaction, EntryDraft call, Tool tool)
    {
        var result = About(call, EntryKind.Result)
            .WithPayload("""{"content":[{"type":"text","text":"Done.\n3 items."}]}"""u8, EntryField.OutputHash);
        var spread = Math.Exp((random.NextDouble() + random.NextDouble() - 1) * 1.2);
        result.Fields.Set(EntryField.Outcome, random.Next(40) == 0 ? Outcome.Error : Outcome.Success)
            .Set(EntryField.LatencyUs, (long)(tool.Milliseconds * 1000 * spread));
        if (tool.Guard is not null && random.Next(35) == 0)
        {
            var finding = new CanonicalJson().Set("guard", tool.Guard).Set("rule", "sample")
                .Set("severity", tool.Guard == "pii" ? "medium" : "high");
            result.Fields.Set(EntryField.Findings, [finding.Set("place", "result.content[0].text").Set("action", "log")]);
        }

        transaction.Append(result);
    }

    private sealed record Tool(
        string Server, string Name, int Weight, int Milliseconds, string Arguments,
        string Decision = PolicyDecision.Allow, string Rule = "", string? Guard = null);
}
