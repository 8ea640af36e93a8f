using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The line that a call's rule stood on, read from the recorded policy, and where that line is today.</summary>
/// <param name="LineNow">Null when the line has been changed or removed since, or the rule is not in a file of this machine.</param>
public sealed record RuleLine(string Text, int? LineNow)
{
    private const int MaxLength = 300;

    /// <summary>Null for a call without a rule, for a default, and when the ledger does not hold the policy's text.</summary>
    public static RuleLine? Of(LedgerReader reader, CallRecord call)
    {
        if (RuleSource.Of(call) is not { Line: > 0 } source
            || call.Call.Text(EntryField.PolicyHash) is not { } hash
            || reader.FindPolicyText(hash) is not { } recorded)
        {
            return null;
        }

        var policy = new RecordedPolicy(recorded);
        var isTeams = source.File == RuleSource.TeamPolicy;
        var ofFile = policy.Projects.Find(project => project.Path == source.File).Text ?? policy.UserText;
        var then = isTeams ? policy.TeamText : ofFile;
        if (then?.Split('\n').ElementAtOrDefault(source.Line - 1) is not { } line)
        {
            return null;
        }

        var now = isTeams ? null : TextOf(source.File);
        return new RuleLine(line.Trim().Abridged(MaxLength), now is null ? null : ConfigLines.Follow(source.Line, then, now));
    }

    private static string? TextOf(string path)
    {
        try
        {
            return FileStatus.Of(path) is { IsFile: false } ? null : MaskedConfig.Hide(ConfigDocument.Read(path).Text);
        }
        catch (ConfigException)
        {
            return null;
        }
    }
}
