using System.Text.RegularExpressions;

namespace Estoppl.Compatibility.Tests.Surface;

/// <summary>Fails when the scenarios leave a command or a route out.</summary>
public sealed partial class CoverageTests
{
    // These redirect to or from a sign-in provider, and have no body.
    private static readonly string[] Redirects = ["GET /auth/login", "GET /auth/callback"];

    [Fact]
    public async Task Every_command_has_a_scenario_that_succeeds_and_one_for_its_JSON()
    {
        ScenarioRun[] scenarios =
        [
            WorkstationTests.Scenario,
            SetupTests.Scenario,
            ConversationSteps.Scenario,
            ScanTests.Scenario,
            TeamServerTests.Scenario,
            AnswerSteps.Scenario,
            AllowSteps.Scenario,
            MigrateSteps.Scenario,
            SecretSteps.Scenario,
        ];
        var facts = (await Task.WhenAll(scenarios.Select(scenario => scenario.AllFacts()))).SelectMany(each => each).ToList();
        var commands = CommandLines.All(ProductAssemblies.CreateRootCommand()).Where(each => each.Name.Length > 0).ToList();
        var names = commands.Select(each => each.Name).OrderByDescending(name => name.Length).ToList();

        var succeeded = facts.Where(fact => fact.Text == "exit: 0").Select(CommandOf).ToHashSet();
        var gaveJson = facts.Where(fact => fact.Text == "$: object" && fact.Section.Contains("--json")).Select(CommandOf).ToHashSet();

        var runnable = commands.Where(each => each.Command.Action is not null).ToList();
        var withJson = runnable.Where(each => each.Command.Options.Any(option => option.Name == "--json"));
        AssertNone("commands have no scenario that exits with 0", runnable.Select(each => each.Name).Except(succeeded));
        AssertNone("commands take --json, and no scenario records it", withJson.Select(each => each.Name).Except(gaveJson));

        string CommandOf(Fact fact) => names.Find(name => $"{fact.Section} ".StartsWith($"{name} ", StringComparison.Ordinal));
    }

    [Fact]
    public void Every_released_route_has_a_recorded_reply()
    {
        var routes = Releases.ReadAll("routes.txt").Select(fact => fact.Section).Distinct().Except(Redirects);
        var answered = Releases.ReadAll("api-team-*.txt")
            .Where(fact => fact.Text.StartsWith("status: 2", StringComparison.Ordinal))
            .Select(fact => WithoutParameterNames(fact.Section.Split(" # ")[0]));

        AssertNone("routes have no recorded reply that succeeds", routes.Except(answered));
    }

    internal static string WithoutParameterNames(string route) => Parameter().Replace(route, "{}");

    private static void AssertNone(string complaint, IEnumerable<string> found) =>
        Assert.True(!found.Any(), $"These {complaint}: {string.Join(", ", found)}");

    [GeneratedRegex(@"\{[^}]*\}")]
    private static partial Regex Parameter();
}
