using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What this process last saw of each tool, held against the calls of that tool.</summary>
internal sealed class ListedTools(PinBook pins)
{
    public const string ChangedRule = "pins.changed";
    public const string AddedRule = "pins.added";

    private const int MaxSpellings = 16;

    private readonly BoundedMap<ToolKey, Listing> listings = new(DefinitionInspector.MaxTools * 4);

    // For tools that have no pin to be found by, as when pins are paused.
    private readonly BoundedMap<ToolKey, string[]> spellings = new(DefinitionInspector.MaxTools * 4);

    public static Flag FlagFor(Pin? pin, PinSettings settings)
    {
        const string Remedy = "A person can see it with 'estoppl pins diff' and accept it with 'estoppl pins approve'";
        var observed = settings.Observed ?? settings;
        if (pin?.Trusted.Count > 0)
        {
            return new Flag(ChangedRule, Severity.High, "definition", settings.OnChange, $"it has changed since it was pinned. {Remedy}")
            {
                TeamLine = settings.TeamLineOnChange,
                Observed = (observed.OnChange, observed.TeamLineOnChange),
            };
        }

        return new Flag(AddedRule, Severity.Low, "definition", settings.OnNew, $"the server added it after its tools were pinned. {Remedy}")
        {
            TeamLine = settings.TeamLineOnNew,
            Observed = (observed.OnNew, observed.TeamLineOnNew),
        };
    }

    /// <param name="flags">The guards' findings in the definition.</param>
    /// <param name="untrusted">The definition, if it is not pinned.</param>
    public void Note(string server, string tool, List<Flag> flags, Definition? untrusted, ToolHints hints)
    {
        var hashes = untrusted is null ? null : new Hashes(untrusted.Hash, untrusted.NormalHash);
        listings.Put(new(server, tool), new Listing(flags, hashes, hints));
        var key = new ToolKey(server, NameRule.KeyOf(tool));
        spellings.Put(key, [.. (spellings.Find(key) ?? []).Prepend(tool).Distinct().Take(MaxSpellings)]);
    }

    public ToolHints HintsFor(string server, string tool) => listings.Find(new(server, tool))?.Hints ?? ToolHints.None;

    /// <summary>The findings that a call inherits. Those that only log go with the first call alone, unless they hold each.</summary>
    public List<Flag> FlagsFor(CallContext context, LedgerTransaction transaction)
    {
        pins.Refresh(transaction);
        var flags = new List<Flag>();
        if (context.Method != McpMethod.CallTool)
        {
            return flags;
        }

        var server = context.Caller.Server;
        if (listings.Find(new(server, context.Name)) is not null || pins.Find(server, PinItem.Tool, context.Name) is not null)
        {
            AddFlagsOf(context.Name, context, flags);
            return flags;
        }

        // The server never listed this spelling, and may take it for a tool that it did list.
        var listed = spellings.Find(new(server, NameRule.KeyOf(context.Name))) ?? [];
        foreach (var tool in listed.Union(pins.SpellingsOf(server, context.Name)))
        {
            AddFlagsOf(tool, context, flags);
        }

        return flags;
    }

    private void AddFlagsOf(string tool, CallContext context, List<Flag> flags)
    {
        var listing = listings.Find(new(context.Caller.Server, tool));
        var pin = pins.Find(context.Caller.Server, PinItem.Tool, tool);
        var settings = context.Config.Pins;

        // Another process of the server may have shown the pinned version since, while this one still has the changed one.
        var isUntrusted = listing?.Untrusted is { } seen
            && (pin is null ? pins.Find(context.Caller.Server, PinItem.List) is not null : !pins.Trusts(pin, seen.Hash, seen.NormalHash));
        if (settings.OnChange != GuardAction.Paused && (pin?.Pending is not null || isUntrusted))
        {
            flags.Add(FlagFor(pin, settings));
        }

        // A client may call from a list that it kept, so a process that has seen none goes by what was recorded.
        foreach (var flag in listing?.Flags ?? pin?.Newest?.Findings.Where(finding => finding.Guard != "pins").Select(AsFlag) ?? [])
        {
            var current = flag.Under(context.Settings.Guards);
            var action = current.Action;
            var isHeldByLevel = action != GuardAction.Paused && OriginCheck.IsPoison(flag)
                && context.Config.Protection.Level != ProtectionLevel.Off;
            var wouldHold = current.Observed.Action >= GuardAction.Review;
            if (wouldHold || isHeldByLevel || (action == GuardAction.Log && listing is { WasCalled: false }))
            {
                flags.Add(current);
            }
        }

        listing?.WasCalled = true;
    }

    private static Flag AsFlag(CallFinding finding) =>
        new(finding.Rule, Enum.TryParse<Severity>(finding.Severity, true, out var level) ? level : default, finding.Place, GuardAction.Log);

    private sealed record Hashes(string Hash, string NormalHash);

    private sealed record Listing(List<Flag> Flags, Hashes? Untrusted, ToolHints Hints)
    {
        public bool WasCalled { get; set; }
    }
}
