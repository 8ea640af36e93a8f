using Estoppl.Guards;

namespace Estoppl.Policy;

/// <summary>The guards that need more than one text to judge, and so live in the proxy. <see cref="Guard"/> has the others.</summary>
public static class GuardNames
{
    public const string Moderated = "moderated";
    public const string Shadowing = "shadowing";
    public const string Behaviour = "behaviour";
    public const string Loops = "loops";

    /// <summary>Every guard that takes an action in the config.</summary>
    internal static readonly string[] All = [.. Names.Guards.Select(guard => guard.Name()), Moderated, Shadowing, Behaviour, Loops];
}

/// <summary>The rules of the guards in <see cref="GuardNames"/>. Records and waivers name them.</summary>
public static class GuardRules
{
    public const string SameName = "shadowing.same-name";
    public const string SimilarName = "shadowing.similar-name";
    public const string LookAlikeName = "shadowing.look-alike-name";
    public const string ForeignOrders = "shadowing.foreign-orders";
    public const string UnusualLength = "behaviour.length";
    public const string UnusualStructure = "behaviour.structure";
    public const string NewInstruction = "behaviour.new-instruction";
    public const string RepeatedCall = "loops.repeated-call";

    /// <summary>A call would save a mask in the place of a real value. It belongs to every guard that redacts.</summary>
    public const string MaskWritten = "redact.mask-written";

    /// <summary>The rule of a pin's finding for a tool that a server added after its first list.</summary>
    internal const string AddedTool = "pins.added";

    internal static readonly string[] All =
        [MaskWritten, SameName, SimilarName, LookAlikeName, ForeignOrders, UnusualLength, UnusualStructure, NewInstruction, RepeatedCall];

    public static string GuardOf(string rule)
    {
        var dot = rule.IndexOf('.');
        return dot > 0 ? rule[..dot] : rule;
    }
}
