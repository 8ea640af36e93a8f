namespace Estoppl.Ledger;

/// <summary>The values of an entry's <c>kind</c>. docs/auditor/ledger-format.md lists the fields of each.</summary>
public static class EntryKind
{
    /// <summary>Starts a tree: names its origin and its key.</summary>
    public const string Origin = "origin";
    public const string Policy = "policy";
    public const string Call = "call";
    public const string Result = "result";

    /// <summary>How a held call's review ended.</summary>
    public const string Review = "review";

    /// <summary>The agent sent a held call again, and it joined the open review.</summary>
    public const string Repeat = "repeat";

    /// <summary>An approval was used up, and its call forwarded.</summary>
    public const string Release = "release";

    /// <summary>Its payload is the text that a held call's suspect value came from.</summary>
    public const string Passage = "passage";

    /// <summary>A person answered a held call's question for later calls too, or took such an answer back.</summary>
    public const string StandingAnswer = "standing_answer";

    /// <summary>A caller of the verdict API said whether it ran a call.</summary>
    public const string Confirmation = "confirmation";

    /// <summary>An admin changed the settings of the verdict API or the gateway.</summary>
    public const string Settings = "settings";

    /// <summary>Estoppl edited a config file for a person. Its payload holds the text before and after.</summary>
    public const string ConfigEdit = "config_edit";

    /// <summary>A definition was pinned, seen changed, or approved.</summary>
    public const string Pin = "pin";

    /// <summary>A server's sandbox refused a host or a path, or let it through while observing.</summary>
    public const string Sandbox = "sandbox";

    /// <summary>A person made the flows forget the earlier calls.</summary>
    public const string FlowsCleared = "flows_cleared";

    /// <summary>The last entry of a key, which names the next one.</summary>
    public const string KeyHandover = "key_handover";

    /// <summary>The first entry of a new key, committed together with the hand-over.</summary>
    public const string KeyAcceptance = "key_acceptance";

    /// <summary>Names the entries whose payloads were erased.</summary>
    public const string Erasure = "erasure";
}
