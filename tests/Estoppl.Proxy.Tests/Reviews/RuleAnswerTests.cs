using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy.Tests;

/// <summary>Answers for a conversation to the holds of ordinary rules.</summary>
public sealed class RuleAnswerTests
{
    private const string Deploys = """
        [[rules.custom_rules]]
        name = "deploys"
        condition = { field = "command", operator = "runs", value = "make deploy" }
        action = "human_review"

        """;

    [Theory]
    [InlineData("rules.human_review_tools = ['Bash']")]
    [InlineData(Deploys)]
    public void An_approval_covers_its_conversation_until_it_is_revoked(string rule)
    {
        using var agent = new AskedAgent(rule);
        agent.Run("make deploy");
        agent.Answer(AnswerScope.Conversation);

        Assert.Equal(Verdict.Allow, agent.Run("make deploy").Verdict);
        Assert.Equal(Verdict.Allow, agent.Run("make deploy STAGE=two").Verdict);
        Assert.Equal([agent.InForce[0].Id], CallQuestion.StandingAnswersOf(agent.Talk.Calls()[^1]));
        Assert.Equal(Verdict.Review, agent.Run("make deploy STAGE=three", conversation: "second").Verdict);
        Assert.Equal(Verdict.Review, agent.Run("make deploy STAGE=four", agent: "another").Verdict);
        Assert.Equal(RuleKind.Protection, agent.Run($"make deploy && {AskedAgent.ForcedPush}").RuleId.Kind);

        agent.Revoke(agent.InForce[0]);
        Assert.Equal(Verdict.Review, agent.Run("make deploy STAGE=five").Verdict);
    }

    [Fact]
    public void A_denial_blocks_later_calls_with_its_reason_and_answers_those_that_wait()
    {
        using var agent = new AskedAgent(Deploys);
        agent.Run("make deploy A=1");
        agent.Run("make deploy A=2");
        agent.Answer(AnswerScope.Conversation, approve: false, reason: "Not on a Friday");

        Assert.Contains("Not on a Friday", agent.Run("make deploy A=3").Message);
        Assert.Equal(Verdict.Block, agent.Run("make deploy A=1").Verdict);
        Assert.Empty(agent.Pending);
        Assert.Equal(Verdict.Allow, agent.Run("make test").Verdict);
    }

    [Theory]
    [InlineData("human_review", true)]
    [InlineData("block", false)]
    public void A_rule_behind_the_answered_one_is_not_lifted_with_it(string action, bool canStand)
    {
        using var agent = new AskedAgent(Deploys + $$"""
            [[rules.custom_rules]]
            name = "cleaning"
            condition = { field = "command", operator = "runs", value = "make clean" }
            action = "{{action}}"
            """);
        agent.Run("make deploy");
        agent.Answer(AnswerScope.Conversation);
        agent.Run("make deploy");

        Assert.Equal(Verdict.Review, agent.Run("make deploy; make clean").Verdict);
        Assert.Equal(canStand, Assert.Single(agent.Pending).CanStand);
    }

    [Theory]
    [InlineData("rules = { human_review_tools = ['send_*'], human_review_above_usd = 10 }", """{"amount":50}""")]
    [InlineData("rules.human_review_tools = ['send_*']\nguards.pii = 'human_review'", """{"card":"4111 1111 1111 1111"}""")]
    [InlineData("rules.human_review_tools = ['send_*']\nguards.pii = 'redact'", """{"card":"4111 1111 1111 1111"}""")]
    public void A_hold_that_such_an_answer_would_not_spare_is_answered_only_once(string config, string arguments)
    {
        using var agent = new AskedAgent(config);
        agent.Talk.Call("send_money", arguments);

        Assert.False(Assert.Single(agent.Pending).CanStand);
        Assert.Contains("estoppl allow", Assert.Throws<ReviewException>(() => agent.Answer(AnswerScope.Conversation)).Message);
    }

    [Fact]
    public void No_standing_answer_lifts_a_rule_for_good()
    {
        using var agent = new AskedAgent(Deploys);
        agent.Run("make deploy");

        Assert.Contains("a change of the config", Assert.Throws<ReviewException>(() => agent.Answer(AnswerScope.Always)).Message);
        Assert.Empty(agent.InForce);
    }
}
