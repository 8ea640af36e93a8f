using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>The change to an organisation's policy that a request asks for.</summary>
internal sealed class PolicyChange
{
    private static readonly string[] NotRules =
    [
        TeamPolicy.RulesField, TeamPolicy.ConfigField, TeamPolicy.TeamReviewerField, "comment", "base_version", "from_version", "dry_run",
        "preview", "merge",
    ];

    private readonly string? config;
    private readonly bool? requireTeamReviewer;
    private readonly JsonBody? allRules;
    private readonly List<JsonProperty> namedRules;
    private readonly bool merges;
    private readonly string? comment;
    private StoredPolicy? basis;
    private StoredPolicy? source;
    private long? baseVersion;

    private PolicyChange(JsonBody body)
    {
        config = body.Text(TeamPolicy.ConfigField, TeamConfigText.MaxLength)?.TrimStart('\uFEFF');
        requireTeamReviewer = body.Flag(TeamPolicy.TeamReviewerField);
        allRules = body.Object(TeamPolicy.RulesField);
        namedRules = [.. body.Element.EnumerateObject().Where(member => !Array.Exists(NotRules, member.NameEquals))];
        merges = body.Flag("merge") == true;
        comment = body.NonEmptyText("comment", 500);
        if (namedRules.Count == 0 && requireTeamReviewer is null && allRules is null && config is null)
        {
            throw new ApiException(400, """The body changes nothing. Send "config", or a rule such as {"block_tools": ["delete_*"]}.""");
        }

        if (config is not null && allRules is not null)
        {
            throw new ApiException(400, """Send "config" or "rules", not both. The rules are the [rules] table of the config.""");
        }
    }

    /// <summary>For the history. It names a change that began from an earlier version.</summary>
    public string? Comment
    {
        get
        {
            if (source is null)
            {
                return comment;
            }

            var hasSameText = config?.ReplaceLineEndings() == source.ConfigText.ReplaceLineEndings() && namedRules.Count == 0;
            var isSame = hasSameText && (requireTeamReviewer ?? source.NeedsTeamReviewer) == source.NeedsTeamReviewer;
            var rollback = isSame ? $"Rollback to version {source.Version}" : $"Rollback to version {source.Version}, with changes";
            return comment is null ? rollback : $"{rollback}: {comment}";
        }
    }

    public static async Task<PolicyChange> ReadAsync(Sql sql, string org, JsonBody body)
    {
        var change = new PolicyChange(body) { baseVersion = body.Number("base_version") };
        if (change.baseVersion is { } version)
        {
            change.basis = version == 0 ? PolicyStore.None : await PolicyStore.FindAsync(sql, org, version);
        }

        if (body.Number("from_version") is { } earlier)
        {
            change.source = await PolicyStore.FindAsync(sql, org, earlier) ?? throw body.Bad("from_version", "is no version of the policy");
        }

        return change;
    }

    public void ApplyTo(JsonObject document)
    {
        var newest = new StoredPolicy((long)document["version"]!, document.ToJsonString(), null, null, null);

        // A kill switch makes a version too, and changes nothing that an edit could overwrite.
        var isStale = baseVersion is not null && basis?.HasSameSettingsAs(newest) != true;
        if (isStale && (!merges || basis is null || config is null))
        {
            throw new ApiException(
                409, $"The policy has changed since version {baseVersion}. Load version {newest.Version}, and make your change there.");
        }

        if (config is not null)
        {
            var own = WithNamedRules(config);
            document[TeamPolicy.ConfigField] = isStale ? Merged(own, newest) : own;
            document[TeamPolicy.RulesField] = TeamConfigText.RulesIn((string)document[TeamPolicy.ConfigField]!);
        }
        else
        {
            var rules = allRules is { } given ? JsonObject.Create(given.Element.Clone())! : document[TeamPolicy.RulesField]!.DeepClone();
            document[TeamPolicy.RulesField] = WithNamedRules(rules.AsObject());
        }

        // In a merge, a box that this edit has left alone keeps what the colleague set.
        if (requireTeamReviewer is { } isRequired && !(isStale && isRequired == basis!.NeedsTeamReviewer))
        {
            document[TeamPolicy.TeamReviewerField] = isRequired;
        }
    }

    private string Merged(string own, StoredPolicy newest) => ConfigLines.Merge(basis!.ConfigText, own, newest.ConfigText)
        ?? throw new ApiException(409, "Both edits change the same lines. Make your change agree with theirs, or go on with only yours.");

    private string WithNamedRules(string text)
    {
        if (namedRules.Count == 0)
        {
            return text;
        }

        var rules = WithNamedRules(TeamConfigText.RulesIn(text));
        PolicyStore.CheckRules(rules);
        return TeamConfigText.WithRules(text, rules);
    }

    private JsonObject WithNamedRules(JsonObject rules)
    {
        foreach (var rule in namedRules)
        {
            if (rule.Value.ValueKind == JsonValueKind.Null)
            {
                rules.Remove(rule.Name);
            }
            else
            {
                rules[rule.Name] = JsonNode.Parse(rule.Value.GetRawText());
            }
        }

        return rules;
    }
}
