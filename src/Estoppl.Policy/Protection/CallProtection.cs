namespace Estoppl.Policy;

/// <summary>The checks of the protection level that look at one call alone, and need no history.</summary>
public static class CallProtection
{
    // Past this, one question could no longer be read.
    private const int MaxSubjects = 20;

    /// <returns>A decision for each check that objects, the strictest first.</returns>
    public static IReadOnlyList<Decision> Decide(Call call, IPathResolver paths, ProtectionSettings settings)
    {
        if (settings.Level == ProtectionLevel.Off)
        {
            return [];
        }

        var effects = CallEffects.Of(call, paths);
        var log = effects.Log;
        if (log.Files.Count == 0 && log.Hazards.Count == 0)
        {
            return [];
        }

        var area = new WorkArea(effects);
        var files = new FileChecks(log, area, settings.Level);

        // What leaves the machine is named before the read that it needs.
        var uses = log.Files.OrderBy(use => use.Action != FileAction.Upload);
        var hazards = log.Hazards
            .Where(hazard => hazard.ConfinedTo is null || !area.IsScratch(area.Real(hazard.ConfinedTo)))
            .Concat(uses.Select(files.Check).OfType<Hazard>())
            .Where(hazard => hazard.Level <= settings.Level);
        return
        [
            .. hazards
                .GroupBy(hazard => (hazard.Check, hazard.Verdict))
                .Select(group => DecisionOn([.. group], area) with { Line = settings.Line })
                .OrderByDescending(decision => decision.Verdict),
        ];
    }

    /// <summary>The same decision in words that quote nothing of the call, for one whose arguments are redacted.</summary>
    public static Decision WithoutDetails(Decision decision) => decision with
    {
        Reason = $"The {decision.RuleId.Detail} check objects to a part of this call that is redacted.",
        Question = decision.Question is null ? null : new Question([]),
        BlockedSubjects = [],
    };

    private static Decision DecisionOn(List<Hazard> hazards, WorkArea area)
    {
        var first = hazards[0];
        var actions = hazards.Select(hazard => hazard.Action).Distinct().ToList();
        var others = actions.Count switch
        {
            1 => "",
            2 => $" and {actions[1]}",
            _ => $", {actions[1]} and do {actions.Count - 2} more of the kind",
        };
        var rule = new RuleId(RuleKind.Protection, first.Check.ToString().ToLowerInvariant());
        var decision = new Decision(first.Verdict, rule, $"This would {actions[0]}{others}, {WhyOf(first, area)}.");

        // What could not be read, or listed, is never answered in advance.
        var isAnswerable = first.Check != CheckName.Unreadable && actions.Count <= MaxSubjects;
        var subjects = isAnswerable ? actions : [];
        if (first.Verdict == Verdict.Block)
        {
            return decision with { BlockedSubjects = subjects };
        }

        return decision with { Question = new Question(subjects) };
    }

    private static string WhyOf(Hazard hazard, WorkArea area) => hazard.Check switch
    {
        CheckName.Credentials when hazard.Verdict == Verdict.Block => "and credentials are off limits to the agent",
        CheckName.Credentials => "which puts credentials at risk",
        CheckName.Irreversible => "which cannot be undone",
        CheckName.Outside => $"which is outside the project {area.Name}",
        CheckName.Download => "which nobody here has read",
        CheckName.Startup => "which changes what runs later",
        CheckName.Unreadable => "so what it does cannot be checked",
        CheckName.Privilege => "which has another user's rights",
        _ => "which changes something beyond this machine",
    };
}
