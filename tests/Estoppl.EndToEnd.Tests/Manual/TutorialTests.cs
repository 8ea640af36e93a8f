using System.Text.RegularExpressions;

namespace Estoppl.EndToEnd.Tests.Manual;

public sealed class TutorialTests : IDisposable
{
    internal const string Heading = "## 5. Write your own policy";

    private readonly Workspace here = new(config: null);

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task The_tutorial_goes_from_observed_calls_to_a_policy_that_blocks_one_outside_it()
    {
        // The reference server that the tutorial has npx fetch is installed here already.
        var page = File.ReadAllText(Repository.PathOf("docs/first-hour.md")).Split(Heading)[1]
            .Replace("npx -y @modelcontextprotocol/server-filesystem", string.Join(' ', Programs.FilesystemServer("")));
        var steps = Regex.Matches(page, @"```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", RegexOptions.Singleline);
        here.Variables["PATH"] = $"{Path.GetDirectoryName(Programs.Estoppl)}:{Environment.GetEnvironmentVariable("PATH")}";

        var script = string.Concat(steps.Select(step => $"{step.Groups[1].Value}echo =step=\n"));
        var printed = (await here.Launch("bash", "-euc", script).Finish()).Expect(0).Out.Split("=step=\n");

        Assert.True(steps.Count >= 6);
        foreach (var (step, output) in steps.Zip(printed))
        {
            var shown = step.Groups[2].Value.Split('\n', StringSplitOptions.RemoveEmptyEntries);
            Assert.All(shown, line => Assert.Matches(Regex.Escape(line.Trim()).Replace("…", ".*"), output));
        }

        Assert.Contains("Blocked by policy", printed[steps.Count - 1]);
        Assert.DoesNotContain("salaries", printed[steps.Count - 1]);
    }
}
