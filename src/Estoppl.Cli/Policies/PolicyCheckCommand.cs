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
                Page.Print(
                [
                    .. problems.OrderByDescending(problem => problem.IsNote).SelectMany(problem => Lay(problem, policy.Path)),
                    .. problems.Count > 0 ? [""] : Array.Empty<Line>(),
                    .. Totals(problems, policy.Tests.Count, tools.Count).Wrap(Page.Width),
                ]);
            }

            return problems.TrueForAll(problem => problem.IsNote) ? ExitCode.Success : ExitCode.CheckFailed;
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

    private static void Print(List<PolicyProblem> problems, string file) => JsonLines.Print(problems, (json, problem) =>
    {
        json.WriteString("kind", problem.Kind);
        json.WriteString("file", file);
        json.WriteNumber("line", problem.Line);
        json.WriteString("message", problem.Message);
        json.WriteBoolean("note", problem.IsNote);
    });

    private static IEnumerable<Line> Lay(PolicyProblem problem, string file)
    {
        var tone = problem.IsNote ? Tone.Faint : problem.Kind == FailedTest ? Tone.Bad : Tone.Caution;
        var place = new Line(PolicyCommand.Place(file, problem.Line), tone).Add(problem.IsNote ? ": note: " : ": ");
        return Page.Hang(place, problem.Message, Page.Width, continuation: "  ");
    }

    private static Line Totals(List<PolicyProblem> problems, int tests, int tools)
    {
        var failed = problems.Count(problem => problem.Kind == FailedTest);
        var inRules = problems.Count(problem => !problem.IsNote) - failed;
        var pins = tools == 0
            ? "Names and fields were not checked against any pinned tool."
            : $"Checked against {Figures.Count(tools, "pinned tool")}.";
        return Line.Join(" ",
        [
            inRules == 0
                ? new Line("No problem in the rules.", Tone.Good)
                : new Line($"{Figures.Count(inRules, "problem")} in the rules.", Tone.Caution),
            tests == 0 ? "" : new Line($"{tests - failed} of {Figures.Count(tests, "test")} passed.", failed == 0 ? Tone.Good : Tone.Bad),
            new Line(pins, Tone.Faint),
        ]);
    }
}
