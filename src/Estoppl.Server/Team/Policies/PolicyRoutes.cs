using System.Text.Json;
using Estoppl.Policy;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.HttpResults;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

internal sealed class PolicyRoutes(TeamHost host)
{
    private const int ShownVersions = 30;

    private readonly PolicyTags tags = new(host.Database);

    public static TeamModule Module => new("policies", host => new PolicyRoutes(host).Map(host.MapGroup("Policy")))
    {
        Json = TeamPolicyJson.Default,
        Migrations =
        [
            """
            CREATE TABLE policies (
              org TEXT NOT NULL, version BIGINT NOT NULL, author TEXT NOT NULL, comment TEXT, created_at BIGINT NOT NULL,
              document TEXT NOT NULL, PRIMARY KEY (org, version))
            """,
        ],
    };

    private void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/policy/{org}", PollAsync)
            .WithSummary("The policy for proxies; 304 when If-None-Match has its ETag")
            .RequireScope(Scope.Sync, Scope.Read);

        routes.MapGet("/v1/dashboard/policy", FindAsync)
            .WithSummary("The policy with its history; an earlier version; or the text that a call's policy_hash names")
            .RequireScope(Scope.Read)
            .WithQuery("version", "hash", "cursor", "compare")
            .Produces<TeamPolicyReply>()
            .Refuses(404, "No such version or hash");

        routes.MapPost("/v1/dashboard/policy", ChangeAsync)
            .WithSummary("Replace the policy with the TOML in 'config', or all rules with 'rules'; or change the rules that are named")
            .WithBodyLimit(2 << 20)
            .RequireScope(Scope.Admin)
            .Takes<PolicyChangeBody>("""
                {"block_tools": ["delete_*"], "max_amount_usd": 500, "agent_rules": {"analytics-bot": {"allow_tools": ["read_*"]}},
                 "require_team_reviewer": true, "comment": "Why", "base_version": 0, "dry_run": false}
                """)
            .Refuses(409, "The policy has changed since base_version");

        routes.MapPost("/v1/dashboard/kill-switch", SetKillSwitchAsync)
            .WithSummary("Stop tools, agents, machines or everything; 'active': false lifts it")
            .RequireScope(Scope.Admin)
            .Takes<KillSwitchBody>("""
                {"tool": "wire_*", "agent": "treasury-bot", "everything": false, "active": true, "reason": "Incident 42"}
                """)
            .Refuses(404, "No such switch is on");

        routes.MapGet("/v1/dashboard/kill-switch", MatchKillSwitchesAsync)
            .WithSummary("What the kill switches that are on match; with a query, what such a switch would")
            .RequireScope(Scope.Read)
            .WithQuery("tool", "agent", "machine");
    }

    private async Task<Results<Ok<PolicyForProxies>, StatusCodeHttpResult>> PollAsync(TeamRequest request)
    {
        var etag = await tags.FindAsync(request.Org);
        request.Http.Response.Headers.ETag = etag;
        if (request.Http.Request.Headers.IfNoneMatch == etag)
        {
            return TypedResults.StatusCode(StatusCodes.Status304NotModified);
        }

        var policy = await PolicyStore.NewestAsync(host.Database, request.Org);
        var document = policy.Document();
        var config = StoredPolicy.ConfigTextOf(document);
        var rules = document[TeamPolicy.RulesField]!.AsObject();
        var switches = KillSwitches.In(document);
        var forAll = Array.FindAll(switches, each => each.Machine is null);
        Release1Policy.RemoveUnknownRules(rules);
        KillSwitches.AddToBlockLists(rules, forAll);
        var needsTeamReviewer = (bool?)document[TeamPolicy.TeamReviewerField] ?? false;
        var forOne = Array.FindAll(switches, each => each.Machine is not null);
        return TypedResults.Ok(new PolicyForProxies(policy.Version, rules, forAll, needsTeamReviewer, config, forOne));
    }

    private async Task<IResult> FindAsync(TeamRequest request)
    {
        if (request.Query.Text("hash") is { } hash)
        {
            var recorded = await DashboardRoutes.SourceOf(host, request).FindPolicyAsync(hash, request.Aborted)
                ?? throw new ApiException(404, "No recorded policy has this hash.");
            return TypedResults.Ok(PolicyViewReply.Of(recorded));
        }

        var policy = await FindVersionAsync(request.Org, request.Query.Text("version"))
            ?? throw new ApiException(404, "The policy has no such version.");
        var reply = await DescribeAsync(request.Org, policy, cursor: request.Query.Text("cursor"));
        if (request.Query.Text("compare") is not { } other)
        {
            return TypedResults.Ok(reply);
        }

        var earlier = other == "0" ? PolicyStore.None : await FindVersionAsync(request.Org, other);
        if (earlier is null)
        {
            throw new ApiException(404, "The policy has no such version to compare with.");
        }

        return TypedResults.Ok(reply with { Diff = policy.DiffFrom(earlier) });
    }

    private async Task<StoredPolicy?> FindVersionAsync(string org, string? version)
    {
        if (version is null)
        {
            return await PolicyStore.NewestAsync(host.Database, org);
        }

        return long.TryParse(version, out var number) ? await PolicyStore.FindAsync(host.Database, org, number) : null;
    }

    private async Task<TeamPolicyReply> ChangeAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var change = await PolicyChange.ReadAsync(host.Database, request.Org, body);
        if (body.Flag("dry_run") == true)
        {
            var newest = await PolicyStore.NewestAsync(host.Database, request.Org);
            var draft = PolicyStore.Edited(newest, change.ApplyTo);
            if (body.Flag("preview") == false)
            {
                return await DescribeAsync(request.Org, draft);
            }

            return await PreviewAsync(request, newest, draft);
        }

        var policy = await PolicyStore.ChangeAsync(host, request, "policy.change", change.Comment, change.ApplyTo);
        return await DescribeAsync(request.Org, policy);
    }

    private async Task<TeamPolicyReply> PreviewAsync(TeamRequest request, StoredPolicy newest, StoredPolicy draft)
    {
        var parsed = draft.Parse();
        var replay = await PolicyPreview.RunAsync(host.Database, request.Org, parsed, request.Aborted);
        var objections = await ServerObjections.FindAsync(host.Database, request.Org, parsed);
        var reply = await DescribeAsync(request.Org, draft, replay);
        return reply with { Diff = draft.DiffFrom(newest), RefusedServers = objections.Servers.FindAll(each => each.IsRefused) };
    }

    private async Task<TeamPolicyReply> SetKillSwitchAsync(TeamRequest request)
    {
        var (policy, set) = await KillSwitches.SetAsync(host, request, await request.ReadJsonAsync());
        var reply = await DescribeAsync(request.Org, policy);
        var matches = await KillSwitchMatches.FindAsync(host.Database, request.Org, set);
        return reply with { Warnings = [.. reply.Warnings, .. matches.Select(match => match.Warning).OfType<string>()] };
    }

    private async Task<KillSwitchMatchesReply> MatchKillSwitchesAsync(TeamRequest request)
    {
        var tool = request.Query.Text("tool");
        var agent = request.Query.Text("agent");
        var machine = request.Query.Text("machine");
        var switches = KillSwitches.Named(tool, agent, machine);
        if ((tool ?? agent ?? machine) is null)
        {
            var inForce = KillSwitches.In((await PolicyStore.NewestAsync(host.Database, request.Org)).Document());
            switches = [.. inForce.Select(each => new KillSwitch(each.Tool, each.Agent, each.Reason) { Machine = each.Machine })];
        }

        return new KillSwitchMatchesReply(await KillSwitchMatches.FindAsync(host.Database, request.Org, switches));
    }

    private async Task<TeamPolicyReply> DescribeAsync(string org, StoredPolicy policy, ReplaySummary? preview = null, string? cursor = null)
    {
        var before = cursor is null ? policy.Version + (ShownVersions / 2) : Paging.NumberIn(cursor);
        var history = await PolicyStore.HistoryAsync(host.Database, org, before, ShownVersions);
        var newest = await host.Database.NumberAsync("SELECT max(version) FROM policies WHERE org = $1", org);
        var document = policy.Document();
        var rules = document[TeamPolicy.RulesField]!.AsObject();
        var parsed = policy.Parse();
        return new TeamPolicyReply(
            Version: policy.Version,
            Author: policy.Author,
            Comment: policy.Comment,
            RecordedAt: policy.CreatedAt,
            InForce: policy.Version == newest,
            Rules: rules,
            KillSwitches: KillSwitches.In(document),
            RequireTeamReviewer: (bool)document[TeamPolicy.TeamReviewerField]!,
            RulesText: StoredJson.Indented(rules),
            Text: parsed.Text,
            Warnings: [.. parsed.Warnings],
            History: history.ConvertAll(each => new TeamPolicyVersion(each.Version, each.Author, each.Comment, each.CreatedAt)),
            NextCursor: history is [.., { Version: > 1 } oldest] ? $"{oldest.Version}" : null,
            NewestVersion: newest,
            Config: parsed.ConfigText,
            IgnoredByOutdated: [.. parsed.UnknownToRelease1],
            Preview: preview is null ? null : JsonElement.Parse(StoredJson.Of(preview.WriteProperties)));
    }
}
