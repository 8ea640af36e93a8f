using CsCheck;

namespace Estoppl.Policy.Tests;

public class ImportTests
{
    private const string Guardrails = """
        cursor:
          mail:
            guardrails:
              pii: block
              moderated: paused
              custom_guardrails:
                - name: "Colleagues only"
                  id: one
                  action: block
                  content: |
                    raise "Unknown recipient" if:
                      (call: ToolCall)
                      call is tool:send_email
                      not match(".*@example.com", call.function.arguments.recipient)
                - name: "Mail after an injection"
                  action: log
                  content: |
                    from invariant.detectors import prompt_injection
                    raise "Suspicious inbox" if:
                      (inbox: ToolOutput) -> (call: ToolCall)
                      inbox is tool:get_inbox
                      call is tool:send_email
                      prompt_injection(inbox.content)
            tools:
              purge:
                enabled: false
              get_inbox:
                secrets: block
        """;

    [Fact]
    public void Guardrails_of_every_level_keep_their_meaning()
    {
        var (imported, config) = Import(Guardrails);
        var rules = config.RulesFor("bot", "mail");

        Assert.Empty(imported.Untranslated);
        Assert.Equal(Verdict.Allow, rules.Ask("send_email", """{"recipient":"ann@example.com"}""").Verdict);
        Assert.Equal("custom:Colleagues only", rules.Ask("send_email", """{"recipient":"ann@example.net"}""").Rule);
        Assert.False(config.SettingsFor("mail", "purge").IsEnabled);
        Assert.Equal(GuardAction.Block, config.SettingsFor("mail", "get_inbox").Guards["secrets"]);
        Assert.Equal(
            (GuardAction.Log, GuardAction.Block),
            (config.SettingsFor("mail", "x").Guards["secrets"], config.SettingsFor("mail", "x").Guards["pii"]));
        Assert.Equal(GuardAction.Log, Assert.Single(config.SettingsFor("mail", "send_email").Flows).Action);
        Assert.True(Assert.Single(config.SettingsFor("mail", "get_inbox").Sources).IsMetBy("injection.override"));
    }

    [Theory]
    [InlineData("pii: block", "toxicity: block", 4)]
    [InlineData("pii: block", "pii: maybe", 4)]
    [InlineData("moderated: paused", "moderated: block", 5)]
    [InlineData("action: block", "action: log", 9)]
    [InlineData(".*@example.com", "(?!a).*", 11)]
    [InlineData("not match(", "not similar(", 14)]
    [InlineData("prompt_injection(inbox.content)", "call.function.arguments.to == 'x'", 23)]
    [InlineData("secrets: block", "secrets: block\nzed:\n  mail:\n    guardrails:\n      pii: paused\n      moderated: paused", 32)]
    public void What_has_no_counterpart_is_named_by_line(string old, string replacement, int line)
    {
        var imported = Import(Guardrails.Replace(old, replacement)).Imported;

        Assert.Equal(line, Assert.Single(imported.Untranslated).Line);
        Assert.Contains($"NOT TRANSLATED, line {line}", imported.Text);
    }

    [Fact]
    public void Roles_and_action_limits_are_carried_over_and_keys_are_not()
    {
        var (imported, config) = Import("""
            auth:
              api_keys: ["not-for-configs"]
            guardrails:
              bias_detection: { enabled: false }
              action_guard:
                enabled: true
                action: block
                settings:
                  max_actions_per_type: { delete: 5 }
                  require_approval_for: [bulk_export]
            rbac:
              roles:
                support:
                  allowed_tools: [search, bulk_export]
                  rate_limit: "60/min"
                  colour: blue
              agents:
                bot: support
            """);
        var rules = config.RulesFor("bot", "any");

        Assert.Equal([1, 16], imported.Untranslated.Select(problem => problem.Line));
        Assert.DoesNotContain("not-for-configs", imported.Text);
        Assert.Equal(
            (Verdict.Review, Verdict.Block, 60),
            (rules.Ask("bulk_export").Verdict, rules.Ask("sql").Verdict, rules.RateLimitFor("search")));
        Assert.Equal(5, Assert.Single(config.SettingsFor("any", "delete_user").Budgets).Limit);
    }

    [Fact]
    public void Auditor_settings_become_the_probe_table()
    {
        var (imported, config) = Import(
            "budget: 15\r\nchains: 2\r\nseverity_threshold: high\r\ntools:\r\n- get_user\r\nci: true\r\nseed: many\r\n");

        Assert.Equal(
            (15, 2, "high", "get_user", true),
            (config.Probe.Budget, config.Probe.Chains, config.Probe.SeverityThreshold, config.Probe.Tools[0], config.Probe.Ci));
        Assert.Equal(7, Assert.Single(imported.Untranslated).Line);
    }

    [Fact]
    public void A_block_of_text_without_a_key_is_refused() =>
        Assert.Contains("not valid YAML", Assert.Throws<ConfigException>(() => Import("a: {b: 1}\nc:\n  : |\n   x\n")).Message);

    [Theory]
    [InlineData(@"\ud800\ufffd")]
    [InlineData(@"\ud800")]
    [InlineData(@"\udc00\ud800")]
    [InlineData(@"\U00110000")]
    [InlineData(@"\UFFFFFFFF")]
    public void An_escape_that_is_no_character_is_refused_with_its_line(string escape) =>
        Assert.Matches(":3: .*not valid YAML", Assert.Throws<ConfigException>(() => Import($"a: 1\nb: 2\ntools: \"{escape}\"\n")).Message);

    [Fact]
    public void A_replacement_character_is_carried_over() =>
        Assert.Contains(@"[""a\uFFFD""]", Import("tools: a\uFFFD\nb\uFFFD: 1").Imported.Text);

    [Fact]
    public void Aliases_cannot_blow_a_file_up()
    {
        var levels = Enumerable.Range(1, 12)
            .Select(level => $"a{level}: &a{level} [{string.Join(',', Enumerable.Repeat($"*a{level - 1}", 9))}]");

        Assert.Contains("100,000 values", Assert.Throws<ConfigException>(() => Import($"a0: &a0 x\n{string.Join('\n', levels)}")).Message);
    }

    [Fact]
    public void A_damaged_file_gives_a_config_that_loads_or_an_error_about_that_file() =>
        Gen.Select(Gen.Int[0, Guardrails.Length - 9], Gen.Int[0, 8], Gen.OneOf("", "\n", ": ", "[", "\"", "- ", "*", "#")).ForAll(edit =>
        {
            var failure = Record.Exception(() => Import(Guardrails.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, edit.Item3)).Config);

            Assert.True(failure is null or ConfigException { File: "rules.yml" }, failure?.ToString());
        });

    private static (PolicyImport Imported, EstopplConfig Config) Import(string yaml)
    {
        var imported = PolicyImport.Parse(yaml, "rules.yml");
        return (imported, ConfigFile.Parse(imported.Text, Rules.ConfigPath));
    }
}
