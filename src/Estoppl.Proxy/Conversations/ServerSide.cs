using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>The server's messages: each reply is matched to its request, and a result is found by whichever route it arrives.</summary>
internal sealed class ServerSide(Gate gate, Caller caller, RequestTable requests, WithheldTools withheld) : ISide
{
    private const string NotificationLane = "notifications";

    private readonly ResultRelay results = new(gate, requests);
    private readonly ServerTextRelay texts = new(gate, caller, withheld);

    public Routing Route(Message message, RelayStep step)
    {
        var isUnsolicited = !message.IsReply || !message.Id.Exists || message.Id.IsNull;
        var request = isUnsolicited ? null : requests.TakeForReply(message.Id);
        if (request is not null)
        {
            step.Answered.Add(request);
        }
        else if (!isUnsolicited)
        {
            RecordRefusal(method: null, Flaw.UnmatchedReply);
            return default;
        }

        try
        {
            message = WithoutSecrets(message);
            return request is null ? RouteUnsolicited(message, step) : new Routing(RouteReply(message, request, step));
        }
        catch (Exception failure)
        {
            gate.Notices.ReportFault("A message of the server was withheld because inspecting it", failure);
            return request is null ? default : Withhold(request, Flaw.NotInspected);
        }
    }

    /// <summary>Notes what <see cref="Route"/> will ask the moderation service before it can answer, and changes nothing.</summary>
    /// <param name="request">The request that the message answers, if any.</param>
    public void Preview(Message message, OpenRequest? request, ServerPreview preview)
    {
        if (request is null && message.IsReply && message.Id is { Exists: true, IsNull: false })
        {
            return;
        }

        message = WithoutSecrets(message);
        AddLanes(message, request, preview.Lanes);
        if (ResultIn(message, request) is { } result)
        {
            results.Preview(message, result.Call, result.Outcome, preview.Moderation);
        }
        else
        {
            texts.Preview(message, request, preview.Moderation);
        }

        request?.IsInModeration = true;
    }

    public Routing Refuse(EnvelopeSniffer seen, Flaw flaw, RelayStep step)
    {
        if (seen is { HasAnswer: true, Id.Exists: true } && requests.TakeForReply(seen.Id) is { } request)
        {
            step.Answered.Add(request);
            return Withhold(request, flaw);
        }

        // Logs and banners on stdout are a common mistake, and no attempt at a message.
        var looksLikeMessage = seen.HasMethod || seen.HasAnswer || flaw.Code == Flaw.TooLargeCode;
        if (flaw == Flaw.NotJson || flaw == Flaw.NotJsonRpc || !looksLikeMessage)
        {
            step.IsNoise = true;
            return default;
        }

        RecordRefusal(seen.Method, flaw);
        var awaitsReply = seen is { HasMethod: true, Id.Exists: true };
        return awaitsReply ? new Routing(Back: Replies.Error(seen.Id, ErrorCode.InvalidRequest, RefusalText(flaw))) : default;
    }

    private static string OutcomeOf(Message reply) => reply.IsFailure || reply["isError"].IsTrue ? Outcome.Error : Outcome.Success;

    private static string RefusalText(Flaw flaw) => $"Estoppl refused the server's message: {flaw.Explanation}.";

    // Lanes keep three orders: a result after its progress, a cancel after its request, and a task's updates after its start.
    private static void AddLanes(Message message, OpenRequest? request, HashSet<object> lanes)
    {
        var token = message.Method == McpMethod.Progress ? RequestKey.OrNull(message["progressToken"]) : request?.ProgressToken;
        if (token is not null)
        {
            lanes.Add((McpMethod.Progress, token));
        }

        if (message.IsRequest || message.Method == McpMethod.Cancelled)
        {
            lanes.Add((McpMethod.Cancelled, RequestKey.OrNull(message.IsRequest ? message.Id : message["requestId"])));
        }

        var isNotification = request is null && !message.IsRequest && token is null;
        var startsTask = request?.Admission is not null && TaskStartedBy(message) is not null;
        if (isNotification || request?.Method == McpMethod.Listen || startsTask)
        {
            lanes.Add(NotificationLane);
        }
    }

    private static string? TaskStartedBy(Message reply) =>
        reply["task"]["taskId"].Text ?? (reply["resultType"].Text == Outcome.Task ? reply["taskId"].Text : null);

    private static string OutcomeOf(Message reply, OpenRequest call)
    {
        if (reply["content"].Items(atMost: 1).Count > 0)
        {
            // A client that expects a plain result reads this as one, whatever else it says.
            return OutcomeOf(reply);
        }

        if (reply["resultType"].Text == Outcome.InputRequired && call.Signature is not null)
        {
            return Outcome.InputRequired;
        }

        return TaskStartedBy(reply) is null ? OutcomeOf(reply) : Outcome.Task;
    }

    // In 2025-11-25 a finished task's state has no result; that comes in answer to tasks/result.
    private static string? OutcomeOfTask(Message state)
    {
        var result = state["result"];
        if (state["error"].IsObject || result["isError"].IsTrue)
        {
            return Outcome.Error;
        }

        if (result.IsObject)
        {
            return Outcome.Success;
        }

        return state["status"].Text == "cancelled" ? Outcome.Cancelled : null;
    }

    private static RawJson Increased(RawJson value, int offset) =>
        double.TryParse(value.Span, out var number) && double.IsFinite(number) ? RawJson.Parse($"{number + offset}") : value;

    /// <summary>The call whose result a message carries, if it carries one.</summary>
    private (OpenRequest Call, string Outcome)? ResultIn(Message message, OpenRequest? answered) => answered switch
    {
        null when message.Method == McpMethod.TaskChanged => EndOfTask(message, caller, message["taskId"].Text),

        // A client takes the reply for the task that it asked about, whichever the reply names.
        { Method: McpMethod.GetTask } => EndOfTask(message, answered.Caller, answered.TaskId),
        { Method: McpMethod.TaskResult } when OpenExchanges.Of(gate).FindTask(answered.Caller, answered.TaskId) is { } call =>
            (call, OutcomeOf(message)),
        { Admission: not null } => (answered, OutcomeOf(message, answered)),
        _ => null,
    };

    private Message WithoutSecrets(Message message)
    {
        var masked = gate.MaskServerSecrets(caller, message.Whole);
        return masked.Bytes.Equals(message.Whole.Bytes) ? message : MessageParser.Reread(masked);
    }

    private Routing RouteUnsolicited(Message message, RelayStep step)
    {
        if (message.Method == McpMethod.Subscribed)
        {
            withheld.NoteSubscription(message);
        }
        else if (message.Method == McpMethod.Cancelled && requests.FindSubscription(message["requestId"]) is { } ended)
        {
            // A server may end a subscription this way alone, and never answer its request.
            requests.TakeCancelled(ended.Id);
        }

        if (ResultIn(message, answered: null) is { } result)
        {
            return new Routing(results.Pass(message, result.Call, answered: null, result.Outcome, step));
        }

        return texts.PassUnsolicited(message.Method == McpMethod.Progress ? ContinueOwnProgress(message) : message, step);
    }

    private RawJson RouteReply(Message reply, OpenRequest request, RelayStep step)
    {
        if (ResultIn(reply, request) is not { } result)
        {
            return texts.PassReply(reply, request, step);
        }

        // This comes before the reply is delivered, since the client's next message may follow at once.
        var (call, outcome) = result;
        if (outcome == Outcome.InputRequired)
        {
            OpenExchanges.Of(gate).ExpectNextLeg(call.Signature!, reply["requestState"], call.Admission!.FirstLeg ?? call.Admission);
        }
        else if (outcome == Outcome.Task)
        {
            OpenExchanges.Of(gate).ExpectTask(TaskStartedBy(reply)!, call);
        }

        return results.Pass(reply, call, request, outcome, step);
    }

    private Routing Withhold(OpenRequest request, Flaw flaw)
    {
        if (request.Admission is { } call)
        {
            gate.RecordResult(call, Outcome.Withheld, request.Elapsed, reason: RefusalText(flaw));
        }
        else
        {
            RecordRefusal(request.Method, flaw);
        }

        return new Routing(Replies.Error(request.Id, ErrorCode.PeerFailed, RefusalText(flaw)));
    }

    private void RecordRefusal(string? method, Flaw flaw) => gate.RecordServerRefusal(caller, method, flaw);

    private (OpenRequest Call, string Outcome)? EndOfTask(Message state, Caller reader, string? taskId)
    {
        var outcome = OutcomeOfTask(state);
        return outcome is not null && OpenExchanges.Of(gate).FindTask(reader, taskId) is { } call ? (call, outcome) : null;
    }

    // Progress must keep rising, so the server's values are lifted above those that Estoppl sent during a hold.
    private Message ContinueOwnProgress(Message progress)
    {
        var token = progress["progressToken"];
        var offset = RequestKey.IsValid(token) ? requests.OwnProgressOn(RequestKey.Of(token)) : 0;
        if (offset <= 0)
        {
            return progress;
        }

        var done = progress["progress"];
        var total = progress["total"];
        return MessageParser.Reread(progress.Whole.With((done, Increased(done, offset)), (total, Increased(total, offset))));
    }
}
