namespace Estoppl.Policy;

/// <summary>The allow, block and review lists for one kind of call.</summary>
internal sealed class ListRules(CallKind kind, RuleLayers layers, RedactedNames redacted)
{
    // In the order of CallKind.
    private static readonly RuleKind[] BlockKinds = [RuleKind.BlockTools, RuleKind.BlockResources, RuleKind.BlockPrompts];
    private static readonly RuleKind[] AllowKinds = [RuleKind.AllowTools, RuleKind.AllowResources, RuleKind.AllowPrompts];
    private static readonly RuleKind[] ReviewKinds = [RuleKind.ReviewTools, RuleKind.ReviewResources, RuleKind.ReviewPrompts];

    private readonly NameList[] allow = layers.Permitting(table => table.Allow[(int)kind]);
    private readonly NameList[] block = layers.Restricting(table => table.Block[(int)kind]);
    private readonly NameList[] review = layers.Restricting(table => table.Review[(int)kind]);

    public bool IsEmpty => allow.Length + block.Length + review.Length == 0;

    public Decision? RefuseBlocked(string name) =>
        Restricting(block, name) is { } list ? Decide(Verdict.Block, BlockKinds, name, "is on the block list", list) : null;

    public Decision? RefuseUnlisted(string name)
    {
        foreach (var list in allow)
        {
            if (!list.Permits(name))
            {
                return Decide(Verdict.Block, AllowKinds, name, "is not on the allow list", list);
            }
        }

        return null;
    }

    public Decision? Hold(string name) =>
        Restricting(review, name) is { } list ? Decide(Verdict.Review, ReviewKinds, name, "needs a person's approval", list) : null;

    /// <summary>A step for each allow list that has the name.</summary>
    public IEnumerable<TraceStep> TraceAllowLists(string name) => allow
        .Where(list => list.Permits(name))
        .Select(list => TraceStep.Undecided(list.LineFor(name), new RuleId(AllowKinds[(int)kind]), "It is on the list."));

    private static NameList? Restricting(NameList[] lists, string name)
    {
        foreach (var list in lists)
        {
            if (list.Restricts(name))
            {
                return list;
            }
        }

        return null;
    }

    private Decision Decide(Verdict verdict, RuleKind[] kinds, string name, string why, NameList source)
    {
        var noun = RuleTable.NounOf(kind);
        var shown = name;
        if (kind == CallKind.Resource)
        {
            shown = redacted.Covers(CallFields.UriField) ? RedactedNames.Mask : ResourceUri.WithoutSecrets(name);
        }

        return new Decision(verdict, new RuleId(kinds[(int)kind], Wording.Shorten(shown)), $"The {noun} {Wording.Show(shown)} {why}.")
        {
            Line = source.LineFor(name),
        };
    }
}
