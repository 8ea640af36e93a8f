using System.CommandLine;
using Estoppl.Ledger;

namespace Estoppl.Cli.Frame;

/// <summary>One end of a span of time: an age, a day or a moment. Reading gives null when it was left out.</summary>
internal sealed class TimeOption : Option<string?>
{
    public TimeOption(string name, string description)
        : base(name) => (HelpName, Description) = ("TIME", description);

    public DateTimeOffset? ReadStart(ParseResult parsed, DateTimeOffset now) =>
        parsed.GetValue(this) is { } text ? TimeBound.Start(text, now, TimeZoneInfo.Local) ?? throw NoTime(text) : null;

    public DateTimeOffset? ReadEnd(ParseResult parsed, DateTimeOffset now) =>
        parsed.GetValue(this) is { } text ? TimeBound.End(text, now, TimeZoneInfo.Local) ?? throw NoTime(text) : null;

    private UsageException NoTime(string text) => new($"'{text}' is not a time. Give {Name} {TimeBound.Examples}.");
}
