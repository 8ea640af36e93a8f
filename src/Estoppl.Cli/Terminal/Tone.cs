namespace Estoppl.Cli.Terminal;

/// <summary>What a piece of text means. <see cref="Page"/> chooses the colour.</summary>
internal enum Tone
{
    Plain,
    Faint,
    Strong,
    Name,
    Good,
    Caution,
    Bad,

    /// <summary>The spelling of a character that would be invisible.</summary>
    Hidden,

    /// <summary>The text that a guard flagged.</summary>
    Flagged,
}
