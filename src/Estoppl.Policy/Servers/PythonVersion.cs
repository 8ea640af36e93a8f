using System.Numerics;
using System.Text.RegularExpressions;

namespace Estoppl.Policy;

/// <summary>A version as PEP 440 orders them.</summary>
/// <param name="Release">The epoch, then the release's numbers without trailing zeros.</param>
/// <param name="Stage">Numbers that order the versions of one release: development, alpha, beta, candidate, final and post.</param>
/// <param name="Local">The parts after a plus sign.</param>
public sealed partial record PythonVersion(BigInteger[] Release, BigInteger[] Stage, string[] Local)
{
    private const int MaxLength = 256;
    private const int FinalPhase = 4;

    internal bool IsPreRelease => Stage[0] < FinalPhase || Stage[3].IsZero;

    internal bool IsPostRelease => Stage[2] >= 0;

    public static PythonVersion? Parse(string text)
    {
        if (text.Length > MaxLength || Form().Match(text.Trim().ToLowerInvariant()) is not { Success: true, Groups: var parts })
        {
            return null;
        }

        BigInteger Number(string name) => parts[name].Length == 0 ? 0 : BigInteger.Parse(parts[name].ValueSpan);
        var isPost = parts["post"].Success;
        var isDevelopment = parts["dev"].Success;
        var phase = parts["phase"].Value switch
        {
            // 1.0.dev1 comes before 1.0a1.
            "" => isDevelopment && !isPost ? 0 : FinalPhase,
            ['a', ..] => 1,
            ['b', ..] => 2,
            _ => 3,
        };
        var numbers = parts["release"].Value.Split('.').Select(number => BigInteger.Parse(number));
        var release = numbers.Reverse().SkipWhile(number => number.IsZero).Reverse();
        return new PythonVersion(
            [Number("epoch"), .. release],
            [phase, Number("pre"), isPost ? Number("post") : -1, isDevelopment ? 0 : 1, Number("dev")],
            parts["local"].Value.Split(['.', '-', '_'], StringSplitOptions.RemoveEmptyEntries));
    }

    public static int Compare(PythonVersion left, PythonVersion right)
    {
        var byRelease = left.Release.AsSpan().SequenceCompareTo(right.Release);
        if (byRelease != 0)
        {
            return byRelease;
        }

        var byStage = left.Stage.AsSpan().SequenceCompareTo(right.Stage);
        if (byStage != 0)
        {
            return byStage;
        }

        var byLocal = left.Local.Zip(right.Local, CompareLocal).FirstOrDefault(order => order != 0);
        return byLocal != 0 ? byLocal : left.Local.Length - right.Local.Length;
    }

    // A part that is a number comes after any that is text.
    private static int CompareLocal(string left, string right) =>
        (BigInteger.TryParse(left, out var first), BigInteger.TryParse(right, out var second)) switch
        {
            (true, true) => first.CompareTo(second),
            (true, false) => 1,
            (false, true) => -1,
            (false, false) => string.CompareOrdinal(left, right),
        };

    [GeneratedRegex(
        @"^v?((?<epoch>[0-9]+)!)?(?<release>[0-9]+(\.[0-9]+)*)([-_.]?(?<phase>alpha|a|beta|b|preview|pre|rc|c)[-_.]?(?<pre>[0-9]*))?"
        + @"(-(?<post>[0-9]+)|[-_.]?(post|rev|r)[-_.]?(?<post>[0-9]*))?"
        + @"([-_.]?dev[-_.]?(?<dev>[0-9]*))?(\+(?<local>[a-z0-9]+([-_.][a-z0-9]+)*))?\z",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Form();
}
