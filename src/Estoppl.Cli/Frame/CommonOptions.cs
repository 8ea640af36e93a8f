using System.CommandLine;

namespace Estoppl.Cli.Frame;

/// <summary>Options that mean the same on every command.</summary>
internal static class CommonOptions
{
    public static Option<string?> Config() => new("--config", "-c")
    {
        Description = "The config file. Default: $ESTOPPL_CONFIG, ./estoppl.toml, the one that wrap last used, or one under ~/.estoppl",
        HelpName = "FILE",
    };

    public static Option<bool> Json() => new("--json") { Description = "Print one JSON object a line" };

    public static Option<string?> Reason() => Text("--reason", "TEXT", "Why. It is signed into the ledger with your user name");

    /// <param name="value">What the help calls the option's value.</param>
    public static Option<string?> Text(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };
}
