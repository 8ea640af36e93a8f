using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A record of the ledger, as the call that the Gate once judged.</summary>
/// <param name="Gap">Why its arguments are not those that were sent: <c>redacted</c>, or the state of a payload that is not whole.</param>
internal sealed record RecordedCall(CallRecord Record, Caller Caller, Call Call, string? Gap)
{
    public const string Redacted = "redacted";

    public RuleId Rule { get; } = RuleId.Parse(Record.Rule);

    /// <summary>The review limit turns a hold into a refusal, whatever the rules are.</summary>
    public Verdict Verdict => Record.Decision switch
    {
        PolicyDecision.Allow => Verdict.Allow,
        PolicyDecision.HumanRequired => Verdict.Review,
        _ => Rule.Kind == RuleKind.ReviewLimit ? Verdict.Review : Verdict.Block,
    };

    /// <summary>When it was forwarded; null if it never was. A review call without an expiry was forwarded unasked.</summary>
    public DateTimeOffset? RanAt
    {
        get
        {
            if (Record.Decision == PolicyDecision.Block)
            {
                return null;
            }

            var wasHeld = Record.Call.Text(EntryField.ExpiresAt) is not null;
            return wasHeld ? Record.Later.FirstOrDefault(entry => entry.Kind == EntryKind.Release)?.Timestamp : Record.Timestamp;
        }
    }

    /// <summary>Null for a record that is no call: a refused message, a held result, or a finding in other text.</summary>
    public static RecordedCall? Of(CallRecord record)
    {
        if (CallMethods.KindOf(record.Method) is not { } kind || RuleId.Parse(record.Rule).Kind == RuleKind.Malformed)
        {
            return null;
        }

        var input = record.Input;
        var arguments = input.State == PayloadState.Whole ? Encoding.UTF8.GetBytes(input.Text!) : [];
        var isLost = input.State != PayloadState.Whole
            && (input.State != PayloadState.NotStored || input.WholeBytes > 0 || record.Call.IsLegacy);
        var mayHideNumbers = record.Call.Items(EntryField.Findings).Any() && CallFinding.Of(record.Call).Any(MasksNumbers);
        var gap = mayHideNumbers || ArgumentGaps.HasMask(arguments) ? Redacted : null;
        if (isLost)
        {
            gap = CallJson.NameOf(input.State);
        }

        var name = record.Tool;
        if (kind == CallKind.Resource)
        {
            // The entry names the resource, so its one argument is lost only where the name is cut or masked.
            name = (arguments.Length > 0 ? new RawJson(arguments)["uri"].Text : null) ?? name;
            arguments = RawJson.ObjectOf([("uri", RawJson.Quote(name))]).Bytes.ToArray();
            isLost = name.EndsWith('…');
            if (isLost)
            {
                gap ??= "cut";
            }
            else
            {
                gap = ArgumentGaps.HasMask(arguments) ? Redacted : null;
            }
        }

        var caller = CallerOf(record);
        var isHooked = record.Call.Text(EntryField.Entrance) == "hook";
        var call = new Call(kind, name, arguments)
        {
            Gaps = gap is null ? null : new ArgumentGaps(isLost, mayHideNumbers),
            BuiltIn = isHooked ? AgentClients.Named(record.Server)?.Tool(name) : null,
            WorkingFolder = record.Call.Text(EntryField.WorkingFolder) ?? (isHooked ? caller.Project : null),
            Project = caller.Project,
        };
        return new RecordedCall(record, caller, call, gap);
    }

    public static Caller CallerOf(CallRecord record) => new(record.Server, "replay", record.AgentId)
    {
        SessionId = record.Call.Text(EntryField.SessionId) ?? "",
        Client = record.Call.Text(EntryField.Client),
        Conversation = record.Call.Text(EntryField.Conversation),
        Subagent = record.Call.Text(EntryField.Subagent),
        Project = record.Call.Text(EntryField.Project),
        SharesFlows = record.Call.Number(EntryField.SharesFlows) == 1,
    };

    private static bool MasksNumbers(CallFinding finding) =>
        finding.Place.StartsWith("arguments", StringComparison.Ordinal)
        && (finding.Guard == "secrets" || finding.Action.EndsWith("redact", StringComparison.Ordinal)
            || (finding.Guard == "pii" && finding.Action.EndsWith("block", StringComparison.Ordinal)));
}
