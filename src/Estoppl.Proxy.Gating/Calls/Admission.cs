using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's answer to a call. <see cref="Verdict.Allow"/> means that the call is recorded and may be forwarded.</summary>
/// <param name="EventId">The call's entry; empty when the call could not be recorded.</param>
/// <param name="Message">For a call that is not forwarded: what to tell the model.</param>
public sealed record Admission(Verdict Verdict, string EventId, string Rule, string Message)
{
    public const string BlockedPrefix = "Blocked by policy: ";

    /// <summary>The rule with its kind.</summary>
    public RuleId RuleId { get; private init; }

    /// <summary>What the guards, pins and limits found in the call.</summary>
    public IReadOnlyList<CallFinding> Findings { get; init; } = [];

    /// <summary>Empty unless a guard redacts. Then these are the arguments to forward, and the call's own must not be.</summary>
    public ReadOnlyMemory<byte> RedactedArguments => Context?.RedactedArguments.Bytes ?? default;

    /// <summary>The agent's roles, with what they keep from it. Null for a call that is blocked.</summary>
    public AgentRoles? Roles => Context?.Roles;

    /// <summary>Whether a guard may hold the call's result for a person, so that its bytes must be kept.</summary>
    public bool MayHoldResult => Context?.Settings.Guards.MayHold == true;

    /// <summary>Set for every call that is allowed or held.</summary>
    internal CallContext? Context { get; init; }

    /// <summary>For a held call: its review, and whether this call opened it.</summary>
    public ReviewTicket? Review { get; internal init; }

    /// <summary>
    /// For a held call that the protection level finds suspect: what will happen, why, and the source passage, on one line. It is for
    /// a person. The model must not get it, since the passage may hold a stranger's orders.
    /// </summary>
    public string? Question { get; internal init; }

    /// <summary>Set for a held call whose entrance is to ask its user, as <see cref="EntranceAbilities.AsksUser"/> offered.</summary>
    public string? QuestionForClient { get; internal init; }

    /// <summary>For a later leg of a multi-round-trip call: the first.</summary>
    public Admission? FirstLeg { get; init; }

    internal static Admission Of(Verdict verdict, string eventId, RuleId rule, string message, CallContext? context) =>
        new(verdict, eventId, rule.ToString(), message) { RuleId = rule, Context = context };

    internal static Admission Blocked(string eventId, Decision decision)
    {
        var why = decision.RuleId.Kind == RuleKind.AllowedServers ? $"{decision.Reason} {HowToAsk(eventId)}" : decision.Reason;
        return Of(Verdict.Block, eventId, decision.RuleId, $"{BlockedPrefix}{why} [{decision.Rule}]", context: null);
    }

    internal static string HowToAsk(string eventId) => $"The user can ask the team for it with: estoppl allow {eventId} --reason 'WHY'";

    internal static Admission Allowed(string eventId, RuleId rule, CallContext context) => Of(Verdict.Allow, eventId, rule, "", context);
}

/// <summary>The open review that a held call waits for.</summary>
/// <param name="IsNew">This call opened it, and did not join one that the same call had opened before.</param>
public sealed record ReviewTicket(string CallId, DateTimeOffset ExpiresAt, bool IsNew);
