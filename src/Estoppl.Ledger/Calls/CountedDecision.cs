namespace Estoppl.Ledger;

/// <summary>
/// The decision under which totals count a call and filters find it. It differs from the signed one for a call that was let in and
/// stopped later, which must not pass for an allowed one.
/// </summary>
public static class CountedDecision
{
    /// <summary>Beside the values of <see cref="PolicyDecision"/>: the call was allowed and ran, and its result was withheld.</summary>
    public const string Withheld = "WITHHELD";

    public static string Of(string decision, string outcome) => (decision, outcome) switch
    {
        (PolicyDecision.Allow, Outcome.Blocked) => PolicyDecision.Block,
        (PolicyDecision.Allow, Outcome.Withheld) => Withheld,
        _ => decision,
    };

    /// <summary>Whether Estoppl kept the call from its server, or its result from the agent. A denied call counts as held.</summary>
    public static bool IsStopped(string outcome) => outcome is Outcome.Blocked or Outcome.Withheld;
}
