using Estoppl.Guards;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// One JSON text on its way through the guards. Each guard runs once, whenever it is first needed. For one thread at a time.
/// </summary>
/// <param name="place">What the text is, such as <c>arguments</c>. The places of findings start with it.</param>
internal sealed class Inspection(GuardPlan plan, RawJson json, TextKind kind, string place)
{
    private const int MaxPlacesOfARule = 3;

    private readonly List<Finding> matches = [];
    private Dictionary<string, int>? timesRaised;
    private Guard scanned;
    private Guard hiddenByRole;
    private bool isModerated;

    public GuardPlan Plan => plan;

    public RawJson Json => json;

    public List<Flag> Flags { get; } = [];

    /// <summary>Whether a found value is distinctive enough to be masked wherever else it stands.</summary>
    public static bool MayEcho(Finding match) => match.Guard != Guard.Length && match.End - match.Start is >= 6 and <= 4096;

    /// <summary>A copy that goes on where this one stands, with bytes of its own.</summary>
    public Inspection Detached()
    {
        var copy = new Inspection(plan, json.Copy(), kind, place)
        {
            scanned = scanned,
            isModerated = isModerated,
            timesRaised = timesRaised,
        };
        copy.matches.AddRange(matches);
        copy.Flags.AddRange(Flags);
        return copy;
    }

    /// <summary>Runs the detectors and the moderation whose action is at least this strict.</summary>
    public void Run(GuardAction atLeast, Moderator moderator)
    {
        // The stored copy needs the secrets whatever their action, and one pass is quicker than two.
        Scan(atLeast > GuardAction.Log ? plan.Enforcing : plan.Running | Guard.Secrets);
        if (plan[GuardNames.Moderated] >= atLeast && json.Exists && !isModerated)
        {
            isModerated = true;
            Scan(Guard.Secrets);
            moderator.Judge(Masked(matches.FindAll(IsHiddenInStore)), this);
        }
    }

    public void Scan(Guard guards)
    {
        guards &= ~scanned;
        if (guards == Guard.None || !json.Exists)
        {
            return;
        }

        var known = matches.Count;
        scanned |= guards;
        plan.Scan(json.Span, kind, guards, matches);
        for (var index = known; index < matches.Count; index++)
        {
            var match = matches[index];
            if (!IsPlumbing(match) && NextActionFor(match.Rule.Id) is { } action)
            {
                var where = $"{place}{match.Path[1..]}:{match.Start}-{match.End}";
                Flags.Add(new Flag(match.Rule.Id, match.Severity, where, action).Under(plan));
            }
        }
    }

    /// <summary>What a detector has found so far. A secret counts also where its guard is paused, as for the stored copy.</summary>
    public List<Finding> FindingsOf(Guard guard) =>
        matches.FindAll(match => match.Guard == guard && !IsPlumbing(match) && !plan.Waives(match.Rule.Id));

    public string TextOf(Finding match) => new RawJson((byte[])[(byte)'"', .. json.Span[match.Bytes], (byte)'"']).Text!;

    /// <summary>Adds a finding about the text as a whole, unless its rule is paused or waived.</summary>
    public void Raise(string rule, Severity severity, string? detail = null, string? elsewhere = null)
    {
        if (NextActionFor(rule) is { } action)
        {
            Flags.Add(new Flag(rule, severity, elsewhere ?? place, action, detail).Under(plan));
        }
    }

    /// <summary>Has all that these guards find masked, whatever their action.</summary>
    public void Hide(Guard guards)
    {
        hiddenByRole = guards;
        Scan(guards);
    }

    /// <summary>The text to pass on: these very bytes, unless a guard redacts.</summary>
    public RawJson Redacted() => Without(GuardAction.Redact, GuardAction.Redact);

    /// <summary>The text with every finding masked whose action lies in a range.</summary>
    public RawJson Without(GuardAction from, GuardAction to)
    {
        var masked = matches.Count == 0 ? matches : matches.FindAll(IsMasked);
        if (masked.Count == 0)
        {
            return json;
        }

        // A value that context gave away in content may stand bare in structuredContent, or the other way round.
        var echoes = new SecretSet();
        Collect(masked, echoes);
        return Redactor.MaskEchoesKeepingTypes(Masked(masked), echoes);

        bool IsMasked(Finding match)
        {
            var action = plan.ActionFor(match.Rule.Id);
            var isWanted = (action >= from && action <= to) || plan.Redacts(match.Rule.Id) || (hiddenByRole & match.Guard) != 0;
            return isWanted && !IsPlumbing(match);
        }
    }

    /// <summary>The copy for the ledger. The values that it hides join the secrets, so that their echoes are hidden too.</summary>
    public RawJson Stored(Redactor fields, SecretSet secrets)
    {
        Scan(Guard.Secrets);
        var stored = fields.Redact(json, secrets);
        if (matches.Count == 0 || matches.FindAll(IsHiddenInStore) is not [_, ..] hidden)
        {
            return stored;
        }

        Collect(hidden, secrets);
        return fields.Redact(Masked(hidden), secrets);
    }

    // Clients hand these back and show them to no model. They look like secrets, and a mask would break the exchange.
    private bool IsPlumbing(Finding match) =>
        kind != TextKind.Arguments
        && (match.Path is "$.requestState" or "$.nextCursor" or "$.taskId" or "$.task.taskId" or "$.progressToken"
            || ProtocolWords.IsWordAt(json.Span, match.Bytes));

    private bool IsHiddenInStore(Finding match)
    {
        if (match.Guard == Guard.Secrets)
        {
            return true;
        }

        var rule = match.Rule.Id;
        return plan.RedactsInLedger(rule) || (match.Guard == Guard.Pii && plan.ObservedActionFor(rule) == GuardAction.Block);
    }

    private RawJson Masked(List<Finding> found) => found.Count == 0 ? json : new(Guards.Redactor.Mask(json.Span, found));

    private void Collect(List<Finding> found, SecretSet values)
    {
        foreach (var match in found.Where(MayEcho))
        {
            values.Add(TextOf(match));
        }
    }

    /// <summary>The action for one more finding of a rule; null when the rule is paused, or has been raised often enough.</summary>
    private GuardAction? NextActionFor(string rule)
    {
        var action = plan.ActionFor(rule);
        if (action == GuardAction.Paused)
        {
            return null;
        }

        timesRaised ??= [];
        var count = timesRaised.GetValueOrDefault(rule) + 1;
        timesRaised[rule] = count;
        return count <= MaxPlacesOfARule ? action : null;
    }
}
