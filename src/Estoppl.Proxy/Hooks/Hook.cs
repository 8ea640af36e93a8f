using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>The Gate's entrance for calls that a client makes itself, and only asks about.</summary>
public sealed class Hook(Gate gate)
{
    public const string Entrance = "hook";

    /// <summary>Starts what a held call needs beside it, such as the sync with its reviewers.</summary>
    public Func<IDisposable?> WhileHolding { get; init; } = () => null;

    /// <summary>Whether a person would see the client's question.</summary>
    public Func<HookEvent, bool> IsAttended { get; init; } = ClientProcess.IsAttended;

    /// <summary>What to print for an event that is left to others.</summary>
    public static string NoDecision(HookEvent? sent)
    {
        // Release 1.0 answered so to every event that it did not know. Claude Code adds what a prompt's hook prints to the prompt.
        if (sent is null || (sent.IsLegacy && sent.Kind is not ({ IsAboutCall: true } or { Stage: HookStage.UserPrompt })))
        {
            return "{}";
        }

        return sent.Sender.Answers.NoDecision;
    }

    /// <summary>Judges and records, and returns what to print.</summary>
    public string Answer(HookEvent sent, CancellationToken stop)
    {
        var hold = new HookHold(gate, sent, WhileHolding, stop);
        switch (sent.Kind?.Stage)
        {
            case HookStage.BeforeCall:
                return new BeforeCall(gate, sent, hold).Answer(CallOf(sent, hold));
            case HookStage.AfterCall or HookStage.AfterFailedCall:
                return new AfterCall(gate, sent, hold).Answer(CallOf(sent, hold));
            case HookStage.AfterRefusedCall:
                var why = $"{sent.Sender.Title} refused the call by its own permissions.";
                gate.HookedCalls.GiveUp(sent.ConversationKey, call => call.Key == sent.Key, Outcome.NotRun, why);
                break;
            case HookStage.UserPrompt:
                NotePrompt(sent);
                break;
            case HookStage.TurnEnd:
                EndOpenCalls(sent, ofSubagentsToo: false);
                break;
            case HookStage.ConversationEnd:
                EndOpenCalls(sent, ofSubagentsToo: sent.Subagent is null);
                break;
        }

        return NoDecision(sent);
    }

    /// <summary>For the event before a call that a proxy will judge. It decides nothing and records no entry.</summary>
    public void Announce(HookEvent sent)
    {
        // An event that names no conversation has its client in that place.
        if (sent.Session != sent.Client)
        {
            gate.AnnounceCall(CallerOf(sent), sent.SentTool, sent.Arguments);
        }
    }

    private static Caller CallerOf(HookEvent sent) => new(sent.Server, Entrance)
    {
        SessionId = sent.Session,
        Client = sent.Client,
        Conversation = sent.Session,
        Subagent = sent.Subagent,
        Project = ProjectOf(sent),
        SharesFlows = sent.IsLegacy,
    };

    // Outside a repository, a cd into a subfolder must not make that the project. Claude Code tells where it was started.
    private static string? ProjectOf(HookEvent sent)
    {
        var project = ProjectFolder.Of(sent.Folder);
        var start = sent.Client == HookEvent.ClaudeCode ? ProjectFolder.Of(sent.Line.Variable("CLAUDE_PROJECT_DIR")) : null;
        if (project is null || start is null || Path.Exists(Path.Combine(project, ".git")))
        {
            return project;
        }

        return project.StartsWith(start + Path.DirectorySeparatorChar, StringComparison.Ordinal) ? start : project;
    }

    private GateCall CallOf(HookEvent sent, HookHold hold)
    {
        var caller = CallerOf(sent);
        var call = new Call(sent.CallKind, sent.Tool, sent.Arguments.Bytes)
        {
            BuiltIn = sent.BuiltIn,
            WorkingFolder = caller.Project is null ? null : sent.Folder,
            Project = caller.Project,
        };
        var answers = sent.Sender.Answers;
        var abilities = ResultAnswers.AbilitiesFor(sent) with
        {
            MasksArguments = answers.MaskArguments is not null && sent.CallKind == CallKind.Tool,
            AsksUser = answers.Ask is null || sent.IsLegacy ? null : () => IsAttended(sent),
            MaxHold = hold.MaxWait,
        };
        return new GateCall(caller, call) { Abilities = abilities };
    }

    private void NotePrompt(HookEvent sent)
    {
        // A subagent's prompt is written by the model. Qwen Code sends an empty one after each result.
        if (sent.Subagent is not null || string.IsNullOrWhiteSpace(sent.Prompt))
        {
            return;
        }

        // A turn that its user interrupted has no event for its end.
        EndOpenCalls(sent, ofSubagentsToo: false);
        gate.NoteUserPrompt(CallerOf(sent), sent.Prompt);
    }

    /// <param name="ofSubagentsToo">A subagent may go on working in the background after its parent's turn.</param>
    private void EndOpenCalls(HookEvent sent, bool ofSubagentsToo)
    {
        var client = sent.Sender;
        var outcome = client.ReportsFailures ? Outcome.NotRun : Outcome.Unknown;
        var why = client.ReportsFailures
            ? $"{client.Title} did not run the call: its own permissions or its user refused it, or the turn was interrupted."
            : $"{client.Title} reported no result: it refused the call, or the call failed.";
        var agent = sent.AgentKey;
        gate.HookedCalls.GiveUp(sent.ConversationKey, call => ofSubagentsToo || call.Agent == agent, outcome, why);
    }
}
