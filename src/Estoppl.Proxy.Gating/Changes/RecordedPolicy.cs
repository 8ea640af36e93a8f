using System.Text.RegularExpressions;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The text of a recorded policy, taken apart into the user's config, a project's files and the team's policy.</summary>
internal sealed partial class RecordedPolicy
{
    private const string QuotedPath = """
        "([^"\\\p{Cc}]|\\["\\]|\\u[0-9A-F]{4})+"
        """;

    public RecordedPolicy(string text)
    {
        var headers = HeaderPattern().Matches(text);
        UserText = headers.Count == 0 ? text : text[..headers[0].Index];
        for (var index = 0; index < headers.Count; index++)
        {
            var header = headers[index];
            var end = index + 1 < headers.Count ? headers[index + 1].Index : text.Length;
            var lines = text[(header.Index + header.Length)..end].Split('\n').Select(line => line.Length >= 2 ? line[2..] : "");
            if (header.Groups["path"].Success)
            {
                Projects.Add((RawJson.Parse(header.Groups["path"].Value).Text!, string.Join('\n', lines)));
            }
            else
            {
                TeamVersion = long.Parse(header.Groups["version"].Value);
                TeamText = string.Join('\n', lines.SkipWhile(IsAboutTheTeam));
            }
        }
    }

    public string UserText { get; }

    public List<(string Path, string Text)> Projects { get; } = [];

    public string? TeamText { get; }

    public long? TeamVersion { get; }

    /// <summary>Null for a text that this version cannot load.</summary>
    public static EstopplConfig? TryParse(string? text, string path)
    {
        try
        {
            return text is null ? null : ConfigFile.Parse(text, path);
        }
        catch (ConfigException)
        {
            return null;
        }
    }

    // These stand before the team's own text, whose lines are counted without them.
    private static bool IsAboutTheTeam(string line) =>
        line.StartsWith("# Kill switch: ", StringComparison.Ordinal) || line.StartsWith("# Only a team reviewer", StringComparison.Ordinal);

    [GeneratedRegex($@"\n# (Project config (?<path>{QuotedPath})|Team policy, version (?<version>[0-9]{{1,18}})):\n")]
    private static partial Regex HeaderPattern();
}
