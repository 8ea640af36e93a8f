using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's word on a result, before it is delivered. Valid as long as the result's bytes are.</summary>
public sealed class ResultCheck
{
    internal ResultCheck(Admission call, Inspection inspection, string outcome)
    {
        Call = call;
        Inspection = inspection;
        Outcome = outcome;
        Delivered = inspection.Json.Bytes;
    }

    /// <summary>Unless this allows it, the result must not be delivered.</summary>
    public Decision Decision { get; internal set; } = Decision.Allowed;

    /// <summary>The result's own bytes, unless a guard redacts.</summary>
    public ReadOnlyMemory<byte> Delivered { get; internal set; }

    /// <summary>The size of the result as it came, in bytes.</summary>
    public int Length => Inspection.Json.Bytes.Length;

    /// <summary>Whether <see cref="Delivered"/> differs from the result.</summary>
    public bool IsMasked => !Delivered.Equals(Inspection.Json.Bytes);

    /// <summary>Guards that only log add theirs when the result is recorded.</summary>
    public IEnumerable<CallFinding> Findings => Flag.AsFindings(Inspection.Flags, Context.ObserveOnly);

    /// <summary>What to tell the model about a result that is blocked.</summary>
    public string Message => $"{Admission.BlockedPrefix}The call ran, and its result is withheld. {Decision.Reason} [{Decision.Rule}]";

    internal Admission Call { get; }

    internal CallContext Context => Call.Context!;

    internal Inspection Inspection { get; }

    /// <summary>What the server's answer amounts to, whether or not it is delivered.</summary>
    internal string Outcome { get; }

    internal bool IsComparedWithOthers { get; set; }

    /// <summary>A copy waits in the shared state until the result's entry is written.</summary>
    internal bool HasWaitingCopy { get; set; }

    /// <summary>What it teaches, if that is to be written with its entry.</summary>
    internal ResultLesson? DeferredLesson { get; set; }

    /// <summary>Set once the result has been compared with its tool's baseline.</summary>
    internal ResultSample? Sample { get; set; }

    /// <summary>The outcome and reason for the result's entry, given what its entrance could do about the decision.</summary>
    internal (string Outcome, string? Reason) WhatHappened()
    {
        var (verdict, rule, reason) = Decision;
        if (verdict == Verdict.Allow)
        {
            var wasLeftUnmasked = IsMasked && !Context.Abilities.MasksResults;
            return (Outcome, wasLeftUnmasked ? "The hook cannot mask this result, so the model got it whole." : null);
        }

        if (!Context.Abilities.WithholdsResults)
        {
            return (Outcome, $"The hook cannot withhold this result. {reason} [{rule}]");
        }

        var waiting = verdict == Verdict.Review ? HeldResults.AwaitsReview : "";
        return (Ledger.Outcome.Withheld, $"{reason}{waiting} [{rule}]");
    }

    /// <summary>One that owns its bytes, for another thread.</summary>
    internal ResultCheck Detached() =>
        new(Call, Inspection.Detached(), Outcome)
        {
            IsComparedWithOthers = IsComparedWithOthers,
            HasWaitingCopy = HasWaitingCopy,
            DeferredLesson = DeferredLesson,
            Sample = Sample,
        };
}
