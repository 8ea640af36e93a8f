using System.Text;

namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>The files under Surface/Releases, which say what each release offered. docs/contributor/testing.md explains them.</summary>
internal static class Releases
{
    public const string RecordVariable = "ESTOPPL_RECORD_RELEASE";

    private const int MaxProblemsShown = 40;

    private static readonly string Folder = Repository.PathOf("tests/Estoppl.Compatibility.Tests/Surface/Releases");

    /// <summary>Fails if a fact of any release is not among the current ones. Further current facts pass.</summary>
    public static void AssertStillOffered(string topic, IReadOnlyCollection<Fact> current)
    {
        RecordIfAsked(topic, () => current);
        AssertEach(topic, recorded => FindDifference(recorded, current));
    }

    /// <summary>Fails if <paramref name="findProblem"/> returns a text for a fact of any release.</summary>
    public static void AssertEach(string topic, Func<Fact, string?> findProblem)
    {
        var files = FilesOf($"{topic}.txt");
        Assert.True(files.Count > 0, $"No release has a {topic}.txt. Record it with {RecordVariable}.");
        foreach (var file in files)
        {
            var problems = new List<string>();
            foreach (var fact in Read(file))
            {
                if (findProblem(fact) is { } problem)
                {
                    problems.Add($"  [{fact.Section}] {fact.Text}  =>  {problem}");
                }
            }

            Assert.True(
                problems.Count == 0,
                $"This build breaks {problems.Count} of the lines in Releases/{Path.GetRelativePath(Folder, file)}. "
                + $"See docs/contributor/testing.md.\n{string.Join('\n', problems.Take(MaxProblemsShown))}");
        }
    }

    public static string? FindDifference(Fact recorded, IReadOnlyCollection<Fact> current)
    {
        if (current.Contains(recorded))
        {
            return null;
        }

        var changed = current.FirstOrDefault(fact => fact.Section == recorded.Section && fact.Name == recorded.Name);
        return changed is null ? "gone" : $"now {changed.Text}";
    }

    /// <summary>The facts of every release, from the files that match a pattern such as <c>api-*.txt</c>.</summary>
    public static List<Fact> ReadAll(string pattern) => [.. FilesOf(pattern).SelectMany(Read)];

    public static void RecordIfAsked(string topic, Func<IEnumerable<Fact>> facts)
    {
        if (Environment.GetEnvironmentVariable(RecordVariable) is { Length: > 0 } release)
        {
            WriteUnlessPresent(Path.Combine(Folder, release, $"{topic}.txt"), facts());
        }
    }

    /// <summary>A file that exists is left alone, so that recording can never replace a promise with what this build does.</summary>
    public static void WriteUnlessPresent(string path, IEnumerable<Fact> facts)
    {
        if (File.Exists(path))
        {
            return;
        }

        var text = new StringBuilder();
        foreach (var section in facts.GroupBy(fact => fact.Section).OrderBy(section => section.Key, StringComparer.Ordinal))
        {
            text.Append($"[{section.Key}]\n");
            text.AppendJoin('\n', section.Select(fact => fact.Text).Distinct().Order(StringComparer.Ordinal));
            text.Append("\n\n");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text.ToString().TrimEnd() + "\n");
    }

    public static IEnumerable<Fact> Read(string path)
    {
        var section = "";
        foreach (var line in File.ReadLines(path))
        {
            if (line.StartsWith('[') && line.EndsWith(']'))
            {
                section = line[1..^1];
            }
            else if (line.Length > 0)
            {
                yield return new Fact(section, line);
            }
        }
    }

    private static List<string> FilesOf(string pattern) => [.. Directory.GetFiles(Folder, pattern, SearchOption.AllDirectories).Order()];
}
