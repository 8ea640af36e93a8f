using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>One version of an organisation's policy. Versions are never changed or removed.</summary>
/// <param name="Json">What <see cref="TeamPolicy"/> reads.</param>
internal sealed record StoredPolicy(long Version, string Json, string? Author, string? Comment, DateTimeOffset? CreatedAt)
{
    public JsonObject Document() => JsonNode.Parse(Json)!.AsObject();

    public TeamPolicy Parse() => TeamPolicy.Parse(Json, ConfigFile.Name);

    /// <summary>The TOML as it was written, or that of the rules for a policy which was only ever sent as JSON.</summary>
    public string ConfigText => ConfigTextOf(Document());

    public bool NeedsTeamReviewer => (bool?)Document()[TeamPolicy.TeamReviewerField] ?? false;

    public static string ConfigTextOf(JsonObject document) =>
        (string?)document[TeamPolicy.ConfigField] ?? TeamConfigText.Of(document[TeamPolicy.RulesField]!.AsObject());

    /// <summary>Whether the two differ in nothing but kill switches.</summary>
    public bool HasSameSettingsAs(StoredPolicy other) => ConfigText == other.ConfigText && NeedsTeamReviewer == other.NeedsTeamReviewer;

    /// <summary>The lines that differ from an earlier version. The demand for a team reviewer is shown as a last line.</summary>
    public List<ChangedLine> DiffFrom(StoredPolicy earlier)
    {
        var lines = ConfigLines.Diff(earlier.ConfigText, ConfigText);
        if (NeedsTeamReviewer != earlier.NeedsTeamReviewer)
        {
            lines.Add(new ChangedLine(NeedsTeamReviewer ? "+" : "-", 0, "Only a team reviewer can release a held call"));
        }

        return lines;
    }
}

internal static class PolicyStore
{
    private const string Select = "SELECT version, document, author, comment, created_at FROM policies WHERE org = $1";

    public static readonly StoredPolicy None =
        new(0, """{"version":0,"rules":{},"kill_switches":[],"require_team_reviewer":false}""", null, null, null);

    public static async Task<StoredPolicy> NewestAsync(Sql sql, string org) =>
        await sql.FindAsync(Select + " ORDER BY version DESC LIMIT 1", Read, org) ?? None;

    public static Task<StoredPolicy?> FindAsync(Sql sql, string org, long version) =>
        sql.FindAsync(Select + " AND version = $2", Read, org, version);

    /// <summary>Newest first, without their documents.</summary>
    public static Task<List<StoredPolicy>> HistoryAsync(Sql sql, string org, long before, int count) => sql.QueryAsync(
        "SELECT version, '', author, comment, created_at FROM policies WHERE org = $1 AND version < $2 ORDER BY version DESC LIMIT $3",
        Read, org, before, count);

    /// <summary>Stores the next version, once the proxies' own parser has accepted it.</summary>
    /// <param name="edit">Changes the newest document. It may be called twice.</param>
    /// <param name="action">For the admin log.</param>
    /// <param name="also">More that is stored with the version, or not at all.</param>
    public static Task<StoredPolicy> ChangeAsync(
        TeamHost host,
        TeamRequest request,
        string action,
        string? comment,
        Action<JsonObject> edit,
        Func<Transaction, Task>? also = null) =>
        host.Capacity.EditAsync(async () =>
        {
            var draft = Edited(await NewestAsync(host.Database, request.Org), edit);
            return await host.Database.WriteAsync(async sql =>
            {
                await sql.LockAsync($"policy {request.Org}");
                var newest = await NewestAsync(sql, request.Org);
                if (newest.Version + 1 != draft.Version)
                {
                    // Another replica has stored a change meanwhile.
                    draft = Edited(newest, edit);
                }

                var next = draft with { Author = request.Principal.Name, Comment = comment, CreatedAt = host.Now };
                await sql.ExecuteAsync(
                    "INSERT INTO policies VALUES ($1, $2, $3, $4, $5, $6)",
                    request.Org, next.Version, next.Author, next.Comment, next.CreatedAt, next.Json);
                var detail = comment is null ? $"version {next.Version}" : $"version {next.Version}: {comment}";
                await request.RecordAsync(sql, action, detail);
                if (also is not null)
                {
                    await also(sql);
                }

                return next;
            });
        });

    /// <exception cref="ApiException">The result is not a valid policy.</exception>
    public static StoredPolicy Edited(StoredPolicy newest, Action<JsonObject> edit)
    {
        try
        {
            var document = newest.Document();
            edit(document);
            PutRulesInConfig(document);
            document["version"] = newest.Version + 1;
            var next = new StoredPolicy(newest.Version + 1, document.ToJsonString(), null, null, null);
            next.Parse();
            return next;
        }
        catch (ConfigException mistake)
        {
            throw new ApiException(400, $"In {mistake.Message}");
        }
        catch (Exception mistake) when (mistake is InvalidOperationException or JsonException)
        {
            throw new ApiException(400, "The policy nests too deeply, or holds broken text.");
        }
    }

    /// <summary>Checks rules that came as JSON on their own, so that a mistake is not placed on a line that nobody wrote.</summary>
    public static void CheckRules(JsonObject rules) =>
        TeamPolicy.Parse(new JsonObject { [TeamPolicy.RulesField] = rules.DeepClone() }.ToJsonString(), ConfigFile.Name);

    // An edit may change the rules as JSON, as a client of release 1.0 does. The rest of the text then stays as it is.
    private static void PutRulesInConfig(JsonObject document)
    {
        if ((string?)document[TeamPolicy.ConfigField] is not { } text)
        {
            return;
        }

        var rules = document[TeamPolicy.RulesField]!.AsObject();
        if (!JsonNode.DeepEquals(rules, TeamConfigText.RulesIn(text)))
        {
            CheckRules(rules);
            document[TeamPolicy.ConfigField] = TeamConfigText.WithRules(text, rules);
        }
    }

    private static StoredPolicy Read(IRow row) => new(row.Number(0), row.Text(1), row.Text(2), row.OptionalText(3), row.Time(4));
}
