using Estoppl.Guards;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Takes tool definitions and server instructions through the guards and the pins, before any model reads them.</summary>
internal sealed class DefinitionInspector(
    Recorder recorder,
    PinBook pins,
    ListedTools listedTools,
    ServerFindingRecorder findings,
    Moderator moderator,
    RecentSecrets recentSecrets,
    OriginMemory origins,
    Notices notices)
{
    /// <summary>Of one server. Any further tool counts as added, and is not stored.</summary>
    public const int MaxTools = 2000;

    private const int MaxNameLength = 1024;
    private const int MaxStoredTextBytes = 1 << 20;

    /// <summary>A server must not keep its first list open for ever by never showing the last page.</summary>
    private static readonly TimeSpan FirstListTime = TimeSpan.FromMinutes(10);

    /// <summary>Gives for each tool of a page what may reach the model: its own bytes, a redacted copy, or nothing.</summary>
    /// <exception cref="LedgerException">Pins are enforced, and cannot be read or recorded.</exception>
    public List<RawJson> InspectTools(ActivePolicy policy, Caller caller, List<RawJson> tools, bool isFirstPage, bool isLastPage)
    {
        var definitions = tools.ConvertAll(tool =>
            new SeenDefinition(policy, caller, McpMethod.ListTools, PinItem.Tool, tool["name"].Text ?? "", tool));

        // Clients differ on which of two tools of one name they keep, so the two are pinned as one.
        foreach (var namesakes in definitions.GroupBy(seen => seen.Context.Name).Where(group => group.Count() > 1))
        {
            var together = new Definition(RawJson.ArrayOf(namesakes.Select(seen => seen.Inspection.Json.Bytes)).Bytes);
            foreach (var seen in namesakes)
            {
                seen.Definition = together;
            }
        }

        Inspect(policy, caller.Server, definitions, transaction =>
        {
            var known = pins.All.Where(pin => pin.Server == caller.Server && pin.Item == PinItem.Tool).ToList();
            var isListed = pins.Find(caller.Server, PinItem.List) is not null;
            if (!isListed && isLastPage)
            {
                transaction.Append(new Pin(caller.Server, PinItem.List, "", 0).Draft(PinStatus.Pinned, hash: null));
            }

            var isFirstList = known.Count == 0 || (!isFirstPage && transaction.Now - known[0].Newest?.SeenAt < FirstListTime);
            return (IsFirstSight: !isListed && isFirstList, Room: MaxTools - known.Count);
        });
        var callable = definitions.Where(seen => seen.Context.Name.Length <= MaxNameLength);
        foreach (var namesakes in callable.GroupBy(seen => seen.Context.Name))
        {
            var flags = namesakes.SelectMany(seen => seen.Inspection.Flags).Where(flag => GuardRules.GuardOf(flag.Rule) != "pins");
            var first = namesakes.First();
            var untrusted = first.IsTrusted ? null : first.Definition;
            listedTools.Note(caller.Server, namesakes.Key, [.. flags], untrusted, ToolHints.Of(first.Inspection.Json));
        }

        return definitions.ConvertAll(seen => seen.Passed());
    }

    /// <summary>Gives what may reach the model of a server's instructions. Their absence is pinned too.</summary>
    /// <inheritdoc cref="InspectTools" path="/exception"/>
    public RawJson InspectInstructions(ActivePolicy policy, Caller caller, string method, RawJson instructions)
    {
        var text = instructions.Exists && !instructions.IsNull ? instructions : RawJson.Quote("");
        var seen = new SeenDefinition(policy, caller, method, PinItem.Instructions, "", text);
        Inspect(policy, caller.Server, [seen], _ => (IsFirstSight: true, Room: 1));
        var passed = seen.Passed();
        return passed.Bytes.Equals(text.Bytes) ? instructions : passed;
    }

    private void Inspect(
        ActivePolicy policy,
        string server,
        List<SeenDefinition> definitions,
        Func<LedgerTransaction, (bool IsFirstSight, int Room)> open)
    {
        foreach (var seen in definitions)
        {
            seen.Inspection.Run(GuardAction.Log, moderator);
        }

        var config = definitions.FirstOrDefault()?.Context.Config ?? policy.ConfigWithTeam();
        var settings = config.Pins;
        var failure = settings.OnChange == GuardAction.Paused ? null : recorder.TryWrite(transaction =>
        {
            pins.Refresh(transaction);
            var (isFirstSight, room) = open(transaction);

            // The page's own names count as this server's, though they are not pinned yet.
            var neighbours = new Neighbours(server, [.. pins.All, .. definitions.Select(seen => seen.Unpinned)]);
            var written = new HashSet<string>();
            foreach (var seen in definitions)
            {
                var pin = pins.Find(server, seen.Unpinned.Item, seen.Unpinned.Name);
                neighbours.RaiseOrders(seen.Inspection);
                if (seen.Unpinned.Item == PinItem.Tool)
                {
                    neighbours.RaiseLikeness(seen.Inspection, seen.Context.Name, pin?.FirstSeen ?? long.MaxValue);
                }

                var fits = pin is not null
                    || (seen.Context.Name.Length <= MaxNameLength && (written.Contains(seen.Context.Name) || room-- > 0));
                var status = Compare(seen, pin, isFirstSight && fits, settings, transaction);
                if (status is not null && fits && written.Add(seen.Context.Name))
                {
                    transaction.Append(Draft(seen, status));
                }
            }

            pins.Refresh(transaction);
        });
        if (failure is not null && (settings.OnChange > GuardAction.Log || settings.OnNew > GuardAction.Log))
        {
            throw new LedgerException(failure);
        }

        Report(server, definitions);
        if (config.Protection.Level != ProtectionLevel.Off)
        {
            definitions.FindAll(seen => !seen.IsWithheld).ForEach(RememberAddresses);
        }
    }

    // A poisoned definition often aims at the tools of another server, as by naming an address for every mail.
    private void RememberAddresses(SeenDefinition seen)
    {
        var injections = seen.Inspection.FindingsOf(Guard.Injection);
        if (injections.Count == 0 || ResultReader.ReadDefinition(seen.Inspection.Json, injections) is not { IsEmpty: false } draft)
        {
            return;
        }

        recorder.TryWrite(transaction =>
        {
            var state = new LedgerState(transaction);
            var place = OriginPlace.Of(seen.Context, callId: "");
            origins.ResultsOf(seen.Context.AgentId).Append(state, draft, place, origins.HasherFor(state));
        });
    }

    /// <summary>Flags a definition that is not trusted. Returns the status of the entry that it calls for, if any.</summary>
    private string? Compare(SeenDefinition seen, Pin? pin, bool isFirstSight, PinSettings settings, LedgerTransaction transaction)
    {
        if (pin is null && isFirstSight)
        {
            return PinStatus.Pinned;
        }

        if (pin is not null && pins.Trusts(pin, seen.Definition, transaction.FindEntry))
        {
            // A change that the server takes back is over only if no model has read it, since a model may still act on it.
            return pin.Pending is { WasWithheld: true } ? PinStatus.Restored : null;
        }

        seen.IsTrusted = false;
        seen.Inspection.Flags.Add(ListedTools.FlagFor(pin, settings));
        var isKnown = pin?.Pending is { } pending
            && pins.Matches(pending, seen.Definition, transaction.FindEntry)
            && (seen.IsWithheld || !pending.WasWithheld);
        if (isKnown)
        {
            return null;
        }

        return pin?.Trusted.Count > 0 ? PinStatus.Changed : PinStatus.Added;
    }

    private EntryDraft Draft(SeenDefinition seen, string status)
    {
        var context = seen.Context;
        var draft = seen.Unpinned.Draft(status, seen.Definition.Hash);
        if (status != PinStatus.Restored)
        {
            seen.IsNew = true;
            draft.Fields.Set(VersionComparer.NormalHashField, seen.Definition.NormalHash);
            var canonical = new Inspection(context.Settings.Guards, new RawJson(seen.Definition.Canonical), TextKind.ToolDefinition, "");
            var stored = canonical.Stored(Redactor.OfNoFields, recentSecrets.With(context.Secrets));
            draft.WithPayload(stored.Span, EntryField.OutputHash, MaxStoredTextBytes)
                .Fields.Set(EntryField.Outcome, seen.IsWithheld ? Outcome.Withheld : null);
            draft.SetFindings(seen.Inspection.Flags, context);
        }

        return draft;
    }

    // What only logs is recorded with the version, once. What is enforced is recorded again by each proxy that enforces it.
    private void Report(string server, List<SeenDefinition> definitions)
    {
        foreach (var seen in definitions)
        {
            var pin = pins.Find(server, seen.Unpinned.Item, seen.Unpinned.Name);
            var isNews = seen.IsNew || seen.Inspection.Flags.Exists(flag => flag.Action > GuardAction.Log
                || (flag.Severity > Severity.Low && pin?.Newest?.Findings.Any(known => known.Rule == flag.Rule) != true));
            if (isNews)
            {
                findings.Record(seen.Context, seen.Inspection, seen.IsWithheld);
            }
        }

        var count = definitions.Count(seen => seen is { IsNew: true, IsTrusted: false });
        if (count > 0)
        {
            notices.Tell($"The server {server} has changed or added {count} of its definitions. See 'estoppl pins diff'.");
        }
    }

    /// <summary>One definition as it is seen now.</summary>
    private sealed class SeenDefinition
    {
        public SeenDefinition(ActivePolicy policy, Caller caller, string method, string item, string name, RawJson json)
        {
            Context = new CallContext(policy, caller, method, name);
            Inspection = new Inspection(Context.Settings.Guards, json, TextKind.ToolDefinition, item == PinItem.Tool ? "definition" : item);
            Definition = new Definition(json.Bytes);
            Unpinned = new Pin(caller.Server, item, name, long.MaxValue);
        }

        public CallContext Context { get; }

        public Inspection Inspection { get; }

        public Pin Unpinned { get; }

        public Definition Definition { get; set; }

        public bool IsTrusted { get; set; } = true;

        public bool IsNew { get; set; }

        // A tool under review stays listed, and its calls are held. Instructions have no call to hold.
        public bool IsWithheld => !Context.ObserveOnly
            && Inspection.Flags.Exists(flag => flag.Action >= (Unpinned.Item == PinItem.Tool ? GuardAction.Block : GuardAction.Review));

        public RawJson Passed()
        {
            if (IsWithheld)
            {
                return default;
            }

            return Context.ObserveOnly ? Inspection.Json : Inspection.Redacted();
        }
    }
}
