namespace Estoppl.Compatibility.Tests.Stored;

public sealed class StoredRuleSourceTests
{
    [Fact]
    public async Task Every_call_that_release_1_stopped_by_a_rule_gets_its_line_and_can_be_allowed()
    {
        using var home = new RestoredHome("1.0", "ledger");

        var stopped = (await home.Run("audit", "--json", "-n", "0")).FindAll(call => (string)call["policy_decision"] != "ALLOW");

        var ofRules = stopped.FindAll(call => !((string)call["policy_rule"]).StartsWith("malformed", StringComparison.Ordinal));
        Assert.All(ofRules, call => Assert.NotNull(call["rule_source"]));
        var deleting = ofRules.FindLast(call => ((string)call["policy_rule"]).StartsWith("block_tools", StringComparison.Ordinal));
        Assert.Equal((5, "delete_*"), ((int)deleting["rule_source"]["line"], (string)deleting["rule_source"]["pattern"]));
        Assert.Equal("applied", (string)Assert.Single(await home.Run("allow", (string)deleting["event_id"], "--yes", "--json"))["status"]);
    }
}
