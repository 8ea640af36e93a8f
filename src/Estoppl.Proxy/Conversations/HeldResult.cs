using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// A result that waits for a person. Its review is a record of its own, which continues the call. The result stays in memory,
/// so that a repeated call gets it after a late approval, and the tool does not run twice.
/// </summary>
internal sealed class HeldResult
{
    private readonly Gate gate;
    private readonly bool isFailure;
    private readonly TimeSpan latency;
    private readonly string? key;
    private readonly GateCall review;

    private HeldResult(Gate gate, Caller reader, ResultCheck check, bool isFailure, TimeSpan latency, string? key)
    {
        this.gate = gate;
        this.isFailure = isFailure;
        this.latency = latency;
        this.key = key;
        Check = check;
        review = gate.ReviewOf(check, reader);
    }

    public ResultCheck Check { get; }

    public DateTimeOffset ExpiresAt { get; private set; }

    /// <param name="reader">Who asked for it. An approval releases it to this caller alone.</param>
    /// <param name="key">By which a repeated call finds it; null for a task, whose client asks the server again.</param>
    /// <param name="record">False when this result has been recorded before.</param>
    public static HeldResult Begin(Gate gate, Caller reader, ResultCheck check, bool isFailure, TimeSpan latency, string? key, bool record)
    {
        var held = new HeldResult(gate, reader, check, isFailure, latency, key);
        if (record)
        {
            gate.RecordResult(check, latency);
        }

        return held;
    }

    /// <summary>Returns the answer for the client, or nothing when the step has got a hold that will give it.</summary>
    /// <param name="answer">Builds the answer. It gets the text of a refusal, or null when the result is released.</param>
    /// <param name="withdraw">Called when the client cancels.</param>
    public RawJson Offer(RawJson id, RelayStep step, Func<string?, RawJson> answer, Action withdraw)
    {
        var admission = gate.Admit(review);
        if (admission.Review is not { } ticket)
        {
            return answer(Settle(admission));
        }

        ExpiresAt = ticket.ExpiresAt;
        if (key is not null)
        {
            OpenExchanges.Of(gate).HeldResults.Put(key, this, gate.Clock.GetUtcNow());
        }

        step.Held.Add(new HeldRequest(gate, review, admission, (last, _) => new Routing(Back: answer(Settle(last))), withdraw) { Id = id });
        return default;
    }

    /// <summary>The released result as the answer to a repeated call.</summary>
    public RawJson AnswerTo(RawJson id) => Replies.Reply(id, isFailure ? "error" : "result", new RawJson(Check.Delivered));

    /// <summary>Returns what to tell the model in place of the result, or null when the result is released.</summary>
    private string? Settle(Admission admission)
    {
        if (admission.Review is { } ticket)
        {
            return "The call ran, and its result awaits review by a person. Tell the user, who can answer with 'estoppl review'. "
                + $"The review's id is {ticket.CallId}. "
                + $"Ask again with exactly the same arguments until {ticket.ExpiresAt:u} to get it; the tool will not run again. "
                + $"[{admission.Rule}]";
        }

        if (key is not null)
        {
            OpenExchanges.Of(gate).HeldResults.Remove(key);
        }

        if (admission.Verdict == Verdict.Block)
        {
            return admission.Message.Insert(Admission.BlockedPrefix.Length, "The call ran, and its result is withheld. ");
        }

        gate.RecordRelease(Check, admission, latency);
        return null;
    }
}
