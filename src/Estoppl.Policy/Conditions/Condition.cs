namespace Estoppl.Policy;

/// <summary>True, false, or undecidable for the reason in <paramref name="Problem"/>.</summary>
internal readonly record struct Outcome(bool Holds, string? Problem)
{
    public static Outcome Of(bool holds) => new(holds, null);
}

internal abstract class Condition
{
    /// <summary>All that it reads.</summary>
    public abstract IEnumerable<FieldPath> Fields { get; }

    /// <param name="fields">The call.</param>
    /// <param name="matchInDoubt">
    /// What to answer when a field has several values or readings and they disagree. It is true for a rule that restricts
    /// and false for one that allows, and <c>not</c> turns it round, so doubt always ends on the strict side.
    /// </param>
    public abstract Outcome Evaluate(CallFields fields, bool matchInDoubt);

    /// <summary>The condition in words. It quotes the config and never the call.</summary>
    public abstract string Describe(RedactedNames redacted);
}

internal sealed class NotCondition(Condition inner) : Condition
{
    public override IEnumerable<FieldPath> Fields => inner.Fields;

    public override Outcome Evaluate(CallFields fields, bool matchInDoubt)
    {
        var outcome = inner.Evaluate(fields, !matchInDoubt);
        return outcome with { Holds = !outcome.Holds };
    }

    public override string Describe(RedactedNames redacted) => $"it is not so that ({inner.Describe(redacted)})";
}

/// <summary><c>all</c> or <c>any</c>. A part that cannot be read matters only if the others leave the answer open.</summary>
internal sealed class GroupCondition(Condition[] parts, bool needsAll) : Condition
{
    public override IEnumerable<FieldPath> Fields => parts.SelectMany(part => part.Fields);

    public override Outcome Evaluate(CallFields fields, bool matchInDoubt)
    {
        string? problem = null;
        foreach (var part in parts)
        {
            var outcome = part.Evaluate(fields, matchInDoubt);
            if (outcome.Problem is null && outcome.Holds != needsAll)
            {
                return outcome;
            }

            problem ??= outcome.Problem;
        }

        return new Outcome(needsAll, problem);
    }

    public override string Describe(RedactedNames redacted) =>
        string.Join(
            needsAll ? " and " : " or ",
            parts.Select(part => part is GroupCondition ? $"({part.Describe(redacted)})" : part.Describe(redacted)));
}

/// <summary><c>{ field, operator, value }</c>.</summary>
internal sealed class FieldCondition(FieldPath path, ValueTest test, bool negated, string phrase, string? shownValue) : Condition
{
    public override IEnumerable<FieldPath> Fields => [path];

    public override Outcome Evaluate(CallFields fields, bool matchInDoubt)
    {
        var found = path.Find(fields);
        var readings = new Readings(Problem: found.Problem);
        foreach (var value in found.Values.SelectMany(test.Spread))
        {
            readings |= test.Skips(value) ? Readings.Of(false) : test.Test(value, fields).NegatedIf(negated);
            if (readings.Problem is not null)
            {
                break;
            }
        }

        if (readings.Problem is { } problem)
        {
            return new Outcome(false, $"{Wording.Show(path.Text)} {problem}");
        }

        return Outcome.Of(matchInDoubt ? readings.MayHold : !readings.MayFail);
    }

    public override string Describe(RedactedNames redacted)
    {
        var description = $"{Wording.Show(path.Text)} {phrase}";
        if (shownValue is null)
        {
            return description;
        }

        return $"{description} {(redacted.Covers(path) ? RedactedNames.Mask : shownValue)}";
    }
}
