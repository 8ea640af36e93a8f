using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The one place where calls are decided and recorded, whatever their entrance. Its answer is final: an entrance says beforehand
/// what it can do, in <see cref="GateCall.Abilities"/>. Safe for any number of threads. The decision is <see cref="CallEvaluation"/>.
/// <code>
/// Admit ─► guards, rules ─► one transaction: pins, limits, review, entry ─┬─ Allow ─► forward ─► Inspect ─► deliver ─► RecordResult
///                                                                         ├─ Review ─► AwaitReviewAsync ─► judged again
///                                                                         └─ Block ─► tell the model why
/// </code>
/// </summary>
public sealed partial class Gate : IDisposable
{
    /// <summary>The method of the record by which a held result is reviewed.</summary>
    public const string ResultMethod = HeldResultEvaluation.Method;

    private static readonly TimeSpan ConfigPoll = TimeSpan.FromSeconds(1);

    private readonly GateOptions options;
    private readonly GateServices services;
    private readonly PolicyWatcher policies;
    private readonly Recorder recorder;
    private readonly ManualResetEventSlim closed = new(false, spinCount: 0);

    public Gate(EstopplConfig config, GateOptions? options = null)
    {
        this.options = options ?? new GateOptions();
        policies = new PolicyWatcher(config, this.options.Notice, this.options.ProjectFolder);
        services = new GateServices(config, this.options);
        recorder = services.Recorder;
        Moderation = new GateModeration(services, () => Config, CurrentPolicy);
        HookedCalls = new HookedCalls(recorder);

        // The ledger opens while the server starts, so neither waits for the other.
        if (this.options.HostedLedger is null)
        {
            new Thread(OpenAndWatch) { IsBackground = true, Name = "Policy watcher" }.Start();
        }
    }

    /// <summary>The config in force, with the stricter settings of the team.</summary>
    public EstopplConfig Config => policies.Current.ConfigWithTeam();

    public TimeProvider Clock => options.Clock;

    public Notices Notices => services.Notices;

    /// <summary>Lets a relay ask the moderation service ahead of the Gate, so that other messages need not wait.</summary>
    public GateModeration Moderation { get; }

    /// <summary>What one run of a hook leaves for the next.</summary>
    public HookedCalls HookedCalls { get; }

    /// <summary>For tests.</summary>
    internal GateServices Services => services;

    /// <summary>Decides and records a call. It never throws: a call that cannot be decided or recorded is blocked.</summary>
    public Admission Admit(GateCall call) => InTransaction(call, isNew: true, Enter);

    /// <summary>
    /// What <see cref="Admit"/> would answer now. Nothing is recorded or charged, so the call must not run on this answer. It is
    /// for an entrance that has a costly check of its own, whose objection belongs in the call's entry.
    /// </summary>
    public Admission Preview(GateCall call) => InTransaction(call, isNew: false, static (transaction, entry) =>
    {
        var decision = entry.Decide(transaction);
        return Admission.Of(decision.Verdict, "", decision.RuleId, decision.Reason, entry.Context);
    });

    /// <summary>The roles that the policies in force give a caller's agent.</summary>
    public AgentRoles RolesOf(Caller caller)
    {
        var policy = CurrentPolicy();
        var (local, team) = policy.RulesFor(caller.AgentId ?? policy.Config.Agent.Id, caller.Server);
        return new AgentRoles(local, team);
    }

    /// <summary>Records a refused message as a blocked call, without its content: what cannot be parsed cannot be redacted.</summary>
    public void RecordRefusal(Caller caller, string sender, string? method, string? name, Flaw flaw)
    {
        var policy = policies.Current;
        var draft = new CallContext(policy, caller, method ?? "", name ?? "unknown").DraftCall();
        var why = $"The {sender} sent a message, and {flaw.Explanation}.";
        draft.SetDecision(new Decision(Verdict.Block, new RuleId(RuleKind.Malformed, flaw.Code), why));
        recorder.RecordPolicy(policy);
        recorder.AppendOrKeep(new FinishedEntry(draft));
    }

    public void Dispose()
    {
        closed.Set();
        services.Dispose();
    }

    private static Admission Enter(LedgerTransaction transaction, CallEntry entry)
    {
        CallAnnouncements.Take(transaction, entry);
        var decision = entry.Decide(transaction);
        if (decision.Verdict == Verdict.Review)
        {
            if (!SkipsReviews(entry.Context))
            {
                return ReviewDesk.Hold(transaction, entry, decision);
            }

            decision = decision with { Reason = "Forwarded without a review, because fail_mode is open." };
        }

        if (entry.Answers.Count > 0 && ReviewDesk.JoinIfOpen(transaction, entry) is { } settled)
        {
            return settled;
        }

        // 'estoppl allow' approves a held call as it exempts it. Servers without exemptions are spared the look-up.
        var mayBeExempt = decision.Verdict == Verdict.Allow && entry.Context.Rules.HasExemptions;
        if (mayBeExempt && ReviewDesk.JoinIfApproved(transaction, entry) is { } released)
        {
            return released;
        }

        var eventId = entry.Draft.EventId;
        entry.Append(transaction, decision);
        if (decision.Verdict == Verdict.Block)
        {
            return Admission.Blocked(eventId, decision);
        }

        entry.Charge(transaction, eventId);
        return Admission.Allowed(eventId, decision.RuleId, entry.Context);
    }

    // As in estoppl 0.26, fail_mode = "open" forwards a review call unreviewed when no team server is set.
    private static bool SkipsReviews(CallContext context) =>
        context.Rules.FailOpen && context.Policy is { Config.Ledger.CloudEndpoint: null, Team: null };

    private static Admission Refusal(RuleKind kind, string why) =>
        Admission.Blocked("", new Decision(Verdict.Block, new RuleId(kind), why));

    private static Admission NotRecorded(string cause) =>
        Refusal(RuleKind.NotRecorded, $"The call could not be recorded, so it was not forwarded. {cause}");

    /// <summary>Evaluates a call as far as that needs no lock, then runs one step with it in one transaction.</summary>
    /// <param name="isNew">False when the call is judged again, which is no further turn of a loop.</param>
    private Admission InTransaction(GateCall call, bool isNew, Func<LedgerTransaction, CallEntry, Admission> step)
    {
        try
        {
            var entry = Prepare(call, isNew);
            Admission? admission = null;
            var failure = recorder.TryWrite(transaction => admission = RunStep(transaction, entry, step));
            return failure is null ? Finish(entry, admission!, isNew) : NotRecorded(failure);
        }
        catch (Exception failure)
        {
            return NotDecided(failure);
        }
    }

    private CallEntry Prepare(GateCall call, bool isNew)
    {
        var entry = new CallEntry(Evaluate(CurrentPolicy(), call, isNew), services.ListedTools, services.Baselines);
        services.RecentSecrets.Remember(entry.Context.Secrets);
        return entry;
    }

    private Admission RunStep(LedgerTransaction transaction, CallEntry entry, Func<LedgerTransaction, CallEntry, Admission> step)
    {
        entry.Context.Policy.RecordIn(transaction);
        services.Housekeeping.RunIfDue(transaction);
        return step(transaction, entry);
    }

    /// <summary>What follows the commit.</summary>
    private Admission Finish(CallEntry entry, Admission admission, bool isNew)
    {
        entry.Context.Policy.IsRecorded = true;
        SandboxLogOf(admission)?.NoteStart(admission.EventId);
        if (isNew && admission.Review is { IsNew: true } && MayAskInClient(entry.Context))
        {
            admission = admission with { QuestionForClient = QuestionForClient(entry, admission) };
        }
        else if (admission.Review is { IsNew: true } && options.Announces)
        {
            Announce(entry.Context, admission);
        }

        return admission with { Findings = entry.Findings };
    }

    private Admission NotDecided(Exception fault)
    {
        Notices.ReportFault("A call was refused because deciding it", fault);
        return Refusal(RuleKind.NotDecided, "The call could not be decided, so it was not forwarded.");
    }

    private Evaluation Evaluate(ActivePolicy policy, GateCall call, bool isNew)
    {
        if (call.HeldResult is { } result)
        {
            return new HeldResultEvaluation(policy, call, result);
        }

        var inputs = new EvaluationInputs(FileSystemPaths.Instance, Clock.GetUtcNow(), isNew ? services.Loops : null, services.Moderator)
        {
            OriginsOf = _ => services.Origins,
            Hints = services.ListedTools.HintsFor(call.Caller.Server, call.Call.Name),
            Server = launched.GetValueOrDefault(call.Caller.Server),
        };
        return new CallEvaluation(policy, call, inputs);
    }

    /// <summary>Looks at the config's file first.</summary>
    private ActivePolicy CurrentPolicy() => options.WatchConfig ? policies.Refresh() : policies.Current;

    // Calls check the file themselves. This loop is so that a broken edit is reported, and a good one recorded, without a call.
    private void OpenAndWatch()
    {
        recorder.OpenEarly();
        var known = CurrentPolicy();
        while (options.WatchConfig && !closed.Wait(ConfigPoll))
        {
            var policy = policies.Refresh(lookForTeam: true);
            if (policy != known)
            {
                known = policy;
                recorder.RecordPolicy(policy);
            }

            EndRefusedServers(policy);
        }
    }
}
