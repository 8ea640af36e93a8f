using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Server.Verdicts;

internal enum RiskTier
{
    Normal,
    Elevated,
    High,
    Critical,
}

/// <summary>Scores from 0 to 100. They are fixed formulas, stated in docs/security-team/services.md, and are not probabilities.</summary>
internal static class Risk
{
    /// <summary>A call that scores less leaves its agent's score alone.</summary>
    public const int Notable = 50;

    private const int PerFurtherRule = 5;
    private const double ShareForAgent = 0.1;
    private static readonly TimeSpan HalfLife = TimeSpan.FromHours(1);

    public static int OfCall(Verdict verdict, IReadOnlyList<CallFinding> findings)
    {
        var floor = verdict switch { Verdict.Block => 70, Verdict.Review => 40, _ => 0 };
        if (findings.Count == 0)
        {
            return floor;
        }

        var worst = Math.Max(floor, findings.Max(PointsOf));
        var furtherRules = findings.DistinctBy(finding => finding.Rule).Count() - 1;
        return Math.Min(100, worst + (PerFurtherRule * furtherRules));
    }

    public static double Faded(double score, TimeSpan age) => score * Math.Pow(0.5, Math.Max(0, age / HalfLife));

    public static double Raised(double score, int call) => Math.Min(100, score + (call * ShareForAgent));

    public static RiskTier TierOf(double score, VerdictSettings settings)
    {
        var shown = Math.Round(score);
        if (shown >= settings.Tiers.Critical)
        {
            return RiskTier.Critical;
        }

        if (shown >= settings.Tiers.High)
        {
            return RiskTier.High;
        }

        return shown >= settings.Tiers.Elevated ? RiskTier.Elevated : RiskTier.Normal;
    }

    public static Decision? ObjectionAt(RiskTier tier) => tier switch
    {
        RiskTier.Critical => new(Verdict.Block, new RuleId(RuleKind.Risk, "critical"), "The agent's risk score is critical."),
        RiskTier.High => new(Verdict.Review, new RuleId(RuleKind.Risk, "high"), "The agent's risk score is high."),
        _ => null,
    };

    public static string Name(this RiskTier tier) => tier.ToString().ToLowerInvariant();

    private static int PointsOf(CallFinding finding) => finding.Severity switch { "critical" => 85, "high" => 60, "medium" => 30, _ => 10 };
}
