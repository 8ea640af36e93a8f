using System.Numerics;
using System.Text.RegularExpressions;

namespace Estoppl.Policy;

/// <summary>One clause of a PEP 440 version specifier, such as <c>&gt;=1.2</c>, <c>~=2.0</c> or <c>==1.4.*</c>.</summary>
/// <param name="Written">The epoch and the release's numbers with their trailing zeros, on which a prefix depends.</param>
internal sealed partial record PythonSpecifier(string Operator, PythonVersion Version, BigInteger[] Written, bool IsPrefix)
{
    /// <summary>Null for text that is no clause. A version alone means that version.</summary>
    public static PythonSpecifier? Parse(string text)
    {
        var parts = Form().Match(text.Trim()).Groups;
        if (!parts[0].Success || PythonVersion.Parse(parts["version"].Value) is not { } version)
        {
            return null;
        }

        var comparison = parts["operator"].Success ? parts["operator"].Value : "==";
        var isPrefix = parts["prefix"].Success;
        BigInteger[] written = [version.Release[0], .. parts["release"].Value.Split('.').Select(number => BigInteger.Parse(number))];
        if ((isPrefix && comparison is not ("==" or "!=")) || (comparison == "~=" && written.Length < 3))
        {
            return null;
        }

        return new PythonSpecifier(comparison, version, written, isPrefix);
    }

    public bool Contains(PythonVersion candidate)
    {
        // A local label counts only when the clause has one.
        var order = PythonVersion.Compare(Version.Local.Length == 0 ? candidate with { Local = [] } : candidate, Version);
        var isSameRelease = candidate.Release.AsSpan().SequenceEqual(Version.Release);
        var isEqual = IsPrefix ? StartsWith(candidate, Written) : order == 0;
        return Operator switch
        {
            "==" => isEqual,
            "!=" => !isEqual,
            "~=" => order >= 0 && StartsWith(candidate, Written[..^1]),
            ">=" => order >= 0,
            "<=" => order <= 0,

            // PEP 440 keeps 2.0a1 out of <2.0, and 1.0.post1 out of >1.0.
            "<" => order < 0 && !(isSameRelease && candidate.IsPreRelease && !Version.IsPreRelease),
            _ => order > 0 && !(isSameRelease && candidate.IsPostRelease && !Version.IsPostRelease),
        };
    }

    private static bool StartsWith(PythonVersion candidate, BigInteger[] prefix) =>
        prefix.Index().All(part => candidate.Release.ElementAtOrDefault(part.Index) == part.Item);

    [GeneratedRegex(
        @"^(?<operator>~=|==|!=|<=|>=|<|>)?\s*(?<version>v?([0-9]{1,40}!)?(?<release>(?>[0-9]{1,40}(\.[0-9]{1,40})*))[^*\s]*?)"
        + @"(?<prefix>\.\*)?\z",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Form();
}
