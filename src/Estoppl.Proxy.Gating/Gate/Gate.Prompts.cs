using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

// What the agent is told apart from the results of its calls, for the checks that ask where a value came from.
public sealed partial class Gate
{
    /// <summary>
    /// Remembers what the user asked for, as keyed hashes. It counts for the caller's conversation, and for the same agent's calls
    /// through a proxy, which knows no conversation. It never throws: without the prompt, later calls are only held sooner.
    /// </summary>
    public void NoteUserPrompt(Caller caller, string prompt)
    {
        try
        {
            var context = new CallContext(CurrentPolicy(), caller, method: "", name: "");
            if (context.Config.Protection.Level != ProtectionLevel.Off)
            {
                var draft = PromptReader.Read(prompt);
                recorder.TryWrite(transaction => services.Origins.AddUsersWords(new LedgerState(transaction), context, draft));
            }
        }
        catch (Exception failure)
        {
            Notices.ReportFault("A prompt was not remembered because reading it", failure);
        }
    }

    /// <summary>
    /// Notes that the caller's conversation is about to make a call which a proxy will judge, so that the call can be shown as a part
    /// of it. It never throws: without the note, the call is only listed under its proxy's session.
    /// </summary>
    public void AnnounceCall(Caller caller, string tool, RawJson arguments)
    {
        try
        {
            recorder.TryWrite(transaction => CallAnnouncements.Leave(transaction, caller, tool, arguments));
        }
        catch (Exception failure)
        {
            Notices.ReportFault("A call was not linked to its conversation because noting it", failure);
        }
    }

    /// <summary>
    /// Remembers the result of a tool that the caller ran itself, and that it hands to a model through the gateway. Nothing is recorded.
    /// </summary>
    /// <returns>False if it could not be remembered. No call that follows it may then run.</returns>
    public bool TryNoteToolResult(Caller caller, Call call, string text)
    {
        try
        {
            var context = CallContext.Of(CurrentPolicy(), new GateCall(caller, call));
            context.Profile = CallProfile.Of(context, call, FileSystemPaths.Instance, ToolHints.None);
            var lesson = ResultLesson.Of(context, context.InspectionOfResult(RawJson.Quote(text), Outcome.Success));
            return lesson is null
                || recorder.TryWrite(transaction => lesson.Remember(new LedgerState(transaction), services.Origins, callId: "")) is null;
        }
        catch (Exception failure)
        {
            Notices.ReportFault("A tool's result was refused because reading it", failure);
            return false;
        }
    }
}
