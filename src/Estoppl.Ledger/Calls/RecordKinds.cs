namespace Estoppl.Ledger;

/// <summary>
/// What an entry of the kind <c>call</c> stands for. Other things than calls are recorded in that form too, so that receipts and
/// exports cover them. A record is of one kind; a filter may name several.
/// </summary>
[Flags]
public enum RecordKinds
{
    None = 0,

    /// <summary>A request that was judged, or a message that was refused unread. Only these are counted.</summary>
    Call = 1,

    /// <summary>The review of a call's result. Lists show it in the row of that call.</summary>
    HeldResult = 2,

    /// <summary>A tool or a server's instructions that were kept from the model.</summary>
    WithheldDefinition = 4,

    /// <summary>Anything else that a server did with no call of the client's: a flagged message, a connection, a failed start.</summary>
    ServerEvent = 8,

    Notice = WithheldDefinition | ServerEvent,
    All = Call | HeldResult | Notice,
}

/// <summary>Tells the kinds of record apart by their signed fields, so it works on the entries of every release.</summary>
public static class RecordKind
{
    public const string HeldResultMethod = "result";

    private const string RuleOfRefusedMessage = "malformed";

    /// <summary>The names by which a filter chooses kinds.</summary>
    public static IReadOnlyList<string> FilterNames { get; } = ["call", "notice", "all"];

    public static RecordKinds Of(Entry call)
    {
        var method = call.Text(EntryField.Method);
        if (string.IsNullOrEmpty(method) || McpMethod.IsCall(method))
        {
            return RecordKinds.Call;
        }

        var isBlocked = call.Text(EntryField.PolicyDecision) == PolicyDecision.Block;
        if (isBlocked && call.Text(EntryField.PolicyRule)?.StartsWith(RuleOfRefusedMessage, StringComparison.Ordinal) == true)
        {
            return RecordKinds.Call;
        }

        if (method == HeldResultMethod && call.Text(EntryField.Continues) is not null)
        {
            return RecordKinds.HeldResult;
        }

        var isListing = method is McpMethod.Initialize or McpMethod.Discover || method.EndsWith("/list", StringComparison.Ordinal);
        return isBlocked && isListing ? RecordKinds.WithheldDefinition : RecordKinds.ServerEvent;
    }

    /// <summary>The value of <c>kind</c> in a call's JSON.</summary>
    public static string NameOf(RecordKinds kind) => kind switch
    {
        RecordKinds.Call => "call",
        RecordKinds.HeldResult => "held_result",
        _ => "notice",
    };

    /// <summary>Null for a word that is not one of <see cref="FilterNames"/>.</summary>
    public static RecordKinds? Named(string name) => name.ToLowerInvariant() switch
    {
        "call" => RecordKinds.Call,
        "notice" => RecordKinds.Notice,
        "all" => RecordKinds.All,
        _ => null,
    };
}
