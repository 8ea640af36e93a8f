using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.Scanner.Probing;

/// <summary>A call that was made, with what came of it.</summary>
internal sealed record Exchange(Call Call, string Idea, Observation Observation);

/// <summary>Spends one tool's budget: an ordinary call that works, the cases, and then smaller inputs for what they found.</summary>
internal sealed class ToolRun(ProbedTool tool, ProbeOptions options, Subject subject, Casebook casebook, Action<int, int> progress)
{
    // Each hang costs a whole time-out, and each crash two starts.
    private const int MaxHangs = 3;
    private const int MaxCrashes = 8;
    private const int ShrinkSteps = 10;

    private readonly Dictionary<string, Observation> made = [];
    private readonly HashSet<(string Field, string Category)> strained = [];
    private int planned;
    private int leftOut;

    public List<Exchange> Exchanges { get; } = [];

    private bool IsWornOut => Count(Outcome.Hung) >= MaxHangs || Count(Outcome.Crashed) + Count(Outcome.Flooded) >= MaxCrashes;

    private Dictionary<Outcome, int> Outcomes { get; } = [];

    public static JsonElement Freeze(JsonObject arguments) => OutsideJson.Parse(arguments.ToJsonString());

    /// <param name="seen">Values from earlier replies. This tool's are added.</param>
    /// <param name="suggested">The model's cases, which go first.</param>
    public async Task RunAsync(Markers markers, Dictionary<string, string> seen, IReadOnlyList<ProbeCase> suggested)
    {
        var writer = await FindFootingAsync(markers, seen);
        List<ProbeCase> cases = [.. suggested, .. writer.Write(options.Seed)];
        planned = Math.Min(options.Budget, made.Count + cases.Count);
        foreach (var each in cases)
        {
            // A tenth of the budget is kept for shrinking, once there is something to shrink.
            var kept = casebook.Shrinkable(tool.Name).Any() ? options.Budget / 10 : 0;
            if (made.Count >= options.Budget - kept || IsWornOut)
            {
                leftOut++;
            }
            else if (each.IsFromModel || !strained.Contains((each.Field, each.Category)))
            {
                await TryAsync(each);
            }
        }

        foreach (var finding in casebook.Shrinkable(tool.Name).ToList())
        {
            await ShrinkAsync(finding);
        }
    }

    public ToolSummary Summarize()
    {
        string?[] notes =
        [
            leftOut == 0 ? null : IsWornOut
                ? $"stopped after repeated crashes or hangs, with {leftOut} cases left"
                : $"the budget left out {leftOut} cases",
            Count(Outcome.Accepted) == 0 ? "no call succeeded, so the cases may not have reached the tool's work" : null,
        ];
        return new ToolSummary(tool.Name, tool.IsReadOnly, made.Count, Count(Outcome.Accepted), [.. notes.OfType<string>()]);
    }

    private int Count(Outcome outcome) => Outcomes.GetValueOrDefault(outcome);

    private async Task<CaseWriter> FindFootingAsync(Markers markers, Dictionary<string, string> seen)
    {
        var known = new Dictionary<string, string>(seen);
        CaseWriter Writer(int attempt) => new(tool, markers, new OrdinaryValues(markers, tool.IsReadOnly, attempt, known));
        for (var attempt = 0; attempt < OrdinaryValues.Attempts && made.Count <= options.Budget / 10; attempt++)
        {
            var writer = Writer(attempt);
            var arguments = Freeze(writer.Ordinary.Arguments());
            if (await CallAsync(arguments, writer.Ordinary.Idea, keepsValues: true) is { Outcome: Outcome.Accepted } answer)
            {
                foreach (var (name, value) in answer.Values ?? [])
                {
                    seen.TryAdd(name, value);
                }

                return writer;
            }
        }

        return Writer(0);
    }

    private async Task TryAsync(ProbeCase each)
    {
        var (arguments, idea) = (Freeze(each.Arguments()), each.Field.Length == 0 ? each.Idea : $"{each.Field}: {each.Idea}");
        if (await CallAsync(arguments, idea) is not { } answer)
        {
            return;
        }

        if (answer.Outcome == Outcome.Hung || (each.Category == ProbeCategory.ResourceAbuse
            && answer.Signs.Any(sign => sign.RuleId == ProbeRules.Outsized.Id || sign.RuleId == ProbeRules.Crash.Id)))
        {
            strained.Add((each.Field, each.Category));
        }

        // With errors hidden, SQL shows only in this: a true condition gets more than two false ones, which get the same.
        if (each.Controls is [var first, var second] && answer.Outcome == Outcome.Accepted
            && await CallAsync(Freeze(first()), idea) is { } control && answer.Size > control.Size + 4
            && (await CallAsync(Freeze(second()), idea))?.Size == control.Size)
        {
            var evidence =
                $"A condition that always holds gets {answer.Size:N0} characters, and one that never does gets {control.Size:N0}.";
            casebook.Add(new Exchange(new Call(tool.Name, arguments), idea, answer), Sign.Of(ProbeRules.SqlInjection, tool.Name, evidence));
        }
    }

    private async Task ShrinkAsync(Casebook.Entry finding)
    {
        var steps = 0;
        for (Exchange? best = null; best != finding.Best;)
        {
            best = finding.Best;
            foreach (var smaller in Shrinker.Smaller(best.Call.Arguments, tool.Input.Required)
                .TakeWhile(_ => best == finding.Best && steps++ < ShrinkSteps))
            {
                await CallAsync(Freeze(smaller), best.Idea);
            }
        }
    }

    /// <summary>Null once the budget is spent. The same arguments are sent once.</summary>
    private async Task<Observation?> CallAsync(JsonElement arguments, string idea, bool keepsValues = false)
    {
        var text = arguments.GetRawText();
        if (made.TryGetValue(text, out var answer) || made.Count >= options.Budget || Count(Outcome.Hung) >= MaxHangs)
        {
            return answer;
        }

        made[text] = answer = await subject.CallAsync(tool, arguments, keepsValues, occasion: "");
        Outcomes[answer.Outcome] = Count(answer.Outcome) + 1;
        Exchanges.Add(new Exchange(new Call(tool.Name, arguments), idea, answer));
        casebook.Add(Exchanges[^1]);
        progress(made.Count, Math.Max(planned, made.Count + (planned == 0 ? options.Budget : 0)));
        return answer;
    }
}
