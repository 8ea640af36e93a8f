using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The guards and pins on one message of a server that is no result: a handshake, a list, a notification or a request.</summary>
public sealed class ServerTextCheck
{
    private const string Place = "message";

    /// <summary>The members of a reply that the exchange cannot do without.</summary>
    private static readonly string[] Needed =
        ["protocolVersion", "supportedVersions", "capabilities", "serverInfo", "resultType", "nextCursor", "ttlMs", "cacheScope"];

    private readonly GateServices services;
    private readonly CallContext context;

    internal ServerTextCheck(GateServices services, CallContext context)
    {
        this.services = services;
        this.context = context;
    }

    /// <summary>No guard can stop or change the message, so it may be inspected after it is delivered.</summary>
    public bool OnlyLogs => context.Settings.Guards.Strictest <= GuardAction.Log;

    /// <summary>The same holds for the pins, which cover the server's instructions.</summary>
    public bool PinsOnlyLog => OnlyLogs && context.Config.Pins is { OnChange: <= GuardAction.Log, OnNew: <= GuardAction.Log };

    public bool IsModerated => context.Settings.Guards[GuardNames.Moderated] >= GuardAction.Log;

    /// <summary>The text to pass on, or why it is refused. Nobody can review such a text, so a hold withholds it.</summary>
    public (RawJson Passed, string? Refusal) Inspect(RawJson text, TextKind kind)
    {
        var inspection = Run(text, kind);
        var decision = context.ObserveOnly ? Decision.Allowed : Flag.Decide(inspection.Flags, "It");
        var isWithheld = decision.Verdict != Verdict.Allow;
        services.ServerFindings.Record(context, inspection, isWithheld);
        if (isWithheld)
        {
            return (default, Admission.Blocked("", decision).Message);
        }

        return (context.ObserveOnly ? text : inspection.Redacted(), null);
    }

    /// <summary>For a text that must be delivered in some form: what would have withheld it is masked.</summary>
    public RawJson Mask(RawJson text)
    {
        var inspection = Run(text, TextKind.ToolDefinition);
        services.ServerFindings.Record(context, inspection, wasWithheld: false);
        if (context.ObserveOnly)
        {
            return text;
        }

        var masked = inspection.Without(GuardAction.Redact, GuardAction.Block);
        if (!inspection.Flags.Exists(flag => flag.Action > GuardAction.Log && flag.Place == Place))
        {
            return masked;
        }

        // A guard objects to the text as a whole, so only what the exchange needs is left.
        var needed = masked.Members().Where(member => Needed.Contains(member.Name));
        var nameless = RawJson.Parse("""{"name":"","version":""}""");
        return RawJson.ObjectOf(needed.Select(member => member.Name == "serverInfo" ? (member.Name, nameless) : member));
    }

    /// <summary>Gives for each tool of a page what may reach the model: its own bytes, a redacted copy, or nothing.</summary>
    /// <exception cref="LedgerException">Pins are enforced, and cannot be read or recorded.</exception>
    public List<RawJson> InspectTools(List<RawJson> tools, bool isFirstPage, bool isLastPage)
    {
        services.Code.NoteServerAnswered();
        return services.Definitions.InspectTools(context.Policy, context.Caller, tools, isFirstPage, isLastPage);
    }

    /// <summary>Gives what may reach the model of a server's instructions. Their absence is pinned too.</summary>
    /// <inheritdoc cref="InspectTools" path="/exception"/>
    public RawJson InspectInstructions(RawJson instructions)
    {
        services.Code.NoteServerAnswered();
        return services.Definitions.InspectInstructions(context.Policy, context.Caller, context.Method, instructions);
    }

    /// <summary>Whether the policy keeps a tool out of lists, because it could never be called.</summary>
    public bool HidesTool(string name)
    {
        var tool = ContextOfTool(name);
        if (tool.TeamRules is { ObserveOnly: false } team && (team.Hides(name) || TeamEvaluation.RefuseDisabled(tool, name) is not null))
        {
            return true;
        }

        return !tool.Rules.ObserveOnly && (!tool.Settings.IsEnabled || tool.Rules.Hides(name));
    }

    /// <summary>What the moderation service will be asked when this text is inspected.</summary>
    public TextToModerate ToModerate(RawJson text, TextKind kind) => new(new Inspection(context.Settings.Guards, text, kind, Place));

    /// <summary>The same for a tool's definition, which follows that tool's settings.</summary>
    public TextToModerate ToolToModerate(RawJson tool) =>
        new(new Inspection(ContextOfTool(tool["name"].Text ?? "").Settings.Guards, tool, TextKind.ToolDefinition, Place));

    private CallContext ContextOfTool(string name) => new(context.Policy, context.Caller, McpMethod.ListTools, name);

    private Inspection Run(RawJson text, TextKind kind)
    {
        var inspection = new Inspection(context.Settings.Guards, text, kind, Place);
        inspection.Run(GuardAction.Log, services.Moderator);
        services.OtherServers.Of(context.Caller.Server).RaiseOrders(inspection);
        return inspection;
    }
}
