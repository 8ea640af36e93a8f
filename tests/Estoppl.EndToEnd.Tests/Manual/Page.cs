using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Manual;

/// <param name="Line">Where its text starts on the page.</param>
internal sealed record Block(string Language, int Line, string Text);

/// <summary>One page of the manual.</summary>
/// <param name="Name">Its path in the repository.</param>
internal sealed record Page(string Name, string Text)
{
    private static readonly Regex Fence = new(@"^ *```(\w*)\n(.*?)^ *```$", RegexOptions.Singleline | RegexOptions.Multiline);

    public static IReadOnlyList<Page> All { get; } =
    [
        Read("README.md"),
        .. Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories)
            .Order()
            .Select(path => Read(NameOf(path))),
    ];

    public IEnumerable<Block> Blocks => Fence.Matches(Text).Select(block =>
        new Block(block.Groups[1].Value, Text.AsSpan(0, block.Groups[2].Index).Count('\n') + 1, block.Groups[2].Value));

    public string Prose => Fence.Replace(Text, "");

    /// <summary>The names that GitHub gives to the headings.</summary>
    public IEnumerable<string> Anchors =>
        from heading in Regex.Matches(Prose, "^#+ (.*)", RegexOptions.Multiline)
        group heading by Regex.Replace(heading.Groups[1].Value.ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-') into same
        from repeat in Enumerable.Range(0, same.Count())
        select repeat == 0 ? same.Key : $"{same.Key}-{repeat}";

    /// <summary>The shell lines that run estoppl, without their comments and the commands around them.</summary>
    public IEnumerable<string> Commands =>
        from block in Blocks
        where block.Language is "sh" or "console"
        from line in block.Text.Replace("\\\n", "").Split('\n')
        where block.Language == "sh" || line.StartsWith("$ ", StringComparison.Ordinal)
        from part in Regex.Replace(line, @"^\$ |\s+# .*", "").Split(" && ", StringSplitOptions.TrimEntries)
        let command = Regex.Replace(part, @"^(dotnet run --project src/Estoppl\.Cli --|(sudo -u \w+ )?\S*/estoppl) ", "estoppl ")
        where Regex.IsMatch(command, @"(^|\| |\$\()(\w+=\S+ )*estoppl ")
        select command;

    public static Page Read(string name) => new(name, File.ReadAllText(Repository.PathOf(name)));

    /// <summary>The path within the repository, without any "..".</summary>
    public static string NameOf(string fullPath) => Path.GetRelativePath(Repository.PathOf("."), fullPath).Replace('\\', '/');
}
