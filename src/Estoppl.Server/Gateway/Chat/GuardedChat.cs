using System.Diagnostics;
using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>One chat, from the request to a reply that may be delivered.</summary>
internal sealed class GuardedChat(Exchange exchange, ChatRequest chat)
{
    private readonly Gate gate = exchange.Tenant.Gate;

    public Completion Reply { get; } = new();

    public TimeSpan InferenceTime { get; private set; }

    /// <summary>Text that was sent cannot be taken back, so none is streamed if a guardrail could still block the whole reply.</summary>
    private bool CanStream => exchange.Settings.SlowGuardrails(Guardrail.Output).All(rail => rail.Action != GuardrailResult.Block);

    /// <param name="send">Takes text early, for a caller that streams.</param>
    /// <returns>The text that was not sent early.</returns>
    /// <exception cref="ApiException">It is blocked, or the model failed.</exception>
    public async Task<List<TextDelta>> RunAsync(Func<TextDelta, Task>? send = null)
    {
        var backend = exchange.Settings.Backend;
        chat.ApplyDefaults(backend.Model, exchange.Roles.MaxTokens);
        var asksGuardModel = exchange.Settings.SlowGuardrails(Guardrail.Input).Any();
        var admission = await exchange.ScreenAsync("chat/completions", chat.Prompt, chat.ToBytes(), asksGuardModel ? AskGuardAsync : null);
        var isEarly = send is not null && CanStream && Gate.StreamResult(admission) is not null;
        Dictionary<string, StreamRedactor> redactors = [];
        try
        {
            TakeMasks(admission);
            if (exchange.Blocker is null)
            {
                await AskModelAsync(backend, StreamAsync);
                await InspectAsync(admission);
            }
            else
            {
                exchange.RecordResult(admission);
            }
        }
        catch (Exception failure) when (admission.Verdict == Verdict.Allow)
        {
            var outcome = failure is ApiException ? Outcome.Error : Outcome.Cancelled;
            gate.RecordResult(admission, outcome, null, AsResult(), (failure as ApiException)?.Message);
            throw;
        }

        if (exchange.Blocker is not null)
        {
            throw exchange.ToRefusal();
        }

        var notes = await JudgeToolCallsAsync(admission.Roles!.Hidden);
        Reply.Text.Append(notes);
        if (!isEarly)
        {
            return Reply.AllText();
        }

        return [.. redactors.Select(each => new TextDelta(each.Key, each.Value.Finish())), new TextDelta(TextDelta.Answer, notes)];

        async Task StreamAsync(TextDelta delta)
        {
            if (!isEarly)
            {
                return;
            }

            if (!redactors.TryGetValue(delta.Field, out var redactor))
            {
                redactor = Gate.StreamResult(admission)!;
                redactors.Add(delta.Field, redactor);
            }

            if (redactor.Push(delta.Text) is [_, ..] inspected)
            {
                await send!(delta with { Text = inspected });
            }
        }
    }

    private async Task AskModelAsync(Backend backend, Func<TextDelta, Task> onText)
    {
        var started = Stopwatch.GetTimestamp();
        await Upstream.AskAsync(backend, chat, exchange.Request, Reply, onText);
        InferenceTime = Stopwatch.GetElapsedTime(started);
        exchange.Stage = Guardrail.Output;
    }

    private Task AskGuardAsync(Admission passed)
    {
        TakeMasks(passed);
        return exchange.RunSlowTierAsync(exchange.Settings.SlowGuardrails(Guardrail.Input), chat.Prompt.All);
    }

    private void TakeMasks(Admission admission)
    {
        if (admission is { Verdict: Verdict.Allow, RedactedArguments.IsEmpty: false })
        {
            chat.Replace(admission.RedactedArguments);
        }
    }

    private byte[] AsResult() => Encoding.UTF8.GetBytes(Reply.AsResult().ToJsonString(Completion.Plain));

    // The Gate masks by the agent's clearance and by its own guards.
    private async Task InspectAsync(Admission admission)
    {
        var whole = AsResult();
        var check = gate.Inspect(admission, whole, Outcome.Success, InferenceTime);
        if (check.Decision.Verdict != Verdict.Allow)
        {
            exchange.Withhold(check);
            gate.RecordResult(check, InferenceTime);
            return;
        }

        if (!check.Delivered.Span.SequenceEqual(whole))
        {
            Reply.TakeMasks(JsonNode.Parse(check.Delivered.Span)!.AsObject());
        }

        if (exchange.Roles.All.Count > 0)
        {
            var summary = check.IsMasked ? "A part is masked." : "Nothing to mask.";
            exchange.Results.Add(exchange.Settings["role_redaction"].Passed(summary, new() { ["redacted"] = check.IsMasked }));
        }

        // The caller gets the reasoning too, so it is judged with the answer.
        var prose = string.Join("\n\n", Reply.AllText().Select(each => each.Text).Where(text => text.Length > 0));
        if (prose.Length > 0)
        {
            await exchange.RunSlowTierAsync(exchange.Settings.SlowGuardrails(Guardrail.Output), prose, chat.Prompt.All);
        }

        if (exchange.Blocker is { } blocker)
        {
            gate.RecordResult(admission, Outcome.Withheld, InferenceTime, whole, $"{blocker.Message} [guardrail:{blocker.Name}]");
        }
        else
        {
            gate.RecordResult(check, InferenceTime);
        }
    }

    /// <summary>Takes each refused call out of the reply, and returns the text that tells of them.</summary>
    private async Task<string> JudgeToolCallsAsync(Guard hidden)
    {
        var notes = new StringBuilder();
        var caller = Reply.ToolCalls.All.Count > 0 ? TellHistory() : exchange.CallerOf();
        foreach (var call in Reply.ToolCalls.All.ToList())
        {
            var (arguments, objection) = ArgumentsOf(call, hidden);
            var gateCall = new GateCall(caller, new Call(CallKind.Tool, call.Name, arguments)) { Objection = objection };
            var admission = await exchange.Tenant.AdmitAndHoldAsync(gateCall, exchange.Request.Aborted);
            if (admission.Verdict == Verdict.Allow)
            {
                var passed = admission.RedactedArguments.IsEmpty ? arguments : admission.RedactedArguments;
                call.Arguments = Encoding.UTF8.GetString(passed.Span);
                continue;
            }

            Reply.ToolCalls.Remove(call);
            exchange.Results.Add(exchange.Refusal(admission, GuardrailResult.Warn));
            if (Reply.Text.Length + notes.Length > 0)
            {
                notes.Append("\n\n");
            }

            notes.Append($"The call of {call.Name} did not run. {admission.Message}");
        }

        if (notes.Length > 0 && Reply.ToolCalls.All.Count == 0)
        {
            Reply.FinishReason = "content_filter";
        }

        return notes.ToString();
    }

    /// <summary>Returns the caller of the reply's tool calls. Only the protection level needs the history.</summary>
    private Caller TellHistory()
    {
        if (gate.Config.Protection.Level == ProtectionLevel.Off)
        {
            return exchange.CallerOf();
        }

        var history = chat.History();
        var caller = history.InConversation(exchange.CallerOf());
        if (!history.TryTell(exchange.Tenant, caller))
        {
            throw new ApiException(503, "The chat's tool results could not be read, so its calls must not run. The server's log says why.");
        }

        return caller;
    }

    private static (byte[] Arguments, Decision? Objection) ArgumentsOf(ToolCall call, Guard hidden)
    {
        var json = Encoding.UTF8.GetBytes(call.Arguments.Trim() is [_, ..] text ? text : "{}");
        var hasName = call.Name.Length > 0 && !call.Name.Any(char.IsControl);
        if (hasName && IsPlainObject(json))
        {
            return (Exchange.MaskJson(json, hidden), null);
        }

        const string Reason = "A tool call needs a name, and arguments that are one plain JSON object.";
        return ([], new Decision(Verdict.Block, new RuleId(RuleKind.Malformed, "tool_call"), Reason));
    }

    private static bool IsPlainObject(byte[] json)
    {
        try
        {
            // The parser skips a byte order mark, which the caller's parser might not.
            using var document = JsonBody.Parse(json);
            return json[0] == '{';
        }
        catch (ApiException)
        {
            return false;
        }
    }
}
