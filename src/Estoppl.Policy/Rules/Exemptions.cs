namespace Estoppl.Policy;

/// <summary>The exemptions of one server in one file.</summary>
internal sealed class Exemptions(Exemption[] all)
{
    public bool IsEmpty => all.Length == 0;

    /// <summary>Whether some calls of this name are exempt from a rule.</summary>
    public bool Concern(RuleId rule, CallKind kind, string name)
    {
        foreach (var exemption in all)
        {
            if (exemption.Concerns(rule, kind, name))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The objection, or null if the call is exempt from it.</summary>
    public Decision? Filter(Decision? objection, Call call, CallFields fields)
    {
        if (objection is null || objection.Verdict == Verdict.Allow)
        {
            return objection;
        }

        foreach (var exemption in all)
        {
            if (exemption.Covers(objection, call, fields))
            {
                return null;
            }
        }

        return objection;
    }

    public TraceStep Trace(Decision objection, Call call, CallFields fields) =>
        Filter(objection, call, fields) is null
            ? TraceStep.Undecided(objection.Line, objection.RuleId, "Lifted: the call has an exemption.")
            : TraceStep.Of(objection);
}
