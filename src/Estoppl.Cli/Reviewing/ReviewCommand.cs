using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary><c>estoppl review</c>, and its <c>list</c>, <c>approve</c>, <c>deny</c>, <c>answers</c> and <c>revoke</c>.</summary>
internal sealed class ReviewCommand
{
    private readonly Option<string?> config = CommonOptions.Config();
    private readonly Option<bool> json = CommonOptions.Json();

    public static Command Create()
    {
        var review = new ReviewCommand();
        review.config.Recursive = true;
        review.json.Recursive = true;
        var list = new Command("list", "Show each held call in full");
        list.SetAction(review.List);
        var answers = new Command("answers", "List the standing answers, which cover later calls");
        answers.SetAction(review.ListAnswers);
        var command = new Command("review", "Approve or deny the calls that wait for a person, as they come")
        {
            list,
            review.CreateAnswer("approve", "Let a held call run", approve: true),
            review.CreateAnswer("deny", "Refuse a held call", approve: false),
            answers,
            review.CreateRevoke(),
            review.json,
            review.config,
        };
        command.SetAction(review.Interact);
        return command;
    }

    private static bool CanInteract() => !Console.IsInputRedirected && Screen.IsTerminal && Screen.Out.Profile.Capabilities.Ansi;

    private static void WriteJson(List<PendingReview> pending)
    {
        using var lines = new JsonLines();
        foreach (var review in pending)
        {
            lines.Write(writer =>
            {
                CallJson.WriteProperties(writer, review.Call, review.Call.Timestamp, payloads: false);
                ReviewCard.ArgumentsOf(review).WriteTo(writer, "input_data");
            });
        }
    }

    private Reviewer ReviewerOf(ParseResult parsed)
    {
        var settings = ConfigChoice.Require(ConfigChoice.ForLedger(parsed.GetValue(config)));
        return new Reviewer(settings.Path, ConfiguredLedger.PathsOf(settings));
    }

    private int Interact(ParseResult parsed)
    {
        if (parsed.GetValue(json) || !CanInteract())
        {
            return List(parsed);
        }

        using var stop = new StopSignal();
        ReviewTerminal.Run(ReviewerOf(parsed), stop.Token);
        return ExitCode.Success;
    }

    private int List(ParseResult parsed)
    {
        var reviewer = ReviewerOf(parsed);
        var pending = reviewer.Pending();
        if (parsed.GetValue(json))
        {
            WriteJson(pending);
            return ExitCode.Success;
        }

        using var page = new Page();
        foreach (var review in pending)
        {
            page.Write([.. ReviewCard.Render(review, reviewer.CallsBefore(review.Call), Page.Width).Lines, "", ""]);
        }

        var id = pending is [var only] ? CallIds.ShortForm(only.Call.EventId) : "ID";
        var advice = pending.Count == 0
            ? "No call waits for a review."
            : $"{Figures.Count(pending.Count, "call")} held. Answer with 'estoppl review approve {id}' or 'deny {id}'.";
        page.Write(new Line(advice).Wrap(Page.Width));
        if (pending.Exists(review => review.CanStand))
        {
            const string Wider = "Add '--for conversation' or '--for always' to cover later calls with the same question.";
            page.Write(new Line(Wider).Wrap(Page.Width));
        }

        return ExitCode.Success;
    }

    private int ListAnswers(ParseResult parsed)
    {
        var answers = ReviewerOf(parsed).StandingAnswers();
        if (parsed.GetValue(json))
        {
            using var lines = new JsonLines();
            foreach (var answer in answers)
            {
                lines.Write(StandingAnswerView.Of(answer), CliJson.Default.StandingAnswerView);
            }

            return ExitCode.Success;
        }

        var advice = answers.Count == 0
            ? $"{AnswerWording.NoneInForce} 'estoppl review approve ID --for always' gives one."
            : $"{Figures.Count(answers.Count, "standing answer")}. 'estoppl review revoke ID' takes one back.";
        var blocks = answers.Select(answer => AnswerWording.InFull(answer, "", Page.Width));
        Page.Print(Page.JoinSections([.. blocks, [.. new Line(advice).Wrap(Page.Width)]]));
        return ExitCode.Success;
    }

    private Command CreateRevoke()
    {
        var id = new Argument<string>("ID") { Description = "The answer's event id, or the end of it as 'review answers' shows it" };
        var reason = CommonOptions.Reason();
        var command = new Command("revoke", "Take a standing answer back, so that its question is asked again") { id, reason };
        command.SetAction(parsed =>
        {
            var answer = ReviewerOf(parsed).Revoke(parsed.GetRequiredValue(id), parsed.GetValue(reason));
            var view = StandingAnswerView.OfRevoked(answer);
            Output.Print(parsed.GetValue(json), view, CliJson.Default.StandingAnswerView, [AnswerWording.Revocation(answer)]);
            return ExitCode.Success;
        });
        return command;
    }

    private Command CreateAnswer(string name, string description, bool approve)
    {
        var id = new Argument<string>("ID") { Description = "The call's event id, or the end of it as 'review list' shows it" };
        var reason = CommonOptions.Reason();
        var reach = new Option<string?>("--for")
        {
            Description = "Also cover later calls that raise the same question. For a rule's hold, always edits the config. Default: once",
        };
        reach.AcceptOnlyFromAmong([.. Enum.GetValues<AnswerScope>().Select(StandingAnswer.NameOf)]);
        var command = new Command(name, description) { id, reach, reason };
        command.SetAction(parsed =>
        {
            var scope = StandingAnswer.ScopeNamed(parsed.GetValue(reach)) ?? AnswerScope.Once;
            var answer = ReviewerOf(parsed).Answer(parsed.GetRequiredValue(id), approve, scope, parsed.GetValue(reason));
            var lines = AnswerWording.Confirmation(answer).Wrap(Page.Width);
            Output.Print(parsed.GetValue(json), ReviewAnswerJson.Of(answer), CliJson.Default.ReviewAnswerJson, lines);
            return ExitCode.Success;
        });
        return command;
    }
}

/// <param name="Edits">The event ids of the config's edits, for an answer that is one.</param>
internal sealed record ReviewAnswerJson(
    string EventId, string ToolName, string Status, string Reviewer, string Scope, bool AwaitsRepeat, IReadOnlyList<string> Edits)
{
    public static ReviewAnswerJson Of(GivenAnswer answer) => new(
        answer.Call.EventId,
        answer.Call.Tool,
        answer.Approves ? ReviewStatus.Approved : ReviewStatus.Denied,
        Reviewing.Reviewer.Name,
        StandingAnswer.NameOf(answer.Scope),
        answer.AwaitsRepeat,
        answer.Edits);
}
