namespace Estoppl.Ledger;

/// <summary>The names of the fields in an entry's signed text.</summary>
public static class EntryField
{
    // Every entry.
    public const string EventId = "event_id";
    public const string Format = "format";
    public const string Kind = "kind";
    public const string PreviousHash = "prev_hash";
    public const string KeyId = "proxy_key_id";
    public const string SequenceNumber = "sequence_number";
    public const string Timestamp = "timestamp";

    // Entries with a payload: the length of the whole, and the hash of the part that is stored.
    public const string PayloadBytes = "payload_bytes";
    public const string PayloadHash = "payload_hash";

    // Calls.
    public const string AgentId = "agent_id";
    public const string AgentVersion = "agent_version";
    public const string AuthorizedBy = "authorized_by";
    public const string SessionId = "session_id";
    public const string Entrance = "entrance";
    public const string Method = "method";
    public const string ToolName = "tool_name";
    public const string ToolServer = "tool_server";
    public const string InputHash = "input_hash";
    public const string PolicyDecision = "policy_decision";
    public const string PolicyRule = "policy_rule";
    public const string RuleSource = "rule_source";
    public const string PolicyHash = "policy_hash";
    public const string Reason = "reason";
    public const string Findings = "findings";

    // Who made a call and where, as far as its entrance knows.
    public const string Client = "client";
    public const string Conversation = "conversation";
    public const string Subagent = "subagent";
    public const string Project = "project";

    /// <summary>On a proxied call: the conversation whose hook saw the same call just before. It only groups calls.</summary>
    public const string AnnouncedIn = "announced_in";

    /// <summary>The subagent that made such a call.</summary>
    public const string AnnouncedBy = "announced_by";

    /// <summary>Where the agent worked, if that is not the project's root.</summary>
    public const string WorkingFolder = "working_folder";

    /// <summary>1 on a call whose flows are its agent's, though it names a conversation.</summary>
    public const string SharesFlows = "shares_flows";

    // What the protection level knew of a call from the user's prompts and the tool's definition, for a replay.
    public const string UserRequest = "user_request";
    public const string ToolHints = "tool_hints";

    /// <summary>The caller's W3C trace context.</summary>
    public const string TraceParent = "traceparent";
    public const string TraceState = "tracestate";

    /// <summary>The earlier calls that made a flow apply, or that a suspect value came from.</summary>
    public const string Causes = "causes";

    /// <summary>The package, command or URL of a server that the team's lists object to.</summary>
    public const string ServerSource = "server_source";

    /// <summary>The decision that a policy in observe mode did not enforce.</summary>
    public const string ObservedDecision = "observed_decision";

    /// <summary>The first call of the multi-round-trip exchange that this call continues.</summary>
    public const string Continues = "continues";

    /// <summary>A keyed hash of a held call's agent, server, tool and exact arguments.</summary>
    public const string Binding = "binding";
    public const string ExpiresAt = "expires_at";

    /// <summary>On a held call and on each repeat of it: when its entrance stops waiting for the review.</summary>
    public const string HeldUntil = "held_until";

    /// <summary>On a held call that only a team reviewer can release: the verifier key of that team's server.</summary>
    public const string TeamServer = "team_server";

    /// <summary>On a review that a team server answered: its signature of the answer.</summary>
    public const string TeamSignature = "team_signature";

    // Entries about an earlier call.
    public const string CallId = "call_id";
    public const string Outcome = "outcome";
    public const string OutputHash = "output_hash";
    public const string LatencyMs = "latency_ms";
    public const string LatencyUs = "latency_us";
    public const string Status = "status";
    public const string Reviewer = "reviewer";
    public const string Channel = "channel";
    public const string Executed = "executed";

    // Questions of the protection level, and the answers that stand.
    public const string Question = "question";
    public const string Subjects = "subjects";
    public const string Subject = "subject";
    public const string SourceCallId = "source_call_id";
    public const string PassageHash = "passage_hash";
    public const string Scope = "scope";
    public const string AnswerId = "answer_id";

    /// <summary>The standing answers that decided a call: a list of <see cref="AnswerId"/>.</summary>
    public const string StandingAnswers = "standing_answers";

    // Edits of a config.
    public const string File = "file";
    public const string Summary = "summary";
    public const string EditHash = "edit_hash";

    /// <summary>The entry that an edit was made for, such as a call that was blocked.</summary>
    public const string MadeFor = "made_for";

    /// <summary>The earlier edit that this one takes back.</summary>
    public const string Undoes = "undoes";

    // What a confined server reached for.
    public const string Access = "access";
    public const string Target = "target";

    // Pins.
    public const string Item = "item";
    public const string DefinitionHash = "definition_hash";

    // Origins.
    public const string Origin = "origin";
    public const string PublicKey = "public_key";
    public const string LegacyEntries = "legacy_entries";

    /// <summary>The key of the entries of estoppl 0.26 where it is not the origin's own: hex, or "lost".</summary>
    public const string LegacyKey = "legacy_key";

    // Origins after a loss.
    public const string Loss = "loss";
    public const string Note = "note";
    public const string PreviousOrigin = "previous_origin";
    public const string PreviousSize = "previous_size";
    public const string PreviousRoot = "previous_root";

    // Changes of key.
    public const string PreviousKey = "previous_key";

    // Erasures.
    public const string Ranges = "ranges";
    public const string First = "first";
    public const string Last = "last";
    public const string OlderThan = "older_than";
}
