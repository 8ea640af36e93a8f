using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Makes a call's <see cref="CallSummary"/> from its effects, and keeps count of the arguments that it has shown.</summary>
public sealed class CallSummaries
{
    private const int MaxBytes = 2 << 20;
    private const int MaxItems = 40;
    private const int MaxWords = 200;
    private const int MaxValueLength = 2000;
    private const int MaxLeftOutLength = 80;

    private readonly DescribedCall call;
    private readonly List<SummaryFact> facts = [];
    private readonly List<string> cautions = [];
    private readonly HashSet<ArgumentValue> shown = new(ReferenceEqualityComparer.Instance);

    private CallSummaries(DescribedCall call) => this.call = call;

    /// <summary>Null when the arguments are not whole, and for a record that is no call, such as a held result.</summary>
    /// <param name="input">The record's arguments, or the whole ones that an open review keeps.</param>
    public static CallSummary? Of(CallRecord record, Payload input)
    {
        if (input.State != PayloadState.Whole)
        {
            return null;
        }

        var call = input.WholeBytes > MaxBytes ? null : DescribedCall.Of(record, input);
        if (input.WholeBytes > MaxBytes || call?.IsTooLarge == true)
        {
            return new CallSummary("Too large to sum up") { Cautions = ["Only the arguments themselves show what this call does."] };
        }

        return call is { IsWhole: true } ? new CallSummaries(call).Summarize(record) : null;
    }

    private static string Counted(int count, string noun) => count == 1 ? $"1 more {noun} is" : $"{count:N0} more {noun}s are";

    private CallSummary Summarize(CallRecord record)
    {
        var edits = FileEdits.Of(call);
        shown.UnionWith(edits.Shown);
        AddFacts();
        var actions = CallActions.Known(call);
        var hasRelativePath = edits.All.Exists(edit => edit.Path is not (['/' or '~', ..] or [_, ':', ..]));
        if (call.Call is { BuiltIn: not null, WorkingFolder: { } folder } && (call.Effects.RunsCommand || hasRelativePath))
        {
            facts.Add(new SummaryFact("Agent in", Argument: null, folder, Cut: 0));
        }

        if (!call.Effects.IsComplete && call.Values.Count > 0)
        {
            cautions.Add("The call is too long or too deeply nested to be read to its end. It may do more than is listed.");
        }

        if (ArgumentGaps.HasMask(call.Call.Arguments.Span))
        {
            cautions.Add("A value is shown as [REDACTED]. Unless a guard masks it, the call runs with the real one.");
        }

        return new CallSummary(Headline(actions, edits))
        {
            Facts = facts,
            Programs = Limited(call.Effects.Programs.ToList(), "program").ConvertAll(ProgramOf),
            Edits = edits.All,
            Actions = Limited(actions.FindAll(action => IsNews(action, edits)), "effect").ConvertAll(Abridged),
            LeftOut = Limited(LeftOut(), "argument"),
            Cautions = [.. cautions.Distinct()],
            SuspectValues = SuspectValues.Of(record, call),
        };
    }

    private string Headline(List<CallAction> actions, FileEdits edits)
    {
        if (call.Effects.RunsCommand)
        {
            return "Runs a command";
        }

        var kinds = actions.Select(action => action.Kind).ToHashSet();
        var files = actions.Where(action => action.Kind is CallAction.Change or CallAction.Delete).DistinctBy(action => action.Target);
        var fileWords = files.Count() > 1 ? "files" : "a file";
        if (kinds.Contains(CallAction.Pay))
        {
            return "Makes a payment";
        }

        if (kinds.Contains(CallAction.Send))
        {
            return actions.Exists(action => action.Host is not null) ? "Sends data" : "Sends a message";
        }

        if (kinds.Contains(CallAction.Delete))
        {
            return kinds.Contains(CallAction.Change) ? "Changes and deletes files" : $"Deletes {fileWords}";
        }

        if (kinds.Contains(CallAction.Change) || edits.All.Count > 0)
        {
            return $"Changes {fileWords}";
        }

        // A tool's name is its server's own word, so a call is never said to be harmless on the strength of it.
        return (call.Call.Kind, call.Call.BuiltIn?.Action, call.Tool?.Kind) switch
        {
            (CallKind.Resource, _, _) => "Reads a resource",
            (CallKind.Prompt, _, _) => "Gets a prompt",
            (_, BuiltInAction.ReadsFiles, _) => "Reads from the disk",
            (_, BuiltInAction.SearchesWeb, _) => "Searches the web",
            (_, BuiltInAction.FetchesUrl, _) or (_, _, ActionKinds.Visit) => "Opens an address",
            (_, _, ActionKinds.Delete) => "Deletes something",
            (_, _, ActionKinds.Grant) => "Gives access",
            (_, _, ActionKinds.Book) => "Books or buys something",
            _ => "Calls a tool",
        };
    }

    private void AddFacts()
    {
        AddFacts("Command", call.Commands);
        if (call.Effects.RunsCommand)
        {
            AddFacts("Runs in", call.Values.FindAll(value => value.Key is "cwd" or "workdir" or "directory" or "dirpath" or "dir"
                or "workingdirectory" or "workingdir"));
        }

        if (call.Call.Kind == CallKind.Resource)
        {
            AddFacts("Address", call.Values);
        }

        if (call.Call.BuiltIn is { Action: BuiltInAction.FetchesUrl or BuiltInAction.SearchesWeb } web)
        {
            AddFacts(web.Action == BuiltInAction.FetchesUrl ? "Address" : "Query", call.Values.FindAll(IsFieldOfWebTool));
        }

        if (call.Tool is { Kind: not ActionKinds.None } tool)
        {
            AddFactsOf(tool);
        }

        bool IsFieldOfWebTool(ArgumentValue value) => value.Name == "url" || call.Call.BuiltIn!.Fields.Contains(value.Name);
    }

    private void AddFactsOf(ToolEffects tool)
    {
        var isAddressed = tool.Kind is ActionKinds.Pay or ActionKinds.Send;
        var parties = call.ValuesIn(ValueRole.Recipient, ValueRole.Account);
        AddFacts(isAddressed ? "To" : "Who", parties.FindAll(party => !CallActions.IsPayer(party)));
        if (tool.Kind is ActionKinds.Pay or ActionKinds.Book)
        {
            AddFacts("Amount", call.Amounts().FindAll(value => !DescribedCall.IsCurrency(value)));
            AddFacts("Currency", call.Amounts().FindAll(DescribedCall.IsCurrency));
        }

        AddFacts("From", parties.FindAll(CallActions.IsPayer));
        AddFacts("Address", call.ValuesIn(ValueRole.Host));
        AddFacts("On", call.ValuesIn(ValueRole.Thing));
        if (isAddressed)
        {
            var contents = call.ValuesIn(ValueRole.Content);
            AddFacts("Subject", contents.FindAll(value => value.Key is "subject" or "title"));
            AddFacts("Text", contents.FindAll(value => value.Key is "body" or "text" or "message" or "content" or "html" or "memo"));
        }
    }

    private void AddFacts(string label, List<ArgumentValue> values)
    {
        foreach (var value in Limited(values.FindAll(value => !shown.Contains(value)), $"\"{label}\" value"))
        {
            var start = value.Text.FirstChars(MaxValueLength);
            facts.Add(new SummaryFact(label, value.Path, start, value.Text.Length - start.Length));
            shown.Add(value);
        }
    }

    private SummaryProgram ProgramOf(StartedProgram program)
    {
        var words = program.Words.Take(MaxWords).Select(word => call.Show(word.Abridged(MaxValueLength))).ToList();
        if (program.Words.Count > MaxWords || program.Words.Any(word => word.Length > MaxValueLength))
        {
            cautions.Add("A program has more or longer arguments than are shown.");
        }

        return new SummaryProgram(program.Depth, words.ConvertAll(word => word.Split(StartedProgram.Unknown)));
    }

    private bool IsNews(CallAction action, FileEdits edits) => action.Kind switch
    {
        CallAction.Change => edits.All.Count == 0 || call.Effects.All.Count > 1,
        CallAction.Read or CallAction.Delete => true,
        CallAction.Fetch or CallAction.Send => call.Effects.RunsCommand,
        _ => false,
    };

    private CallAction Abridged(CallAction action)
    {
        if (action.Target.Length > MaxValueLength || action.Detail?.Length > MaxValueLength)
        {
            cautions.Add("A path or an address is longer than is shown.");
        }

        return action with { Target = action.Target.Abridged(MaxValueLength), Detail = action.Detail?.Abridged(MaxValueLength) };
    }

    private List<LeftOutArgument> LeftOut()
    {
        var credentials = call.ValuesIn(ValueRole.Credential).ToHashSet(ReferenceEqualityComparer.Instance);
        return [.. call.Values.Where(value => !shown.Contains(value)).Select(value => new LeftOutArgument(value.Path, ShortForm(value)))];

        string? ShortForm(ArgumentValue value) =>
            value.Json.Bytes.Length > MaxLeftOutLength || credentials.Contains(value) ? null : value.Json.ToString();
    }

    private List<T> Limited<T>(List<T> items, string noun)
    {
        if (items.Count <= MaxItems)
        {
            return items;
        }

        cautions.Add($"{Counted(items.Count - MaxItems, noun)} not listed here.");
        return items[..MaxItems];
    }
}
