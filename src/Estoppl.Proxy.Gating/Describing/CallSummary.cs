namespace Estoppl.Proxy;

/// <summary>
/// What a call will do, for the person who reviews it. Each of its arguments is either shown here or named in <see cref="LeftOut"/>,
/// and whatever is cut says by how much. Serialize it with snake_case names.
/// </summary>
/// <param name="Headline">Estoppl's own words, with nothing of the call in them.</param>
public sealed record CallSummary(string Headline)
{
    /// <summary>The recipients, amounts, texts and commands, as they were sent.</summary>
    public IReadOnlyList<SummaryFact> Facts { get; init; } = [];

    /// <summary>What a command starts, with quotes and variables resolved.</summary>
    public IReadOnlyList<SummaryProgram> Programs { get; init; } = [];

    public IReadOnlyList<FileEdit> Edits { get; init; } = [];

    /// <summary>What it does to files and hosts, where the parts above do not show that.</summary>
    public IReadOnlyList<CallAction> Actions { get; init; } = [];

    /// <summary>The arguments that no part above shows. A short one has its value.</summary>
    public IReadOnlyList<LeftOutArgument> LeftOut { get; init; } = [];

    /// <summary>Why the summary is not the whole truth, in sentences.</summary>
    public IReadOnlyList<string> Cautions { get; init; } = [];

    /// <summary>The values of the call that also stand in the passage of its question.</summary>
    public IReadOnlyList<string> SuspectValues { get; init; } = [];
}

/// <param name="Argument">Where the value stands in the arguments. Null for what the call's entry says.</param>
/// <param name="Cut">How many more characters the value has.</param>
public sealed record SummaryFact(string Label, string? Argument, string Value, int Cut);

/// <param name="Depth">How many other programs stand between the command line and this one.</param>
/// <param name="Words">The program and its arguments. Each is cut into the parts that are known; between two lies one that is not.</param>
public sealed record SummaryProgram(int Depth, IReadOnlyList<IReadOnlyList<string>> Words);

/// <param name="Note">How the lines apply to the file.</param>
/// <param name="CutLines">How many more lines it has.</param>
public sealed record FileEdit(string Path, string Note, IReadOnlyList<EditLine> Lines, int CutLines);

/// <param name="Mark"><c>+</c>, <c>-</c> or a space; <c>@</c> for a patch's own directions.</param>
/// <param name="Cut">How many more characters the line has.</param>
public sealed record EditLine(string Mark, string Text, int Cut);

/// <param name="Value">As JSON. Null for a long one, and for a credential.</param>
public sealed record LeftOutArgument(string Argument, string? Value);
