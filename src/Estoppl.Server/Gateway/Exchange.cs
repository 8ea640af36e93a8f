using System.Diagnostics;
using System.Text.Json.Nodes;
using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Team;
using Estoppl.Server.Verdicts;

namespace Estoppl.Server.Gateway;

/// <summary>
/// One request on its way through the gateway.
/// <code>
/// role, rate, fast tier ─► slow tier ─► Gate: decide, record ─► model ─► Gate: inspect ─► slow tier ─► Gate: each tool call
/// </code>
/// </summary>
internal sealed class Exchange
{
    /// <summary>The entrance, and the server's name in rules, for all but <c>mcp/check</c>.</summary>
    public const string Entrance = "gateway";

    private const string GateName = "policy";

    /// <summary>The caller of a check runs the call itself, and the answer has no place for masked arguments.</summary>
    public static readonly EntranceAbilities CheckAbilities = new() { MasksArguments = false, MaxHold = TimeSpan.Zero };

    /// <summary>A model's reply can be masked or withheld, but the gateway has nowhere to keep it for a reviewer.</summary>
    private static readonly EntranceAbilities PromptAbilities = new() { HoldsResults = false };

    private readonly long started = Stopwatch.GetTimestamp();
    private readonly TeamHost host;
    private readonly JsonBody body;
    private readonly string session;
    private double checkingMs;
    private string? eventId;

    private Exchange(TeamHost host, TeamRequest request, JsonBody body, TenantSettings terms)
    {
        this.host = host;
        this.body = body;
        Request = request;
        Settings = terms.Gateway;
        Tenant = host.Gates[request.Org];

        // Read as a body, so that a header gets the same checks and messages as a field.
        var headers = new JsonObject { ["X-Agent-Key"] = Header("X-Agent-Key"), ["X-Session-Id"] = Header("X-Session-Id") }.ToBody();
        var agentInHeader = headers.Name("X-Agent-Key");
        var agentInBody = body.Name("agent_key");

        // A front end may set the header for a body that it does not trust.
        if (agentInHeader is not null && agentInBody is not null && agentInHeader != agentInBody)
        {
            throw body.Bad("agent_key", "differs from X-Agent-Key");
        }

        Agent = agentInHeader ?? agentInBody ?? TenantGate.Unidentified;
        session = headers.Name("X-Session-Id") ?? body.Name("session_id") ?? "none";
        Roles = Tenant.Gate.RolesOf(CallerOf());

        string Header(string name) => request.Http.Request.Headers[name].ToString();
    }

    public TeamRequest Request { get; }

    public TenantGate Tenant { get; }

    public GatewaySettings Settings { get; }

    public string Agent { get; }

    public AgentRoles Roles { get; }

    public string Stage { get; set; } = Guardrail.Input;

    public List<GuardrailResult> Results { get; } = [];

    public GuardrailResult? Blocker => Results.Find(result => result.Blocks);

    public double ElapsedMs => GuardrailResult.Since(started);

    /// <summary>Runs the work, and adds the request to the audit list if it reached the Gate, however it ends.</summary>
    public static async Task<T> RunAsync<T>(TeamHost host, TeamRequest request, JsonBody body, Func<Exchange, Task<T>> work)
    {
        var exchange = new Exchange(host, request, body, await host.Gates[request.Org].RefreshAsync());
        try
        {
            return await work(exchange);
        }
        finally
        {
            if (exchange.eventId is { } id)
            {
                await AuditRoutes.AddAsync(host, exchange, id);
            }
        }
    }

    public Caller CallerOf(string server = Entrance) => new(server, Entrance, Agent)
    {
        SessionId = session,
        CredentialFingerprint = Caller.FingerprintOf(Request.Principal.Id),
    };

    /// <summary>Checks the request's <c>data_scope</c>, its <c>data_classification</c> and its rate against each role.</summary>
    public async Task CheckRoleAsync(Prompt? prompt = null)
    {
        var scope = body.Name("data_scope");
        var level = body.Choice("data_classification", Role.Clearances);
        if (Roles.All.Count == 0)
        {
            return;
        }

        var rbac = Settings["rbac_guard"];
        var outcome = rbac.Passed($"The role is '{Roles.Name}'.");
        foreach (var (index, role) in Roles.All.Index())
        {
            if (await FindBreachAsync(role, index, scope, prompt) is { } problem)
            {
                outcome = rbac.Triggered($"The role '{role.Name}' {problem}.", new() { ["role"] = role.Name });
                break;
            }
        }

        Results.Add(outcome);
        var access = Settings["data_access_guard"];
        var lowest = Roles.All.MinBy(role => role.Clearance)!;
        if (access.IsOn && Array.IndexOf(Role.Clearances, level) > (int)lowest.Clearance)
        {
            Results.Add(access.Triggered($"The role '{lowest.Name}' has no clearance for {level} data.", new() { ["role"] = lowest.Name }));
        }
    }

    /// <summary>Runs the guardrails of a prompt, then has the Gate decide and record it with what they found.</summary>
    /// <param name="recorded">The request as the Gate sees it.</param>
    /// <param name="lateChecks">
    /// The guardrails that need the Gate's findings or its masked text, such as those that ask a model. They get only a prompt that
    /// the Gate lets pass.
    /// </param>
    public async Task<Admission> ScreenAsync(string name, Prompt prompt, byte[] recorded, Func<Admission, Task>? lateChecks)
    {
        await RunFastTierAsync(prompt);

        // Personal data that must not reach the model must not reach the ledger either.
        if (Results.Exists(result => result is { Name: "pii_detection", Blocks: true }))
        {
            recorded = MaskJson(recorded, Guard.Pii);
        }

        var call = new GateCall(CallerOf(), new Call(CallKind.Prompt, name, recorded)) { Abilities = PromptAbilities };
        if (lateChecks is null || Blocker is not null)
        {
            return await AdmitAsync(call, holds: true);
        }

        var preview = Tenant.Gate.Preview(call);
        if (preview.Verdict == Verdict.Allow)
        {
            await lateChecks(preview);
            return await AdmitAsync(call, holds: true);
        }

        // No model may see a held prompt before a person has released it.
        var admission = await AdmitAsync(call, holds: true);
        if (admission.Verdict == Verdict.Allow)
        {
            await lateChecks(admission);
        }

        return admission;
    }

    public static byte[] MaskJson(byte[] json, Guard hidden)
    {
        List<Finding> findings = [];
        ContentScanner.Default.ScanJson(json, TextKind.Result, hidden, findings);
        return Redactor.Mask(json, findings);
    }

    /// <summary>Puts a call before the Gate, with any objection of the guardrails. The Gate's own refusal joins the results.</summary>
    public async Task<Admission> AdmitAsync(GateCall call, bool holds = false)
    {
        var triggered = string.Join(
            ' ', Results.Where(result => result.Action != GuardrailResult.Pass).Select(result => $"{result.Name}:{result.Action}"));
        call = call with
        {
            Objection = Blocker is { } blocker
                ? new Decision(Verdict.Block, new RuleId(RuleKind.Guardrail, blocker.Name), blocker.Message)
                : null,
            Notes =
                [.. call.Notes, ("key_id", Request.Principal.Id), ("role", Roles.Name), ("guardrails", triggered is "" ? null : triggered)],
        };
        var admission = holds ? await Tenant.AdmitAndHoldAsync(call, Request.Aborted) : await Tenant.AdmitAsync(call);
        eventId ??= admission.EventId;
        if (admission.Verdict != Verdict.Allow && Blocker is null)
        {
            Results.Add(Refusal(admission, GuardrailResult.Block));
        }

        return admission;
    }

    /// <summary>The Gate's refusal, in the form of a guardrail's result.</summary>
    public GuardrailResult Refusal(Admission admission, string action)
    {
        var name = admission.RuleId.Kind == RuleKind.Role ? "rbac_guard" : GateName;
        var details = new JsonObject
        {
            ["rule"] = admission.Rule,
            ["role"] = Roles.Name,
            ["review_id"] = admission.Verdict == Verdict.Review ? admission.EventId : null,
        };
        return new GuardrailResult(name, action, admission.Message, details);
    }

    public void Withhold(ResultCheck check) =>
        Results.Add(new(GateName, GuardrailResult.Block, check.Message, new() { ["rule"] = check.Decision.Rule }));

    /// <summary>Asks the guard model, unless the request is blocked already.</summary>
    public async Task RunSlowTierAsync(IEnumerable<ConfiguredGuardrail> rails, string text, string? conversation = null)
    {
        if (Blocker is not null)
        {
            return;
        }

        var from = Stopwatch.GetTimestamp();
        Results.AddRange(await Settings.Slow.RunAsync(rails, text, conversation, Request.Aborted));
        checkingMs += GuardrailResult.Since(from);
    }

    /// <summary>Records the result of a request that the Gate allowed and that no model answered.</summary>
    public void RecordResult(Admission admission)
    {
        if (admission.Verdict == Verdict.Allow)
        {
            var reason = Blocker is { } blocker ? $"{blocker.Message} [guardrail:{blocker.Name}]" : null;
            var outcome = reason is null ? Outcome.Success : Outcome.Blocked;
            Tenant.Gate.RecordResult(admission, outcome, Stopwatch.GetElapsedTime(started), reason: reason);
        }
    }

    /// <summary>The results that the caller sees, which are all but those of guardrails that only log.</summary>
    public GuardrailSummary Summarize() => new(
        Allowed: Blocker is null,
        TotalLatencyMs: Math.Round(checkingMs, 3),
        Results: [.. Results.Where(result => result.Action != GuardrailResult.Log).Select(GuardrailResultReply.Of)]);

    /// <summary>The reply to a check whose caller runs the call itself: the blocking result, else the first warning, else a pass.</summary>
    public CheckReply ToCheckReply(JsonObject facts, string messageIfPassed)
    {
        var result = Blocker
            ?? Results.Find(each => each.Action == GuardrailResult.Warn)
            ?? new GuardrailResult("", GuardrailResult.Pass, messageIfPassed);
        return CheckReply.Of(result, StoredSettings.Merge(facts.ToJsonString(), result.Details ?? []), ElapsedMs);
    }

    public ApiException ToRefusal() => new(403, Blocker!.Message)
    {
        Code = "blocked",
        Extra = new() { ["blocked"] = true, ["block_reason"] = Blocker.Message, ["guardrail_results"] = Summarize() },
    };

    private async Task<string?> FindBreachAsync(Role role, int index, string? scope, Prompt? prompt)
    {
        if (scope is not null && !role.MayUseScope(scope))
        {
            return $"may not use the data scope '{scope}'";
        }

        if (prompt?.EstimatedTokens > role.MaxTokens)
        {
            return $"may send at most {role.MaxTokens} tokens";
        }

        // Each role has a counter of its own, or two with the same window would count a request twice.
        var counter = index == 0 ? "role" : "second-role";
        if (role.Rate is var (count, window) && await IsOverAsync($"{counter}:{Request.Org}:{Agent}", count, window))
        {
            return "is over its rate limit";
        }

        return null;
    }

    private async Task RunFastTierAsync(Prompt prompt)
    {
        var from = Stopwatch.GetTimestamp();
        await CheckRoleAsync(prompt);
        if (Settings["rate_limiter"] is { IsOn: true } limiter)
        {
            var (count, window) = Settings.Rate;
            Results.Add(await IsOverAsync($"gateway:{Request.Principal.Id}:{Agent}", count, window)
                ? limiter.Triggered($"The limit of {count} requests in {window.TotalSeconds} seconds is reached.")
                : limiter.Passed("The rate is within its limit."));
        }

        Results.AddRange(Settings.Fast.Run(prompt));
        checkingMs += GuardrailResult.Since(from);
    }

    private async Task<bool> IsOverAsync(string name, long limit, TimeSpan window)
    {
        var usage = await host.Limits.CountAsync($"{name}:{window.TotalSeconds}", limit, window);
        if (usage.IsOver)
        {
            usage.WriteHeaders(Request.Http.Response);
        }

        return usage.IsOver;
    }
}
