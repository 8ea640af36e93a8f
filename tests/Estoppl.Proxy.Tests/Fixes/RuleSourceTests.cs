using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy.Tests.Fixes;

public class RuleSourceTests
{
    private const string Secret = "{`key`:`" + GuardTests.Secret + "`}";

    [Theory]
    [InlineData("[rules]\nblock_tools = [\n  'drop',\n  'list_*', # here\n]", "list_directory", "list_*")]
    [InlineData("rules.block_tools = ['b']\nservers.files.rules.block_tools = ['A'] # here", "a", "A")]
    [InlineData("[rules]\nallow_tools = [ # here\n  'b',\n]", "a", null)]
    [InlineData("\nrules.human_review_tools = ['s*'] # here", "send", "s*")]
    [InlineData("rules.max_amount_usd = 50\nservers.files.rules.max_amount_usd = 5 # here", "pay {`amount`:6}", null)]
    [InlineData("[rules]\nhuman_review_tools = ['pay']\nhuman_review_above_usd = 5 # here", "pay {`amount`:6}", null)]
    [InlineData("\n[[rules.custom_rules]] # here\nname = 'r'\ntool = ['x', 'w*']\naction = 'block'", "write", "w*")]
    [InlineData("[rules.roles.r]\nagents = ['my-agent']\ndenied_tools = ['w*'] # here", "write", "w*")]
    [InlineData("[rules.roles.r]\nagents = ['my-agent']\nrate_limit = '1/min' # here", "a", null)]
    [InlineData("[servers.files.tools.a]\nenabled = false # here", "a", null)]
    [InlineData("[rules]\nrate_limit_per_minute = 9\nrate_limit_tools = { 'a*' = 1 } # here", "ab", "a*")]
    [InlineData("\n[[budgets]] # here\nname = 'b'\nlimit = 1\nper = '1d'", "a", null)]
    [InlineData("\n[[flows]] # here\nname = 'f'\nafter = { tool = 'a' }\ncall = { tool = 'a' }", "a", null)]
    [InlineData("guards.secrets = 'log'\nservers.files.tools.a.guards.secrets = 'block' # here", "a " + Secret, null)]
    [InlineData("\nguards.secrets = 'log' # here", "a " + Secret, null)]
    [InlineData("[rules]\nmode = 'observe'\nblock_tools = ['a'] # here", "a", "a")]
    [InlineData("[protection]\nlevel = 'standard' # here", "read_file {`path`:`~/.ssh/id_rsa`}", null)]
    public void A_call_names_the_line_and_pattern_of_its_rule_whether_recorded_or_derived(string config, string call, string? pattern)
    {
        using var talk = new TestConversation(config);
        talk.Send(call);
        talk.Send(call);
        File.WriteAllText(talk.ConfigPath(), "# Edited since.\n\n" + config);
        var record = talk.Calls()[^1];

        var source = RuleSource.Of(record);

        var line = Array.FindIndex(config.Split('\n'), text => text.EndsWith("# here", StringComparison.Ordinal)) + 1;
        Assert.Equal((talk.ConfigPath(), line, pattern), (source.File, source.Line, source.Pattern));
        Assert.Equal(source, Derived(talk, record));
        Assert.Equal(line + 2, talk.Read(reader => RuleLine.Of(reader, record)).LineNow);
    }

    [Fact]
    public void A_default_says_that_it_is_one_and_a_plain_call_has_no_source()
    {
        using var talk = new TestConversation();
        talk.Use("read", Fixing.Injection);
        talk.Send("read {`path`:`" + talk.ConfigPath() + "`}");
        talk.Send("plain");

        var sources = talk.Calls().ConvertAll(RuleSource.Of);

        Assert.Equal(["guards.injection", "rules.protect_estoppl", null], sources.Select(source => source?.Key));
        Assert.All(sources[..2], source => Assert.True(source.IsDefault));
    }

    [Theory]
    [InlineData("\n\nrules.block_tools = ['a*']")]
    [InlineData("\n\nguards.secrets = 'block'")]
    [InlineData("\n\nbudgets = [{ name = 'b', limit = 0, per = '1d' }]")]
    public void A_rule_of_a_project_names_that_file(string config)
    {
        using var first = new TestConversation("guards.secrets = 'log'");
        var project = first.Folder.Write("project/estoppl.toml", config);
        using var talk = first.InProject(first.Folder["project"]);
        talk.Send("ab " + Secret);

        var source = RuleSource.Of(talk.Calls()[^1]);

        Assert.Equal((project, 3), (source.File, source.Line));
        Assert.Equal(source, Derived(talk, talk.Calls()[^1]));
    }

    [Fact]
    public void A_rule_of_the_team_names_its_version_and_line()
    {
        using var first = new TestConversation();
        using var talk = first.InTeam("{`config`:`[rules]\\n\\nblock_tools = ['a*']`,`version`:7,`require_team_reviewer`:true}");
        talk.Send("ab");

        var source = RuleSource.Of(talk.Calls()[^1]);

        Assert.Equal(new RuleSource("team policy", 3, "rules.block_tools", "a*") { TeamVersion = 7 }, source);
        Assert.Equal(source, Derived(talk, talk.Calls()[^1]));
    }

    [Theory]
    [InlineData("", "😀 Notes.\n")]
    [InlineData("", "The key is " + GuardTests.Secret + ", and so is " + GuardTests.Secret + ". ")]
    [InlineData("ledger.max_payload_bytes = 140", "é \"quoted\" ")]
    public void The_flagged_text_is_found_behind_masks_and_before_a_cut(string config, string before)
    {
        using var talk = new TestConversation($"{config}\nguards.keyword_list = ['project atlas']");
        talk.Use("read", $"{before}About Project Atlas today. {new string('x', 200)}");
        var call = talk.Calls()[0];

        var flagged = CallFinding.Of(call).ToLookup(finding => finding.Guard, finding => FlaggedText.Of(call, finding));

        Assert.Equal("Project Atlas", Assert.Single(flagged["keywords"]).Text);
        Assert.EndsWith("About ", flagged["keywords"].Single().Before);
        Assert.All(flagged["secrets"], secret => Assert.Matches(@"^\[REDACTED:secrets\.[\w-]+\]$", secret.Text));
    }

    [Fact]
    public void Nothing_is_marked_where_an_unexplained_mask_has_moved_the_text()
    {
        using var talk = new TestConversation("rules.redact_fields = ['password']\nguards.keyword_list = ['atlas']");
        talk.Use(
            "login", "a-very-long-password-indeed opens atlas, and more text follows here.", """{"password":"a-very-long-password-indeed"}""");
        var call = talk.Calls()[0];

        Assert.Null(FlaggedText.Of(call, CallFinding.Of(call).Single(finding => finding.Guard == "keywords")));
    }

    [Theory]
    [InlineData("rules.human_review_tools = ['read']")]
    [InlineData("guards.injection = 'human_review'")]
    public async Task The_model_is_told_the_id_of_the_review(string config)
    {
        using var talk = new TestConversation(config);
        var sent = talk.Call("read");
        var held = sent.IsForwarded ? talk.Answer(TestConversation.TextResult(Fixing.Injection)) : sent;

        var told = await held.Concluded(wait: false);

        var review = Assert.Single(talk.Read(reader => ReviewQueue.Pending(reader, talk.Clock.GetUtcNow())));
        Assert.Contains($"The review's id is {review.Call.EventId}.", told.Back + told.Onward);
    }

    /// <summary>The source that the same entries get without their own, as release 1.0 wrote them.</summary>
    private static RuleSource Derived(TestConversation talk, CallRecord call)
    {
        var older = new CallRecord(WithoutSources(call.Call), [.. call.Later.Select(WithoutSources)]);
        Assert.Null(RuleSource.Of(older));
        return talk.Read(reader => RuleSource.Of(new EarlierRuleSources(talk.ConfigPath(), reader.FindPolicyText).Complete(older)));
    }

    private static Entry WithoutSources(Entry entry)
    {
        var fields = JsonNode.Parse(entry.Body).AsObject();
        fields.Remove(EntryField.RuleSource);
        foreach (var finding in fields[EntryField.Findings]?.AsArray() ?? [])
        {
            finding.AsObject().Remove(EntryField.RuleSource);
        }

        return new Entry(entry.Position, Encoding.UTF8.GetBytes(fields.ToJsonString()), entry.Signature);
    }
}
