namespace Estoppl.Proxy;

/// <summary>
/// What an agent did in one conversation. Only calls that ran count towards its files, commands, hosts and messages. Each list has
/// what was done last at its end. Serialize it with snake_case names.
/// </summary>
public sealed record ConversationStory
{
    /// <summary>How many calls it was told from.</summary>
    public required int Calls { get; init; }

    /// <summary>The MCP servers that it used.</summary>
    public required IReadOnlyList<string> Servers { get; init; }

    public required StoryList<StoryItem> Read { get; init; }

    /// <summary>Written or deleted.</summary>
    public required StoryList<StoryItem> Changed { get; init; }

    public required StoryList<StoryItem> Commands { get; init; }

    public required StoryList<StoryItem> Hosts { get; init; }

    /// <summary>Messages, uploads, payments and web searches.</summary>
    public required StoryList<StoryItem> Sent { get; init; }

    /// <summary>What tools did that is none of the above.</summary>
    public required StoryList<StoryItem> OtherActions { get; init; }

    /// <summary>The calls that were blocked or held, whose result was withheld, or whose server its sandbox stopped.</summary>
    public required StoryList<StoryStop> Stopped { get; init; }

    /// <summary>The calls in which a guard found something, and that were not stopped.</summary>
    public required StoryList<StoryStep> Flagged { get; init; }

    public required StoryList<StorySubagent> Subagents { get; init; }

    /// <summary>What the story lacks because arguments are not stored, in sentences.</summary>
    public required IReadOnlyList<string> Gaps { get; init; }
}

/// <param name="Items">The newest, when there are more than a list holds.</param>
public sealed record StoryList<T>(int Total, IReadOnlyList<T> Items);

/// <summary>One action, however often it was done.</summary>
/// <param name="Kind">As in <see cref="CallAction"/>.</param>
/// <param name="Failed">How many of the calls ended in the tool's error.</param>
/// <param name="Unconfirmed">How many were let through and have no result, so that they may not have run.</param>
/// <param name="CallId">The last of the calls.</param>
public sealed record StoryItem(string Kind, string Target, string? Detail, int Count, int Failed, int Unconfirmed, string CallId);

/// <summary>A stopped call and why.</summary>
/// <param name="Answer">How its review was answered and by whom, such as <c>denied by on-call</c>.</param>
/// <param name="Source">For a hold by provenance.</param>
public sealed record StoryStop(StoryStep Step, string Rule, string Reason, string? Answer, StorySource? Source);

/// <summary>Where a held call's suspect value came from.</summary>
/// <param name="CallId">Null when the source is no recorded call.</param>
/// <param name="Passage">Null when it was not stored, or is erased.</param>
public sealed record StorySource(
    string? CallId, string? ToolServer, string? ToolName, string? Passage, IReadOnlyList<string> SuspectValues);

public sealed record StorySubagent(string Id, int Calls, int Stopped);
