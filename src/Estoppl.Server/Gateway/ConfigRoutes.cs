using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Server.Team;
using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Gateway;

/// <summary>The gateway's config. Its <c>rbac</c> part is the roles of the team's policy, and so reaches every connected proxy.</summary>
internal sealed class ConfigRoutes(TeamHost host)
{
    private const string Path = "/v1/shield/config";
    private const string Rbac = "rbac";
    private const string Roles = "roles";
    private const string Agents = "agents";

    private const string Example = """
        {"guardrails": {"keyword_blocklist": {"enabled": true, "action": "block", "settings": {"keywords": ["exploit"]}}},
         "llm_backend": {"fail_mode": "closed"},
         "rbac": {"roles": {"support": {"allowed_tools": ["find_*"], "data_clearance": "internal"}}, "agents": {"support-bot": "support"}}}
        """;

    public void Map(RouteGroup routes)
    {
        routes.Get(Path, Scope.Read, "The config, without its keys", ReplyAsync).Gives(Example);
        routes.Put(Path, Scope.Admin, "Change the settings that are named; null restores a default", ChangeAsync).Takes(Example)
            .Gives(Example);
        routes.Get("/v1/shield/guardrails", GatewayModule.Readers, "Every guardrail, and whether it is on", async request =>
        {
            var settings = (await host.Gates[request.Org].RefreshAsync()).Gateway;
            await request.ReplyAsync(json => json.WriteObjects(GatewaySettings.Guardrails, Guardrail.All, rail =>
            {
                json.WriteString("name", rail.Name);
                json.WriteString("stage", rail.Stage);
                json.WriteString("tier", rail.Question is null ? "fast" : "slow");
                json.WriteBoolean("enabled", settings[rail.Name].IsOn);
                json.WriteString("action", settings[rail.Name].Action);
                json.WriteString("description", rail.Description);
            }));
        }).Gives("""{"guardrails": [{"name": "sentiment", "stage": "input", "tier": "fast", "enabled": false, "action": "warn"}]}""");
    }

    // The policy lists agents under their role, and this config maps each agent to its role.
    private static JsonObject RbacOf(JsonObject policy)
    {
        var (roles, agents) = (policy[TeamPolicy.RulesField]![Roles]?.DeepClone().AsObject() ?? [], new JsonObject());
        foreach (var (name, role) in roles)
        {
            role!.AsObject().Remove(Agents, out var listed);
            listed?.AsArray().ToList().ForEach(agent => agents[(string)agent!] = name);
        }

        return new JsonObject { [Roles] = roles, [Agents] = agents };
    }

    private static void Apply(JsonObject policy, JsonObject? change)
    {
        var merged = change is null ? [] : StoredSettings.Merge(RbacOf(policy).ToJsonString(), change);
        var rbac = new JsonObject { [Rbac] = merged }.ToBody().Object(Rbac)!.Value.AllowOnly(Roles, Agents);
        var roles = rbac.Object(Roles)?.ToNode() ?? [];
        foreach (var agent in rbac.Object(Agents)?.ToNode().Select(pair => pair.Key) ?? [])
        {
            var agents = rbac.Object(Agents)!.Value;
            var role = roles[agents.RequiredName(agent)] as JsonObject ?? throw agents.Bad(agent, "names a role that is not defined");
            (role[Agents] ??= new JsonArray()).AsArray().Add((JsonNode)agent);
        }

        policy[TeamPolicy.RulesField]![Roles] = roles;
    }

    // A key is for one address: it stays behind when that changes, and its mask, sent back, changes nothing.
    private static string Merged(string stored, JsonObject change)
    {
        var (before, after) = (JsonNode.Parse(stored)![GatewaySettings.BackendField], StoredSettings.Merge(stored, change));
        foreach (var (key, url) in after[GatewaySettings.BackendField] is JsonObject ? Backend.Credentials : [])
        {
            var backend = after[GatewaySettings.BackendField]!.AsObject();
            if (backend[key] is not null
                && (change[GatewaySettings.BackendField]?[key]?.ToString() ?? GatewaySettings.Mask) == GatewaySettings.Mask)
            {
                backend[key] = before?[url] is null || JsonNode.DeepEquals(before[url], backend[url])
                    ? before?[key]?.DeepClone() ?? ""
                    : "";
            }
        }

        return after.ToJsonString();
    }

    private async Task ChangeAsync(TeamRequest request)
    {
        var body = (await request.ReadJsonAsync()).AllowOnly(GatewaySettings.Guardrails, GatewaySettings.BackendField, Rbac);
        var (change, roles) = (body.ToNode(), body.Object(Rbac)?.ToNode());
        var shown = GatewaySettings.Masked(change).ToJsonString();
        if (change.Remove(Rbac))
        {
            // A trial, so that a mistake in the roles leaves the rest unchanged too.
            PolicyStore.Edited(await PolicyStore.NewestAsync(host.Database, request.Org), policy => Apply(policy, roles));
        }

        await StoredSettings.ChangeAsync(host, request, "gateway.config", shown, stored =>
        {
            var next = Merged(stored.Gateway, change);
            _ = new GatewaySettings(next, host.Options);
            return stored with { Gateway = next };
        });
        if (body.Has(Rbac))
        {
            await PolicyStore.ChangeAsync(host, request, "policy.change", "Roles, from the gateway's config", policy =>
                Apply(policy, roles));
        }

        await ReplyAsync(request);
    }

    private async Task ReplyAsync(TeamRequest request)
    {
        var config = (await host.Gates[request.Org].RefreshAsync()).Gateway.Shown();
        config[Rbac] = RbacOf((await PolicyStore.NewestAsync(host.Database, request.Org)).Document());
        await request.ReplyAsync(JsonReply.ContentType, config.ToJsonString());
    }
}
