using System.Net;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Team;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Verdicts;

/// <summary>Turns a request into the Gate's call, and the Gate's decision into a verdict that the caller enforces.</summary>
internal sealed class VerdictRoute(TeamHost host, Agents agents)
{
    private static readonly TimeSpan Minute = TimeSpan.FromMinutes(1);

    public void Map(RouteGroupBuilder routes) =>
        routes.MapPost("/tenants/{org}/scan", JudgeAsync)
            .WithSummary("Judge and record a tool call")
            .RequireScope(VerdictModule.Callers)
            .Takes<VerdictBody>("""
                {"agentId": "support-bot", "clientHint": "Claude Desktop", "toolName": "read_file", "params": {"path": "notes.md"},
                 "include_findings": false, "acceptsRedaction": false,
                 "context": {"transport": "mcp", "sourceIp": "10.0.1.5", "sessionId": "sess-123", "server": "files"}}
                """)
            .WithBodyLimit(1 << 20)
            .Refuses(429, "Over the limit of the key, the tenant or the agent")
            .Refuses(503, "The call cannot be recorded, and must not run");

    private static GateCall ToGateCall(TeamRequest request, Question question, string? agent, RiskTier tier)
    {
        var caller = new Caller(question.Server, Enforcement.Entrance, agent ?? TenantGate.Unidentified)
        {
            SessionId = question.Session,
            CredentialFingerprint = Caller.FingerprintOf(request.Principal.Id),
        };
        return new GateCall(caller, question.Call)
        {
            Abilities = new EntranceAbilities
            {
                MasksArguments = question.AcceptsMasks,
                MaskingAdvice = "The request did not set acceptsRedaction.",
                MaxHold = TimeSpan.Zero,
            },
            Objection = Risk.ObjectionAt(tier),
            Notes =
            [
                ("transport", question.Transport),
                ("source_ip", question.Address),
                ("client_hint", question.ClientHint),
                ("key_id", request.Principal.Id),
            ],
        };
    }

    // Without the details, the reason is the same for every rule and guard, so that a caller cannot probe for a way around them.
    private static (string Action, string Reason) Describe(Admission admission, bool inDetail) => admission.Verdict switch
    {
        Verdict.Allow => ("allow", "No rule objects."),
        Verdict.Review => ("human_review", $"The call awaits the review {admission.EventId}. Send it again once that is approved."),
        _ => ("block", inDetail ? admission.Message : "The policy refuses this call."),
    };

    private static VerdictFinding Describe(CallFinding finding) =>
        new(Type: finding.Guard, Severity: finding.Severity, Detail: $"{finding.Rule} in {finding.Place}", Scanner: finding.Rule);

    private async Task<VerdictReply> JudgeAsync(TeamRequest request)
    {
        var body = await request.ReadJsonAsync();
        var tenant = host.Gates[request.Org];
        var question = Question.Read(body);
        var settings = (await tenant.RefreshAsync()).Verdicts;
        var agent = question.AgentId;
        if (agent is null && question.ClientHint is not null)
        {
            agent = await agents.MatchAsync(request.Org, question.ClientHint);
        }

        var agentRisk = agent is null ? 0 : await agents.RiskAsync(host.Database, request.Org, agent);
        var tier = settings.EnforcesTiers ? Risk.TierOf(agentRisk, settings) : RiskTier.Normal;
        await ChargeRateLimitsAsync(request, settings, agent, question.Address, tier);
        var admission = await tenant.AdmitAsync(ToGateCall(request, question, agent, tier));

        // A call that was stopped for its agent's risk must not raise that risk further.
        var callRisk = Risk.OfCall(admission.Verdict, admission.Findings);
        if (agent is not null && callRisk >= Risk.Notable && admission.RuleId.Kind != RuleKind.Risk)
        {
            await agents.RaiseAsync(request.Org, agent, callRisk);
            agentRisk = Risk.Raised(agentRisk, callRisk);
        }

        var inDetail = question.WantsFindings && settings.DetailedFindings;
        var isMasked = admission is { Verdict: Verdict.Allow, RedactedArguments.IsEmpty: false };
        var (action, reason) = Describe(admission, inDetail);
        return new VerdictReply(
            Action: action,
            Reason: reason,
            AuditEventId: admission.EventId,
            ReviewId: admission.Verdict == Verdict.Review ? admission.EventId : null,
            RedactedParams: isMasked ? new VerbatimJson(admission.RedactedArguments) : null,
            Rule: inDetail ? admission.Rule : null,
            Findings: inDetail ? [.. admission.Findings.Select(Describe)] : null,
            RiskScore: callRisk,
            AgentId: agent,
            AgentRiskScore: agent is null ? null : Math.Round(agentRisk),
            AgentRiskTier: agent is null ? null : Risk.TierOf(agentRisk, settings).Name());
    }

    private async Task ChargeRateLimitsAsync(TeamRequest request, VerdictSettings settings, string? agent, string? address, RiskTier tier)
    {
        // The agent's limit comes first, so that an agent that is over it uses up nothing of the organisation's.
        var limit = tier == RiskTier.Normal ? settings.AgentPerMinute : (settings.AgentPerMinute + 1) / 2;
        if (agent is not null)
        {
            await ChargeAsync(request, $"verdicts:{request.Org}:agent:{agent}", limit);
        }
        else if (address is not null)
        {
            await ChargeAsync(request, $"verdicts:{request.Org}:address:{address}", limit);
        }

        await ChargeAsync(request, $"verdicts:{request.Org}", settings.TenantPerMinute);
    }

    private async Task ChargeAsync(TeamRequest request, string counter, long limit)
    {
        var usage = await host.Limits.CountAsync(counter, limit, Minute);
        if (usage.IsOver)
        {
            usage.WriteHeaders(request.Http.Response);
            throw usage.ToRefusal("minute");
        }
    }

    /// <summary>The request's body, checked.</summary>
    private sealed record Question(
        Call Call,
        string? Transport,
        string? Address,
        string Server,
        string Session,
        bool WantsFindings,
        bool AcceptsMasks,
        string? ClientHint,
        string? AgentId)
    {
        public static Question Read(JsonBody body)
        {
            var call = new Call(CallKind.Tool, body.RequiredName("toolName", 2048), body.Raw("params"));
            var context = body.Object("context");
            return new Question(
                Call: call,
                Transport: context?.Choice("transport", "mcp", "rest", "custom"),
                Address: context is null ? null : ReadAddress(context.Value),
                Server: context?.Name("server") ?? Enforcement.Entrance,
                Session: context?.Name("sessionId") ?? "none",
                WantsFindings: body.Flag("include_findings") == true,
                AcceptsMasks: body.Flag("acceptsRedaction") == true,
                ClientHint: body.Name("clientHint"),
                AgentId: body.Name("agentId"));
        }

        private static string? ReadAddress(JsonBody context)
        {
            if (context.Name("sourceIp") is not { } text)
            {
                return null;
            }

            if (!IPAddress.TryParse(text, out var address))
            {
                throw context.Bad("sourceIp", "must be an IP address");
            }

            return address.ToString();
        }
    }
}
