namespace Estoppl.Policy;

/// <summary>One <c>[[flows]]</c> entry: what may not follow what, for each agent, on any server.</summary>
public sealed class Flow
{
    internal static readonly string[] Keys = ["name", "preset", "after", "call", "copied_text", "field", "within", "action"];

    private const string DataTheft = "data_theft";

    private readonly FieldPath? field;

    /// <param name="level">That of the same file, so that a project cannot narrow the user's flow by turning protection on.</param>
    internal Flow(ConfigTable table, GuardSettings guards, string[] labels, ProtectionLevel level)
    {
        table.AllowOnly(Keys);
        Line = table.Line;
        var preset = table["preset"]?.AsChoice(DataTheft);
        Name = table["name"]?.AsNonEmptyString() ?? preset ?? table.Required("name", "\"no mail after reading the web\"").AsString();
        Within = table["within"] is { } within ? Period.Read(within) : TimeSpan.FromHours(1);
        Action = table["action"] is { } action ? GuardActions.Read(action, GuardAction.Redact, GuardAction.Paused) : GuardAction.Review;
        if (preset is not null)
        {
            if ((table["after"] ?? table["call"] ?? table["copied_text"] ?? table["field"]) is { } clash)
            {
                throw clash.Error($"{clash.Name} cannot be combined with a preset", "Remove it, or write a flow of your own.");
            }

            NeedsSuspicion = level != ProtectionLevel.Off;
            After = [new(new CallSelector(ToolLabels.Private)), new(new CallSelector(ToolLabels.Untrusted))];
            Call = new CallSelector(ToolLabels.Outward);
            return;
        }

        field = table["field"] is { } path ? FieldPath.Read(path) : null;
        var copies = table["copied_text"]?.AsBool() ?? false;
        if (field is not null && !copies)
        {
            throw table["field"]!.Error("field says where to look for copied text", "Add copied_text = true, or remove it.");
        }

        var text = KeptText.None;
        if (copies)
        {
            text = field is null ? KeptText.Distinctive : KeptText.EveryWord;
        }

        var after = table.Required("after", "{ server = \"web\", tool = \"fetch*\" }");
        After = [.. after.AsOneOrMore().Select(source => FlowSource.Read(source.AsTable(), text, guards, labels))];
        var call = table.Required("call", "{ server = \"mail\", tool = \"send_*\" }").AsTable();
        call.AllowOnly(CallSelector.Keys);
        Call = new CallSelector(call, labels);
    }

    public string Name { get; }

    public int Line { get; }

    /// <summary>The project's config that has this flow; null for the user's own.</summary>
    public string? ProjectFile { get; internal set; }

    /// <summary>It is in the team's policy. Its earlier calls are kept apart from those of every local flow.</summary>
    public bool IsTeams { get; private set; }

    /// <summary>Its policy only observes beside an enforced one.</summary>
    public bool IsObserved { get; private set; }

    /// <summary>The flow applies once each of these has happened, in any order.</summary>
    public IReadOnlyList<FlowSource> After { get; }

    /// <summary>How long an earlier call counts.</summary>
    public TimeSpan Within { get; }

    public GuardAction Action { get; }

    /// <summary>
    /// Set for the preset beside a protection level. Alone it holds honest work too, so it then concerns only the calls that the
    /// level finds suspect, and leaves the asking to it.
    /// </summary>
    public bool NeedsSuspicion { get; }

    internal CallSelector Call { get; }

    /// <summary>The JSON values of a call in which copied text is looked for. A field that cannot be read gives the whole.</summary>
    public List<ReadOnlyMemory<byte>> WatchedValues(Call call)
    {
        using var fields = new CallFields(call, FileSystemPaths.Instance);
        if (field?.Find(fields) is not { Problem: null } found)
        {
            return [call.Arguments];
        }

        var present = found.Values.Where(value => !JsonValues.IsAbsent(value));
        return [.. present.Select(value => System.Text.Encoding.UTF8.GetBytes(value.GetRawText()))];
    }

    internal void MarkAsTeams()
    {
        IsTeams = true;
        foreach (var source in After)
        {
            source.MarkAsTeams();
        }
    }

    internal Flow Observing()
    {
        var copy = (Flow)MemberwiseClone();
        copy.IsObserved = true;
        return copy;
    }
}
