using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>How far an answer reaches.</summary>
public enum AnswerScope
{
    Once,

    /// <summary>The call's conversation. A proxy knows none, so there it is the client's session with that server.</summary>
    Conversation,
    Always,
}

/// <summary>A person's answer to a question of the protection level or of a rule, which also covers later calls that raise it.</summary>
/// <param name="Id">The event id of its entry.</param>
/// <param name="CallId">The held call that it was given for.</param>
public sealed record StandingAnswer(
    string Id, string CallId, string AgentId, bool Approves, AnswerScope Scope, IReadOnlyList<QuestionSubject> Subjects)
{
    /// <summary>The end of a conversation is never known for sure, so an answer for one lapses after this.</summary>
    public static readonly TimeSpan ConversationLifetime = TimeSpan.FromHours(24);

    public required Entry Entry { get; init; }

    public string Reviewer => Entry.Text(EntryField.Reviewer) ?? "";

    public string? Reason => Entry.Text(EntryField.Reason);

    public string? Conversation => Entry.Text(EntryField.Conversation);

    /// <summary>Stands in for the conversation where none is known.</summary>
    public string? SessionId => Entry.Text(EntryField.SessionId);

    public DateTimeOffset? ExpiresAt => Entry.Time(EntryField.ExpiresAt);

    public static string NameOf(AnswerScope scope) => scope switch
    {
        AnswerScope.Conversation => "conversation",
        AnswerScope.Always => "always",
        _ => "once",
    };

    /// <summary>Null for a word that names no scope.</summary>
    public static AnswerScope? ScopeNamed(string? name) => name switch
    {
        "once" => AnswerScope.Once,
        "conversation" => AnswerScope.Conversation,
        "always" => AnswerScope.Always,
        _ => null,
    };

    /// <summary>
    /// The answers that are neither revoked nor expired, newest first. Their signatures are not checked yet, since most callers
    /// need only one of them. A revocation needs no check: it can only bring a question back.
    /// </summary>
    internal static IEnumerable<StandingAnswer> InForce(IEnumerable<Entry> newestFirst, DateTimeOffset now)
    {
        var revoked = new HashSet<string?>();
        foreach (var entry in newestFirst)
        {
            if (entry.Text(EntryField.Status) == ReviewStatus.Revoked)
            {
                revoked.Add(entry.Text(EntryField.AnswerId));
            }
            else if (!revoked.Contains(entry.EventId) && Read(entry) is { } answer && !answer.HasExpired(now))
            {
                yield return answer;
            }
        }
    }

    internal bool Reaches(string agentId, string? conversation, string sessionId)
    {
        if (agentId != AgentId)
        {
            return false;
        }

        if (Scope == AnswerScope.Always)
        {
            return true;
        }

        return conversation == Conversation && (conversation is not null || sessionId == SessionId);
    }

    // A later version may add a status or a scope. What is not understood covers nothing.
    private static StandingAnswer? Read(Entry entry)
    {
        var status = entry.Text(EntryField.Status);
        var scope = ScopeNamed(entry.Text(EntryField.Scope)) ?? AnswerScope.Once;
        var subjects = QuestionSubject.Of(entry);
        if (status is not (ReviewStatus.Approved or ReviewStatus.Denied) || scope == AnswerScope.Once || subjects.Count == 0)
        {
            return null;
        }

        var callId = entry.Text(EntryField.CallId) ?? "";
        var agentId = entry.Text(EntryField.AgentId) ?? "";
        return new StandingAnswer(entry.EventId, callId, agentId, status == ReviewStatus.Approved, scope, subjects) { Entry = entry };
    }

    // Setting the clock back must not stretch an answer.
    private bool HasExpired(DateTimeOffset now) =>
        ExpiresAt is { } end && (now >= end || Entry.Timestamp - now > TimeSpan.FromMinutes(1));
}
