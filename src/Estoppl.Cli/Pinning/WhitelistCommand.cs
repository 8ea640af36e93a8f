using System.CommandLine;

namespace Estoppl.Cli.Pinning;

/// <summary>Pins under the name and arguments that users of mcp-scan know.</summary>
internal static class WhitelistCommand
{
    public static Command Create()
    {
        var pins = new PinsCommand();
        var name = new Argument<string>("NAME") { Description = "The tool, on whichever server" };
        var hash = new Argument<string>("HASH") { Description = "Its version, as 'estoppl pins diff' shows it" };
        var tool = new Command("tool", "Approve one version of a tool") { name, hash, pins.Reason };
        tool.SetAction(parsed => pins.Approve(parsed, server: null, parsed.GetValue(name), parsed.GetValue(hash)));
        var command = new Command("whitelist", "List pins or approve one, in the words of MCP-Scan") { tool, pins.Json, pins.Config };
        command.SetAction(parsed => pins.List(parsed, null, null));
        return command;
    }
}
