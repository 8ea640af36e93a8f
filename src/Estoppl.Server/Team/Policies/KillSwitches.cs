using System.Text.Json.Nodes;
using Estoppl.Policy;

namespace Estoppl.Server.Team;

/// <summary>Kill switches are stored in the policy's versions but outside its rules, so that an edit of the rules lifts none.</summary>
internal static class KillSwitches
{
    private const string BlockTools = "block_tools";
    private const string AgentRules = "agent_rules";

    /// <summary>Every name of a list makes a switch of its own, and every workstation checks them all for each call.</summary>
    private const int MaxAtOnce = 100;

    /// <summary>One switch for each combination of the names. Each field takes several, separated by commas.</summary>
    public static List<KillSwitch> Named(string? tools, string? agents, string? machines, string? reason = null)
    {
        var switches =
            from tool in NamesIn(tools).DefaultIfEmpty(KillSwitch.All)
            from agent in NamesIn(agents).DefaultIfEmpty(KillSwitch.All)
            from machine in NamesIn(machines).DefaultIfEmpty()
            select new KillSwitch(tool, agent, reason) { Machine = machine == KillSwitch.All ? null : machine };
        var named = switches.Take(MaxAtOnce + 1).ToList();
        if (named.Count > MaxAtOnce)
        {
            throw new ApiException(400, $"These names make over {MaxAtOnce} kill switches. Name the tools with a * pattern.");
        }

        return named;
    }

    /// <returns>The new version, and the switches that it turned on.</returns>
    public static async Task<(StoredPolicy Policy, List<KillSwitch> Set)> SetAsync(TeamHost host, TeamRequest request, JsonBody body)
    {
        body.AllowOnly("tool", "agent", "machine", "everything", "active", "reason");
        var tool = Names("tool");
        var agent = Names("agent");
        var machine = Names("machine");
        var isOn = body.Flag("active") ?? true;
        var namesTarget = (tool ?? agent ?? machine) is not null;
        var isForEverything = body.Flag("everything") == true;
        if (namesTarget == isForEverything)
        {
            throw new ApiException(400, """Name a "tool", an "agent" or a "machine", or several; or send "everything": true.""");
        }

        var wanted = Named(tool, agent, machine, body.NonEmptyText("reason", 500));

        // Release 1.0 stored a list as one name, and such a switch must still be lifted by that name.
        var asWritten = new KillSwitch(tool ?? KillSwitch.All, agent ?? KillSwitch.All, null) { Machine = machine };
        var comment = $"Kill switch {(isOn ? "on" : "off")} for {asWritten}";
        var policy = await PolicyStore.ChangeAsync(host, request, isOn ? "kill_switch.on" : "kill_switch.off", comment, document =>
        {
            var removed = wanted.Append(asWritten).Sum(each => Remove(document, each));
            if (isOn)
            {
                wanted.ForEach(each => Add(document, each, request.Principal.Name, host.Now));
            }
            else if (removed == 0)
            {
                throw new ApiException(404, $"No kill switch is on for {asWritten}.");
            }
        });
        return (policy, isOn ? wanted : []);

        string? Names(string field) => body.Text(field)?.Trim() is { } names && NamesIn(names).Any() ? names : null;
    }

    /// <summary>Those for all machines, then those for one.</summary>
    public static KillSwitchReply[] In(JsonObject document) =>
    [
        .. new[] { TeamPolicy.KillSwitchesField, TeamPolicy.MachineSwitchesField }
            .SelectMany(field => document[field]?.AsArray() ?? [])
            .Select(each => new KillSwitchReply(
                Tool: (string)each!["tool"]!,
                Agent: (string)each["agent"]!,
                Reason: (string?)each["reason"],
                By: (string)each["by"]!,
                At: (string)each["at"]!,
                Machine: (string?)each["machine"])),
    ];

    /// <summary>Adds the switches to the block lists too, because a proxy of estoppl 0.26 knows only those.</summary>
    public static void AddToBlockLists(JsonObject rules, KillSwitchReply[] switches)
    {
        // Switches for all agents come first, so that a list which is copied from the general one already has them.
        foreach (var each in switches.OrderBy(each => each.Agent != KillSwitch.All))
        {
            foreach (var list in BlockListsFor(rules, each.Agent).OfType<JsonArray>())
            {
                list.Add((JsonNode)JsonValue.Create(each.Tool));
            }
        }
    }

    private static IEnumerable<string> NamesIn(string? list) =>
        (list ?? "").Split([',', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Distinct();

    private static string FieldOf(KillSwitch each) => each.Machine is null ? TeamPolicy.KillSwitchesField : TeamPolicy.MachineSwitchesField;

    private static int Remove(JsonObject document, KillSwitch wanted) => document[FieldOf(wanted)]?.AsArray().RemoveAll(each =>
        (string?)each!["tool"] == wanted.Tool && (string?)each["agent"] == wanted.Agent && (string?)each["machine"] == wanted.Machine) ?? 0;

    private static void Add(JsonObject document, KillSwitch wanted, string author, DateTimeOffset now)
    {
        var stored = new JsonObject
        {
            ["tool"] = wanted.Tool,
            ["agent"] = wanted.Agent,
            ["reason"] = wanted.Reason,
            ["by"] = author,
            ["at"] = Ledger.Entry.FormatTime(now),
        };
        if (wanted.Machine is not null)
        {
            stored["machine"] = wanted.Machine;
        }

        document[FieldOf(wanted)] ??= new JsonArray();
        document[FieldOf(wanted)]!.AsArray().Add((JsonNode)stored);
    }

    /// <summary>Makes the lists that are missing. An agent's own list replaces the general one, so it starts as a copy of that.</summary>
    private static JsonNode?[] BlockListsFor(JsonObject rules, string agent)
    {
        rules[AgentRules] ??= new JsonObject();
        var agents = rules[AgentRules]!.AsObject();
        if (agent == KillSwitch.All)
        {
            rules[BlockTools] ??= new JsonArray();
            return [rules[BlockTools], .. agents.Select(pair => pair.Value![BlockTools])];
        }

        agents[agent] ??= new JsonObject();
        var own = agents[agent]!;
        own[BlockTools] ??= rules[BlockTools]?.DeepClone() ?? new JsonArray();
        return [own[BlockTools]];
    }
}
