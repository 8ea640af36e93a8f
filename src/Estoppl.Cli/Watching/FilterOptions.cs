using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Ledger;
using static Estoppl.Cli.Frame.CommonOptions;

namespace Estoppl.Cli.Watching;

/// <summary>The options that choose calls, the same on <c>audit</c>, <c>tail</c>, <c>stats</c> and <c>report</c>.</summary>
internal sealed class FilterOptions
{
    private static readonly string[] Outcomes =
    [
        Outcome.Success, Outcome.Error, Outcome.Blocked, Outcome.Held, ReviewStatus.Approved, ReviewStatus.Denied, ReviewStatus.Expired,
        Outcome.Cancelled, Outcome.Withheld, Outcome.Pending, Outcome.Unknown, Outcome.InputRequired, Outcome.Task, Outcome.NotRun,
    ];

    private readonly Option<string?> tool = Text("--tool", "NAME", "Only calls of this tool; * and % are wildcards in every name");
    private readonly Option<string?> server = Text("--server", "NAME", "Only calls to this server");
    private readonly Option<string?> agent = Text("--agent", "ID", "Only calls by this agent");
    private readonly Option<string?> session = Text("--session", "ID", "Only calls of this session");
    private readonly Option<string?> client = Text("--client", "NAME", "Only calls from this agent client, such as claude-code");
    private readonly Option<string?> conversation = Text("--conversation", "ID", "Only calls of this conversation");
    private readonly Option<string?> subagent = Text("--subagent", "ID", "Only calls by this subagent; * for any");
    private readonly Option<string?> project = Text("--project", "FOLDER", "Only calls made in this project: a path, or its folder's name");
    private readonly Option<string?> decision = Text("--decision", "WORD", "Only calls decided so: allow, block or human_required");
    private readonly Option<string?> outcome = Text("--outcome", "WORD", "Only calls that ended so, such as success, error or denied");
    private readonly Option<string?> rule = Text("--rule", "NAME", "Only calls that this rule decided");
    private readonly Option<string?> search = Text("--search", "TEXT", "Only calls whose arguments, result or names hold these words");
    private readonly TimeOption since = new("--since", "Only calls from then on: 2h, 7d, today, 2026-03-01 or RFC 3339");
    private readonly TimeOption until = new("--until", "Only calls before then; a date includes its whole day");
    private readonly Option<bool> findings = new("--findings") { Description = "Only calls in which a guard found something" };
    private readonly Option<bool> stopped = new("--stopped") { Description = "Only calls that were blocked, or whose result was withheld" };
    private readonly Option<bool> observed = new("--observed") { Description = "Only calls that observe mode would have blocked or held" };

    private Option[] All =>
    [
        tool, server, agent, session, client, conversation, subagent, project, decision, outcome, rule, search, findings, stopped, observed,
        since, until,
    ];

    /// <param name="isLive">A live view has no end of its range.</param>
    public void AddTo(Command command, bool isLive = false) => command.AddOptions(All.Where(option => !isLive || option != until));

    /// <summary>The names that an export uses for its range.</summary>
    public void AcceptFromAndTo()
    {
        since.Aliases.Add("--from");
        until.Aliases.Add("--to");
    }

    /// <summary>The filters as they were typed.</summary>
    public IEnumerable<string> Given(ParseResult parsed) =>
        All.Select(parsed.GetResult).Where(result => result is { Implicit: false })
            .Select(result => string.Join(' ', result!.Tokens.Select(token => token.Value).Prepend(result.Option.Name)));

    public CallFilter Read(ParseResult parsed, DateTimeOffset now)
    {
        var filter = new CallFilter
        {
            Tool = parsed.GetValue(tool),
            Server = parsed.GetValue(server),
            Agent = parsed.GetValue(agent),
            Session = parsed.GetValue(session),
            Client = parsed.GetValue(client),
            Conversation = parsed.GetValue(conversation),
            Subagent = parsed.GetValue(subagent),
            Project = parsed.GetValue(project) is { } folder ? ReadProject(folder) : null,
            Rule = parsed.GetValue(rule),
            Search = parsed.GetValue(search),
            Decision = parsed.GetValue(decision) is { } decided ? ReadDecision(decided) : null,
            Outcome = parsed.GetValue(outcome) is { } ended ? ReadOutcome(ended) : null,
            Since = since.ReadStart(parsed, now),
            Until = until.ReadEnd(parsed, now),
            OnlyWithFindings = parsed.GetValue(findings),
            OnlyStopped = parsed.GetValue(stopped),
            OnlyObserved = parsed.GetValue(observed),
        };
        if (filter.Since >= filter.Until)
        {
            throw new UsageException("--since is not before --until, so no call can match. Swap the two.");
        }

        return filter;
    }

    // A folder such as . or ../shop stands for the project that it lies in. A bare name is that of a project's folder.
    private static string ReadProject(string word)
    {
        var isPath = word is "." or ".." || word.AsSpan().ContainsAny('/', Path.DirectorySeparatorChar);
        return isPath && Directory.Exists(word) ? ProjectFolder.Of(Path.GetFullPath(word))! : word;
    }

    private static string ReadDecision(string word) => word.ToLowerInvariant().Replace('-', '_') switch
    {
        "allow" or "allowed" => PolicyDecision.Allow,
        "block" or "blocked" => PolicyDecision.Block,
        "human_required" or "human_review" or "review" or "held" => PolicyDecision.HumanRequired,
        _ => throw new UsageException($"'{word}' is not a decision. Give --decision allow, block or human_required."),
    };

    private static string ReadOutcome(string word) =>
        Array.Find(Outcomes, known => known.Equals(word.Replace('-', '_'), StringComparison.OrdinalIgnoreCase))
        ?? throw new UsageException($"'{word}' is not an outcome. Give --outcome one of {string.Join(", ", Outcomes)}.");
}
