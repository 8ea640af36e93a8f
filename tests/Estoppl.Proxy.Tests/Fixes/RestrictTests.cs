using Estoppl.Policy;

namespace Estoppl.Proxy.Tests.Fixes;

public class RestrictTests
{
    [Theory]
    [InlineData("", "drop {`table`:`a`}", "drop {`table`:`b`}", "list")]
    [InlineData("", "run {`command`:`git push -f`}", "run {`command`:`cd a && git push --force`}", "run {`command`:`git status`}")]
    [InlineData("", "run {`command`:`make; rm *.o`}", "run {`command`:`make; rm *.o`}", "run {`command`:`make; rm a.o`}")]
    [InlineData("", "fetch {`url`:`https://a.example/x`}", "fetch {`url`:`https://A.example/y`}", "fetch {`url`:`https://b.example/x`}")]
    [InlineData("", "read {`path`:`/srv/a`}", "read {`path`:`/srv/./a`}", "read {`path`:`/srv/b`}")]
    [InlineData(
        "rules.custom_rules = [{ name = 'all', action = 'allow' }]",
        "mail {`to`:`a@x.example`}", "mail {`to`:[`b`,`a@x.example`]}", "mail {`to`:`b`}")]
    [InlineData("rules.block_tools = ['a*']\nservers.files.rules.exemptions = [{ rule = 'block_tools', tool = 'ab' }]", "ab", "ab", "b")]
    public void Blocking_covers_calls_like_it_and_no_others(string config, string call, string alike, string other)
    {
        using var talk = new TestConversation(config);
        Assert.Equal(Verdict.Allow, talk.Send(call));

        talk.Fix(new FixRequest(Verdict.Block));

        Assert.Equal(Verdict.Block, talk.Send(alike));
        Assert.Equal(Verdict.Allow, talk.Send(other));
        Assert.True(talk.Propose(new FixRequest(Verdict.Block), talk.Calls()[0]).IsEmpty);
    }

    [Theory]
    [InlineData("", "drop", "list", Verdict.Allow)]
    [InlineData("", "run {`command`:`make deploy`}", "run {`command`:`make`}", Verdict.Allow)]
    [InlineData("rules.block_tools = ['list_*']", "list_directory", "list_secrets", Verdict.Block)]
    [InlineData("rules = { human_review_tools = ['x'], human_review_above_usd = 9 }", "pay {`amount`:1}", "list", Verdict.Allow)]
    [InlineData(
        "rules.custom_rules = [{ name = 'r', action = 'block', condition = { field = 'mode', operator = 'eq', value = 'wipe' } }]",
        "write {`path`:`/a`,`mode`:`add`}",
        "write {`path`:`/a`,`mode`:`wipe`}",
        Verdict.Block)]
    public void Asking_holds_calls_like_it_and_loosens_no_other(string config, string call, string other, Verdict ofOther)
    {
        using var talk = new TestConversation(config);
        talk.Send(call);

        talk.Fix(new FixRequest(Verdict.Review));

        Assert.Equal(Verdict.Review, talk.Send(call));
        Assert.Equal(ofOther, talk.Send(other));
    }
}
