using System.Collections.Concurrent;
using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>One version of the config and of the team's policy, with what is derived from it.</summary>
internal sealed class ActivePolicy(EstopplConfig config, TeamTerms? team = null)
{
    private readonly ConcurrentDictionary<RuleSet, Redactor> redactors = new();
    private readonly ConcurrentDictionary<(RuleSet Local, RuleSet Team), (RuleSet, RuleSet?)> paired = new();
    private readonly ConcurrentDictionary<ObservingSide, EstopplConfig> tightened = new();

    /// <summary>The machine's own, with a project's files on top. A call goes by <see cref="CallContext.Config"/>.</summary>
    public EstopplConfig Config { get; } = config;

    public TeamTerms? Team { get; } = team;

    /// <summary>The server whose reviewers alone can release a held call, if the team demands that.</summary>
    public Witness? TeamReviewers => Team is { Policy.RequiresTeamReviewer: true } ? Team.Server : null;

    public string Hash => field ??= Digest.Of(Text).ToString();

    private byte[] Text => Encoding.UTF8.GetBytes(TextOf(Config, Team));

    /// <summary>Set once a commit has made sure that the ledger holds this policy's text.</summary>
    public bool IsRecorded { get; set; }

    /// <summary>How much of a payload is stored.</summary>
    public int KeptBytes => Config.Ledger.KeepPayloads ? Config.Ledger.MaxPayloadBytes : 0;

    /// <summary>The team's part follows as comments, so that the text is still a config.</summary>
    public static string TextOf(EstopplConfig config, TeamTerms? team)
    {
        if (team is null)
        {
            return config.RecordedText;
        }

        var commented = team.Policy.Text.TrimEnd().Replace("\n", "\n# ");
        return $"{config.RecordedText}\n# Team policy, version {team.Policy.Version}:\n# {commented}\n";
    }

    /// <summary>The local rules and the team's. Each also redacts the other's fields.</summary>
    public (RuleSet Local, RuleSet? Team) RulesFor(string agentId, string server)
    {
        var local = Config.RulesFor(agentId, server);
        if (Team is null)
        {
            return (local, null);
        }

        return paired.GetOrAdd(
            (local, Team.Policy.RulesFor(agentId, server)),
            static both => (both.Local.Redacting(both.Team.RedactFields), both.Team.Redacting(both.Local.RedactFields)));
    }

    /// <summary>The stricter of the machine's settings and the team's.</summary>
    public EstopplConfig ConfigWithTeam(ObservingSide observing = ObservingSide.Neither)
    {
        if (Team is not { Policy.HasSettings: true })
        {
            return Config;
        }

        return tightened.GetOrAdd(observing, static (side, policy) => policy.Team!.Policy.Over(policy.Config, side), this);
    }

    public Redactor RedactorFor(RuleSet rules) => redactors.GetOrAdd(rules, static rules => new Redactor(rules.RedactFields));

    /// <summary>Appends the policy's text, unless the ledger has it already.</summary>
    public void RecordIn(LedgerTransaction transaction)
    {
        if (!IsRecorded && !IsIn(transaction))
        {
            transaction.Append(new EntryDraft(EntryKind.Policy).WithPayload(Text, EntryField.PolicyHash));
        }
    }

    // A return to an older config is a change worth an entry. Calls that alternate between projects are not.
    private bool IsIn(LedgerTransaction transaction)
    {
        if (transaction.NewestOfKind(EntryKind.Policy)?.Text(EntryField.PolicyHash) == Hash)
        {
            return true;
        }

        return Config.ProjectFiles.Count > 0 && transaction.SignedEntriesAbout(Hash).Count > 0;
    }
}
