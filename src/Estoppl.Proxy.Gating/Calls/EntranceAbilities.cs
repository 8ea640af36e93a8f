using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// What an entrance can do with the Gate's answer. The Gate refuses what the entrance could not carry out, before it signs or
/// charges anything, so that no entrance has to overrule it afterwards.
/// </summary>
public sealed record EntranceAbilities
{
    private static readonly RuleId CannotMaskRule = new(RuleKind.Guard, "redact");

    /// <summary>A proxy has the bytes in both directions, and can do everything.</summary>
    public static EntranceAbilities Proxy { get; } = new();

    /// <summary>It can run the call with changed arguments.</summary>
    public bool MasksArguments { get; init; } = true;

    /// <summary>It can give the model a changed result.</summary>
    public bool MasksResults { get; init; } = true;

    /// <summary>It can keep a result back until a person has answered.</summary>
    public bool HoldsResults { get; init; } = true;

    /// <summary>It can keep a result from the model. Without this, the model has every result before the Gate sees it.</summary>
    public bool WithholdsResults { get; init; } = true;

    /// <summary>
    /// Whether its client would ask a person about a held call, and run the call itself on a yes. Finding that out can be costly, so
    /// it is called only for a call that is held.
    /// </summary>
    public Func<bool>? AsksUser { get; init; }

    /// <summary>The longest that it can wait for a review; zero if it answers at once. Null leaves that to the config.</summary>
    public TimeSpan? MaxHold { get; init; }

    /// <summary>What the caller is told to do about arguments that cannot be masked.</summary>
    public string MaskingAdvice { get; init; } = "Leave that part out.";

    /// <summary>Null when the entrance can run the call as the guards have left it.</summary>
    internal Decision? RefuseArguments(bool areMasked)
    {
        if (!areMasked || MasksArguments)
        {
            return null;
        }

        var why = $"A guard masks a part of the arguments, and this caller cannot run changed ones. {MaskingAdvice}";
        return new Decision(Verdict.Block, CannotMaskRule, why);
    }

    /// <summary>Turns a hold or a mask that the entrance cannot carry out into withholding the result.</summary>
    internal Decision FitResult(Decision decision, bool isMasked)
    {
        if (!WithholdsResults || decision.Verdict == Verdict.Block)
        {
            return decision;
        }

        if (decision.Verdict == Verdict.Review && !HoldsResults)
        {
            return decision with { Verdict = Verdict.Block };
        }

        if (isMasked && !MasksResults)
        {
            return new Decision(Verdict.Block, CannotMaskRule, "A guard masks a part of it, and this client cannot take a changed text.");
        }

        return decision;
    }
}
