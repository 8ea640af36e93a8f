using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The server's messages that are no result. Each is inspected, and as little of it as possible is left out.</summary>
internal sealed class ServerTextRelay(Gate gate, Caller caller, WithheldTools withheld)
{
    /// <summary>A notification, a request to the client, or an error that answers nothing.</summary>
    public Routing PassUnasked(Message message, RelayStep step)
    {
        // The server's requests ask a model or a person to do something, as a prompt does.
        var (passed, decision) = Inspect(
            message.Method ?? "error", message.Content, message.IsRequest ? TextKind.ToolDefinition : TextKind.Result, step);
        return decision.Verdict == Verdict.Allow ? new Routing(message.WithContent(passed))
            : message.IsRequest ? new Routing(Back: Refusal(message, decision))
            : default;
    }

    public RawJson PassReply(Message reply, OpenRequest request, RelayStep step)
    {
        if (request.Method == McpMethod.Initialize)
        {
            withheld.NoteHandshake(reply);
        }

        try
        {
            return request.Method switch
            {
                _ when !reply.Result.IsObject => PassWhole(reply, request.Method, TextKind.Result, step),
                McpMethod.ListTools => PassRest(MessageParser.Reread(PassTools(reply, request)), request.Method, "tools", step),
                McpMethod.Initialize or McpMethod.Discover =>
                    PassRest(PassInstructions(reply, request.Method, step), request.Method, "instructions", step),
                "prompts/list" => PassItems(reply, request.Method, "prompts", step),
                "resources/list" => PassItems(reply, request.Method, "resources", step),
                "resources/templates/list" => PassItems(reply, request.Method, "resourceTemplates", step),
                _ => PassWhole(reply, request.Method, TextKind.Result, step),
            };
        }
        catch (LedgerException failure)
        {
            return Replies.Error(
                reply.Id, ErrorCode.PeerFailed, $"Estoppl could not check the server's definitions against their pins. {failure.Message}");
        }
    }

    private static RawJson Refusal(Message message, Decision decision) =>
        Replies.Error(message.Id, ErrorCode.Blocked, Admission.Blocked("", decision).Message);

    private static bool OnlyLogs(CallContext context) => context.Settings.Guards.Strictest <= GuardAction.Log;

    private CallContext ContextOf(string method) => new(gate.CurrentPolicy(), caller, method[..Math.Min(method.Length, 128)], "");

    private RawJson PassTools(Message reply, OpenRequest request)
    {
        var policy = gate.CurrentPolicy();
        var tools = reply["tools"].Items();
        var isLastPage = !reply["nextCursor"].IsString;
        var passed = gate.Definitions.InspectTools(policy, caller, tools, isFirstPage: !request.HasCursor, isLastPage);
        withheld.Watch(tools.Where((_, index) => !passed[index].Exists).Select(tool => tool["name"].Text ?? ""));
        return ListPages.With(reply, "tools", tools, passed.ConvertAll(tool => IsHidden(tool["name"].Text ?? "") ? default : tool));

        bool IsHidden(string name) =>
            new CallContext(policy, caller, McpMethod.ListTools, name) is { Rules.ObserveOnly: false } context
            && (!context.Settings.IsEnabled || context.Rules.Hides(name) || context.TeamRules?.Hides(name) == true);
    }

    private Message PassInstructions(Message reply, string method, RelayStep step)
    {
        var (context, instructions) = (ContextOf(method), reply["instructions"]);
        if (OnlyLogs(context) && context.Policy.Config.Pins.OnChange <= GuardAction.Log
            && context.Policy.Config.Pins.OnNew <= GuardAction.Log)
        {
            step.Recording += () => gate.Definitions.InspectInstructions(context.Policy, caller, method, instructions);
            return reply;
        }

        var passed = gate.Definitions.InspectInstructions(context.Policy, caller, method, instructions);
        return passed.Bytes.Equals(instructions.Bytes)
            ? reply
            : MessageParser.Reread(reply.Whole.With((instructions, passed.Exists ? passed : RawJson.Quote(""))));
    }

    private RawJson PassItems(Message reply, string method, string list, RelayStep step)
    {
        var items = reply[list].Items();
        var passed = items.ConvertAll(item => Inspect(method, item, TextKind.ToolDefinition, step).Passed);
        return PassRest(MessageParser.Reread(ListPages.With(reply, list, items, passed)), method, list, step);
    }

    /// <summary>The other members of a reply that the client cannot do without. Findings in them are masked.</summary>
    private RawJson PassRest(Message reply, string method, string done, RelayStep step)
    {
        var (context, members) = (ContextOf(method), reply.Result.Members());
        var isDone = members.Exists(member => member.Name == done && (member.Value.IsArray || done == "instructions"));
        var rest = RawJson.ObjectOf(members.Where(member => !isDone || member.Name != done));
        if (OnlyLogs(context))
        {
            step.Recording += () => gate.Texts.Mask(context, rest);
            return reply.Whole;
        }

        var masked = gate.Texts.Mask(context, rest);
        return masked.Bytes.Equals(rest.Bytes)
            ? reply.Whole
            : reply.WithContent(RawJson.ObjectOf([.. members.Where(member => isDone && member.Name == done), .. masked.Members()]));
    }

    private RawJson PassWhole(Message reply, string method, TextKind kind, RelayStep step) =>
        Inspect(method, reply.Content, kind, step) is var (passed, decision) && decision.Verdict == Verdict.Allow
            ? reply.WithContent(passed)
            : Refusal(reply, decision);

    private (RawJson Passed, Decision Decision) Inspect(string method, RawJson text, TextKind kind, RelayStep step)
    {
        if (text.Bytes.Length <= "{}".Length)
        {
            return (text, Decision.Allowed);
        }

        var context = ContextOf(method);
        if (!OnlyLogs(context))
        {
            return gate.Texts.Inspect(context, text, kind);
        }

        step.Recording += () => gate.Texts.Inspect(context, text, kind);
        return (text, Decision.Allowed);
    }
}
