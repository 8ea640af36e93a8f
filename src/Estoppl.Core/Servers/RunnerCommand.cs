namespace Estoppl.Core;

/// <param name="Value">Null for a switch.</param>
public sealed record RunnerOption(string Flag, string? Value);

/// <summary>A command that fetches packages and runs one, such as <c>npx -y server</c>, taken apart.</summary>
/// <param name="Runner">Such as <c>npx</c> or <c>uv tool run</c>.</param>
/// <param name="Packages">Never empty. The main one is first.</param>
/// <param name="Options">The runner's own, without those that name packages.</param>
/// <param name="Program">The program to run, if the command names one apart from its package.</param>
/// <param name="OwnWords">How many of the command's words are not arguments for the server.</param>
public sealed record RunnerCommand(
    SimpleCommand Command,
    string Runner,
    IReadOnlyList<PackageSpec> Packages,
    IReadOnlyList<RunnerOption> Options,
    string? Program,
    int OwnWords)
{
    /// <summary>Null if the command is no runner's, or names no package.</summary>
    public static RunnerCommand? Of(SimpleCommand command) =>
        PackageRunners.Of(command.Program).Select(runner => Read(command, runner)).FirstOrDefault(read => read is not null);

    public bool Has(params string[] flags) => Options.Any(option => flags.Contains(option.Flag));

    public string? ValueOf(params string[] flags) => Options.LastOrDefault(option => flags.Contains(option.Flag))?.Value;

    private static RunnerCommand? Read(SimpleCommand command, PackageRunner runner)
    {
        var words = command.Words;
        var options = new List<RunnerOption>();
        var index = ReadOptions(words, 1, runner, options);
        foreach (var subcommand in runner.Words.Skip(1))
        {
            if (words.ElementAtOrDefault(index) != subcommand)
            {
                return null;
            }

            index = ReadOptions(words, index + 1, runner, options);
        }

        var subject = words.ElementAtOrDefault(index);
        var ownWords = Math.Min(index + 1, words.Count);

        // Unlike npx, these take options behind the package too, up to a "--".
        if (runner.Words[0] is "npm" or "dnx" or "dotnet" && subject is not null && words[index - 1] != "--")
        {
            ownWords = ReadOptions(words, ownWords, runner, options);
        }

        var named = Take(options, runner.PackageFlags);
        var program = named.Count > 0 ? subject : null;
        if (named.Count == 0 && !string.IsNullOrEmpty(subject))
        {
            named.Add(subject);
        }

        if (named.Count == 0)
        {
            return null;
        }

        named.AddRange(Take(options, runner.ExtraFlags).SelectMany(SplitList));
        var packages = named.ConvertAll(text => PackageSpec.Parse(runner.Ecosystem, text));
        if (runner.Ecosystem == PackageEcosystem.NuGet && Take(options, ["--version"]) is [.., var version])
        {
            packages[0] = packages[0] with { Version = version };
        }

        return new RunnerCommand(command, string.Join(' ', runner.Words), packages, options, program, ownWords);
    }

    /// <summary>Returns the index of the first word that is no option.</summary>
    private static int ReadOptions(IReadOnlyList<string> words, int index, PackageRunner runner, List<RunnerOption> options)
    {
        while (index < words.Count && words[index].StartsWith('-'))
        {
            var parts = words[index].Split('=', 2);
            index++;
            if (parts is ["--"])
            {
                break;
            }

            var value = parts.ElementAtOrDefault(1);
            if (value is null && index < words.Count && PackageRunners.TakesValue(runner, parts[0]))
            {
                value = words[index];
                index++;
            }

            options.Add(new RunnerOption(parts[0], value));
        }

        return index;
    }

    private static List<string> Take(List<RunnerOption> options, string[] flags)
    {
        var values = options.Where(option => flags.Contains(option.Flag)).Select(option => option.Value ?? "").ToList();
        options.RemoveAll(option => flags.Contains(option.Flag));
        return values.FindAll(value => value.Length > 0);
    }

    // uv takes "a,b" for two packages. A comma inside extras or between two bounds separates nothing.
    private static IEnumerable<string> SplitList(string list)
    {
        var start = 0;
        var isInExtras = false;
        for (var index = 0; index < list.Length - 1; index++)
        {
            if (list[index] is '[' or ']')
            {
                isInExtras = list[index] == '[';
            }
            else if (list[index] == ',' && !isInExtras && list.AsSpan(index + 1).TrimStart() is [var next, ..] && char.IsLetter(next))
            {
                yield return list[start..index].Trim();
                start = index + 1;
            }
        }

        yield return list[start..].Trim();
    }
}
