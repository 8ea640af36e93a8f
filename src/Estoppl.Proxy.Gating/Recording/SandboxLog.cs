using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What a confined server reached for. The values are those of <see cref="SandboxEvent"/>.</summary>
public sealed record SandboxReport(string Access, string Target, string Status, string? Reason);

/// <summary>Records what a server's sandbox refuses or observes, beside the running call. Safe for any number of threads.</summary>
public sealed class SandboxLog
{
    /// <summary>A server can try without end.</summary>
    internal const int MaxRefusalsInAMinute = 60;
    internal const int MaxObservationsInAMinute = 600;

    private const int MaxRemembered = 8192;
    private const int MaxRunningCalls = 1024;
    private const int MaxTargetLength = 1024;
    private const int MaxErrorBytes = 64 * 1024;

    private readonly Caller caller;
    private readonly Recorder recorder;
    private readonly Func<string, string> maskSecrets;
    private readonly GateOptions options;
    private readonly Func<ActivePolicy> currentPolicy;
    private readonly Lock changing = new();
    private readonly List<string> runningCalls = [];
    private readonly BoundedMap<(SandboxReport, string?), string> recorded = new(MaxRemembered);

    /// <summary>One for each kind, so that a flood of paths hides no host.</summary>
    private readonly Dictionary<(string Access, string Status), MinuteQuota> quotas = [];

    internal SandboxLog(
        Caller caller, Recorder recorder, Func<string, string> maskSecrets, GateOptions options, Func<ActivePolicy> currentPolicy)
    {
        this.caller = caller;
        this.recorder = recorder;
        this.maskSecrets = maskSecrets;
        this.options = options;
        this.currentPolicy = currentPolicy;
    }

    /// <summary>Finds the refused files in the text of a tool's error.</summary>
    public Func<string, IEnumerable<SandboxReport>> RefusedFilesIn { get; set; } = _ => [];

    /// <summary>With several calls at once, the system does not tell which was the cause, and the newest is named.</summary>
    public void Record(SandboxReport report)
    {
        string? callId;
        lock (changing)
        {
            callId = runningCalls.LastOrDefault();
        }

        Record(report, callId);
    }

    internal void NoteStart(string callId)
    {
        lock (changing)
        {
            runningCalls.Remove(callId);
            runningCalls.Add(callId);
            if (runningCalls.Count > MaxRunningCalls)
            {
                runningCalls.RemoveAt(0);
            }
        }
    }

    internal void NoteEnd(string callId, string outcome, ReadOnlySpan<byte> result)
    {
        lock (changing)
        {
            runningCalls.Remove(callId);
        }

        if (outcome != Outcome.Error || result.IsEmpty)
        {
            return;
        }

        try
        {
            foreach (var report in RefusedFilesIn(TextsIn(result[..Math.Min(result.Length, MaxErrorBytes)])))
            {
                Record(report, callId);
            }
        }
        catch (Exception failure)
        {
            // A hint must never cost the result.
            options.Notice($"Looking for a refused file in an error failed: {failure.GetType().Name}. This is a fault in Estoppl.");
        }
    }

    private static string TextsIn(ReadOnlySpan<byte> json)
    {
        var texts = new List<string?>();
        try
        {
            var reader = new Utf8JsonReader(json, isFinalBlock: false, state: default);
            while (reader.Read())
            {
                if (reader.TokenType == JsonTokenType.String)
                {
                    texts.Add(reader.GetString());
                }
            }
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            // It is nested too deeply, or has half a character. What came before is enough for a hint.
        }

        return string.Join('\n', texts);
    }

    private void Record(SandboxReport report, string? callId)
    {
        var isRefused = report.Status == SandboxEvent.Refused;
        if (!IsNewAndHasRoom(report, isRefused ? callId : null))
        {
            return;
        }

        // An entry can never be erased, and the server chose this text.
        var target = maskSecrets(report.Target);
        var reason = report.Reason;
        if (target != report.Target || target.Length > MaxTargetLength)
        {
            target = target.Length > MaxTargetLength ? string.Concat(target.EnumerateRunes().Take(MaxTargetLength)) + "…" : target;
            reason ??= "It is not recorded whole, since it holds a secret or is too long.";
        }

        var draft = Append(report with { Target = target, Reason = reason }, callId);
        if (isRefused)
        {
            var allow = Advice.Command($"allow {callId ?? draft.EventId}", currentPolicy().Config.Path);
            var key = SandboxEvent.KeyFor(report.Access);
            var advice = reason ?? $"To allow it, add it to {key} in the server's sandbox table, or run {allow}.";
            options.Notice($"The sandbox {SandboxEvent.Describe(report.Status, report.Access, target)}. {advice}");
        }
    }

    private bool IsNewAndHasRoom(SandboxReport report, string? callId)
    {
        lock (changing)
        {
            if (recorded.Find((report, callId)) is not null)
            {
                return false;
            }

            if (!quotas.TryGetValue((report.Access, report.Status), out var quota))
            {
                var limit = report.Status == SandboxEvent.Refused ? MaxRefusalsInAMinute : MaxObservationsInAMinute;
                quota = new MinuteQuota(limit, options.Clock, () => RecordFlood(report, limit, callId));
                quotas[(report.Access, report.Status)] = quota;
            }

            if (!quota.TryTake())
            {
                return false;
            }

            recorded.Put((report, callId), "");
            return true;
        }
    }

    private void RecordFlood(SandboxReport report, int limit, string? callId)
    {
        var reason = $"There were over {limit} in a minute, and the rest of that minute's are not recorded.";
        Append(report with { Target = SandboxEvent.Others, Reason = reason }, callId);
        options.Notice($"The sandbox {SandboxEvent.Describe(report.Status, report.Access, SandboxEvent.Others)}. {reason}");
    }

    private EntryDraft Append(SandboxReport report, string? callId)
    {
        var policy = currentPolicy();
        var draft = new EntryDraft(EntryKind.Sandbox);
        draft.Fields
            .Set(EntryField.Access, report.Access)
            .Set(EntryField.AgentId, caller.AgentId ?? policy.Config.Agent.Id)
            .Set(EntryField.CallId, callId)
            .Set(EntryField.PolicyHash, policy.Hash)
            .Set(EntryField.Reason, report.Reason)
            .Set(EntryField.SessionId, caller.SessionId)
            .Set(EntryField.Status, report.Status)
            .Set(EntryField.Target, report.Target)
            .Set(EntryField.ToolServer, caller.Server);
        recorder.RecordPolicy(policy);
        recorder.AppendOrKeep(new FinishedEntry(draft));
        return draft;
    }
}
