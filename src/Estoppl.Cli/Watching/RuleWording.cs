using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>Says where a rule stands and marks what a guard flagged, so that every view says the same.</summary>
internal static class RuleWording
{
    /// <summary>Such as <c>~/estoppl.toml:12 "list_*"</c>; empty for null.</summary>
    public static Line Source(RuleSource? source)
    {
        if (source is null)
        {
            return new Line();
        }

        if (source.IsDefault)
        {
            return new Line($"the default of {source.Key}", Tone.Faint);
        }

        var place = $"{HomePath.Shorten(source.File)}:{source.Line}";
        if (source.TeamVersion is { } version)
        {
            place = source.Line > 0 ? $"{source.File}, version {version}, line {source.Line}" : $"{source.File}, version {version}";
        }

        return Line.Join(" ", [new Line(place, Tone.Name), source.Pattern is { } pattern ? $"\"{pattern}\"" : ""]);
    }

    /// <summary>For a call that a rule objected to. A finding has its source on its own line.</summary>
    /// <param name="line">Adds where the rule is today, if the file has changed.</param>
    public static Line SourceOfRule(CallRecord call, RuleLine? line = null)
    {
        if (CallWording.StoppingRule(call).Width == 0 || RuleSource.Of(call) is not { } source)
        {
            return new Line();
        }

        var since = "";
        if (line is not null && line.LineNow != source.Line && source.TeamVersion is null)
        {
            since = line.LineNow is { } now ? $"now on line {now}" : $"changed since; it read: {line.Text}";
        }

        return Line.Join(" · ", [Source(source), new Line(since, Tone.Faint)]);
    }

    /// <summary>The command that lifts the call's rule or finding; empty where it would only refuse.</summary>
    public static string Fix(CallRecord call)
    {
        if (RuleSource.Of(call) is not { } source)
        {
            return "";
        }

        // For a server that the team has not allowed, the command asks its admins.
        var kind = RuleId.Parse(call.Rule).Kind;
        var isTeams = source.File == RuleSource.TeamPolicy && kind != RuleKind.AllowedServers;
        if (isTeams || kind is RuleKind.SelfProtection or RuleKind.KillSwitch)
        {
            return "";
        }

        return $"estoppl allow {CallIds.ShortForm(call.EventId)}";
    }

    public static Line FindingWithSource(CallRecord call, CallFinding finding) =>
        Line.Join(" · ", [CallWording.Finding(finding), Source(RuleSource.Of(call, finding))]);

    /// <summary>A finding with its source, and under it the flagged text.</summary>
    public static IEnumerable<Line> Finding(Line label, CallRecord call, CallFinding finding, int width)
    {
        var lines = Page.Hang(label, FindingWithSource(call, finding), width);
        if (Flagged(call, finding) is not { } text)
        {
            return lines;
        }

        // A stranger may have written it, so a bar marks each of its lines.
        var bar = new Line().PadTo(label.Width).Add("│ ", Tone.Faint);
        return lines.Concat(Page.Hang(bar, text, width, bar));
    }

    /// <summary>The flagged text between » and «, which show without colour too.</summary>
    /// <param name="maxBefore">How much of the text before it to keep, for a line that is cut at its end.</param>
    public static Line? Flagged(CallRecord call, CallFinding finding, int maxBefore = int.MaxValue)
    {
        if (FlaggedText.Of(call, finding) is not { } flagged)
        {
            return null;
        }

        // Many servers send each text twice, as content and as structured content.
        var earlier = CallFinding.Of(call).TakeWhile(other => other != finding).Where(other => other.Rule == finding.Rule);
        if (earlier.Any(other => FlaggedText.Of(call, other) == flagged))
        {
            return null;
        }

        var before = flagged.Before.Length > maxBefore ? "…" + flagged.Before[^maxBefore..] : flagged.Before;
        return new Line(before, Tone.Faint).Add($"»{flagged.Text}«", Tone.Flagged).Add(flagged.After, Tone.Faint);
    }
}
