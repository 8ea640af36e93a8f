using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Policies;

internal static class PolicyCheckCommand
{
    private const string FailedTest = "failed_test";

    public static Command Create()
    {
        var file = new Argument<string?>("FILE") { Description = "A draft. Default: the config in force", Arity = ArgumentArity.ZeroOrOne };
        var withoutPins = new Option<bool>("--no-pins") { Description = "Do not compare names and fields with the pinned tools" };
        var (json, config) = (CommonOptions.Json(), CommonOptions.Config());
        var command = new Command("check", "Find rules that cannot work, and run the config's tests") { file, withoutPins, json, config };
        command.SetAction(parsed =>
        {
            var policy = parsed.GetValue(file) is { } draft ? ConfigFile.Load(draft) : ConfigChoice.Require(parsed.GetValue(config));
            var inForce = ConfigLocator.Find(parsed.GetValue(config));
            using var reader = parsed.GetValue(withoutPins)
                ? null
                : WatchedLedger.Open(
                    ConfiguredLedger.PathsOf(inForce is null || inForce == policy.Path ? policy : ConfigFile.Load(inForce)));
            var tools = reader is null ? [] : KnownTools.Read(reader);
            var failed = policy.Tests.Select(test => TestOutcome.Of(policy, test)).Where(outcome => !outcome.Passed).ToList();
            List<PolicyProblem> problems = [.. PolicyLint.Check(policy, tools), .. failed.Select(AsProblem)];
            if (parsed.GetValue(json))
            {
                Print(problems, policy.Path);
            }
            else
            {
                using var page = new Page();
                page.Write(problems.SelectMany(problem => Page.Hang(
                    new Line(
                        PolicyCommand.Place(policy.Path, problem.Line), problem.Kind == FailedTest ? Tone.Bad : Tone.Caution).Add(": "),
                    problem.Message,
                    Page.Width,
                    continuation: "  ")));
                page.Write(problems.Count > 0 ? [""] : []);
                page.Write(Totals(problems.Count - failed.Count, policy.Tests.Count, failed.Count, tools.Count).Wrap(Page.Width));
            }

            return problems.Count == 0 ? ExitCode.Success : ExitCode.CheckFailed;
        });
        return command;
    }

    private static PolicyProblem AsProblem(TestOutcome outcome)
    {
        var (test, decision) = (outcome.Test, outcome.Decision);
        var expected = $"{PolicyCommand.Verdict(test.Expected)}{(test.Rule is null ? "" : $" by {test.Rule}")}";
        var cause = decision.Rule.Length == 0
            ? "with no rule"
            : $"by {decision.Rule}{(decision.Line > 0 ? $" on line {decision.Line}" : "")}";
        return new PolicyProblem(
            test.Line,
            FailedTest,
            $"The test \"{test.Name}\" expects {expected}, and gets {PolicyCommand.Verdict(decision.Verdict)} {cause}.");
    }

    private static void Print(List<PolicyProblem> problems, string file)
    {
        JsonLines.Print(problems, (json, problem) =>
        {
            json.WriteString("kind", problem.Kind);
            json.WriteString("file", file);
            json.WriteNumber("line", problem.Line);
            json.WriteString("message", problem.Message);
        });
    }

    private static Line Totals(int problems, int tests, int failed, int tools) => Line.Join(" ",
    [
        problems == 0
            ? new Line("No problem in the rules.", Tone.Good)
            : new Line($"{Figures.Count(problems, "problem")} in the rules.", Tone.Caution),
        tests == 0 ? "" : new Line($"{tests - failed} of {Figures.Count(tests, "test")} passed.", failed == 0 ? Tone.Good : Tone.Bad),
        new Line(
            tools == 0
                ? "Names and fields were not checked against any pinned tool."
                : $"Checked against {Figures.Count(tools, "pinned tool")}.",
            Tone.Faint),
    ]);
}
