using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

/// <summary>How far one answer to one review can reach. Only what will work is offered.</summary>
/// <param name="ConfigChange">What "always" does where it is no standing answer. Null where it is one, or is not offered.</param>
internal sealed record AnswerChoices(IReadOnlyList<AnswerScope> Scopes, CallFix? ConfigChange)
{
    public static AnswerChoices Of(PendingReview review, bool approve, Reviewer reviewer)
    {
        if (review.CanStandForGood)
        {
            return new AnswerChoices([AnswerScope.Once, AnswerScope.Conversation, AnswerScope.Always], ConfigChange: null);
        }

        List<AnswerScope> scopes = review.CanStand ? [AnswerScope.Once, AnswerScope.Conversation] : [AnswerScope.Once];
        try
        {
            var change = reviewer.ProposeChange(review, approve);
            if (WhyNot(change) is null)
            {
                return new AnswerChoices([.. scopes, AnswerScope.Always], change);
            }
        }
        catch (ConfigException)
        {
            // A config that does not load cannot be changed, and the review can be answered all the same.
        }

        return new AnswerChoices(scopes, ConfigChange: null);
    }

    /// <summary>Why this change cannot stand behind "always"; null when it can.</summary>
    public static string? WhyNot(CallFix? change) => change switch
    {
        null => "The team's reviewers answer this machine's calls one by one.",
        { Refusal: { } refusal } => refusal,

        // Nobody should trust a definition without having read it.
        { Pins.Count: > 0 } => "The tool's definition has changed. 'estoppl pins diff' shows how.",
        { IsEmpty: true } => "The config as it is now needs no change for that.",
        _ => null,
    };

    public AnswerScope After(AnswerScope scope) => Scopes.FirstOrDefault(each => each > scope, AnswerScope.Once);
}
