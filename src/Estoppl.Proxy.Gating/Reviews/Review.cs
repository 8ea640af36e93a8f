using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The state of one review, read from signed entries alone. Rows of the state table only say where to look,
/// so a forged row releases nothing.
/// </summary>
internal sealed class Review
{
    /// <summary>Followed by the agent and the binding; the value is the call's id.</summary>
    public const string OpenPrefix = StateTable.OpenReviewRows;

    /// <summary>Followed by the call's id; holds its whole redacted arguments while the review is open, if the ledger does not.</summary>
    public const string ArgumentsPrefix = "review:arguments:";

    private readonly Entry call;

    private Review(Entry call, List<Entry> later, DateTimeOffset expiresAt)
    {
        this.call = call;
        ExpiresAt = expiresAt;
        Answer = later.LastOrDefault(entry => entry.Kind == EntryKind.Review);
        IsUsed = later.Exists(entry => entry.Kind is EntryKind.Release or EntryKind.Result);
    }

    public Entry Call => call;

    public string CallId => call.EventId;

    public string? Binding => call.Text(EntryField.Binding);

    /// <summary>Stands for the API key that made the call through the verdict API or the gateway; null for any other call.</summary>
    public string? KeyFingerprint => call.Text("caller_key_id") is { } id ? Caller.FingerprintOf(id) : null;

    public RuleId Rule => RuleId.Parse(call.Text(EntryField.PolicyRule) ?? "");

    public DateTimeOffset ExpiresAt { get; }

    public Entry? Answer { get; }

    /// <summary>One of <see cref="ReviewStatus"/>, or null while nobody has answered.</summary>
    public string? Status => Answer?.Text(EntryField.Status);

    /// <summary>Whether a standing answer gave its answer, or was given with it.</summary>
    public bool HasStandingAnswer => Answer?.Items(EntryField.StandingAnswers).Any() == true;

    /// <summary>Whether its approval has been spent.</summary>
    public bool IsUsed { get; }

    /// <summary>Whether it could still release its call, time aside.</summary>
    public bool IsLive => !IsUsed && Status is null or ReviewStatus.Approved;

    /// <summary>The team server whose reviewers alone could approve it when it was held.</summary>
    public Witness? TeamServer => Witness.Parse(call.Text(EntryField.TeamServer) ?? "");

    public bool HasExpired(DateTimeOffset now) => now >= ExpiresAt || IsOfUnknownAge(call, now);

    /// <summary>The clock was set back to over a minute before the call. Its review then counts as expired.</summary>
    public static bool IsOfUnknownAge(Entry call, DateTimeOffset now) => call.Timestamp - now > TimeSpan.FromMinutes(1);

    public static string AgentPrefix(string agentId) => $"{OpenPrefix}{Digest.Of(System.Text.Encoding.UTF8.GetBytes(agentId))}:";

    public static Review? Load(LedgerTransaction transaction, string callId) =>
        transaction.SignedEntriesAbout(callId) is [{ Kind: EntryKind.Call } call, .. var later]
            && call.Time(EntryField.ExpiresAt) is { } expiry
            ? new Review(call, later, expiry)
            : null;

    /// <summary>Whether its approval is enough. Anyone with the ledger's key can write one, and only the server can sign it.</summary>
    /// <param name="demanded">The server that the policy in force demands, if it does.</param>
    public bool SatisfiesTeam(Witness? demanded) =>
        (demanded ?? TeamServer) is not { } server
        || WitnessKey.HasSignedAnswer(
            server, call, ReviewStatus.Approved, Answer?.Text(EntryField.Reviewer) ?? "", Answer?.Text(EntryField.TeamSignature) ?? "");

    public EntryDraft DraftAnswer(string status)
    {
        var draft = new EntryDraft(EntryKind.Review);
        draft.Fields.Set(EntryField.CallId, CallId).Set(EntryField.Status, status).Set(EntryField.Binding, Binding);
        return draft;
    }

    /// <summary>Records that it expired or was cancelled, unless it had ended already, and forgets it.</summary>
    public void End(LedgerTransaction transaction, string status)
    {
        if (IsLive)
        {
            transaction.Append(DraftAnswer(status));
        }

        Forget(transaction);
    }

    /// <summary>After this, the same call opens a new review.</summary>
    public void Forget(LedgerTransaction transaction)
    {
        var pointer = AgentPrefix(call.Text(EntryField.AgentId) ?? "") + Binding;
        if (transaction.State.Get(pointer) == CallId)
        {
            transaction.State.Delete(pointer);
        }

        transaction.State.Delete(ArgumentsPrefix + CallId);
    }
}
