using Estoppl.Ledger;

namespace Estoppl.Server.Reports;

/// <summary>What people call a call: its tool, or for a resource or a prompt, that word and then the name.</summary>
/// <param name="Prefix">Goes directly before the name. Empty for a tool.</param>
/// <param name="Name">Empty when a malformed message has none.</param>
public readonly record struct CallName(string Prefix, string Name)
{
    public static CallName Of(CallRecord call) => (call.Method, call.Tool) switch
    {
        ("tools/call" or "", "") => new("(no name)", ""),
        ("tools/call" or "", _) => new("", call.Tool),
        (_, "") => new(call.Method, ""),
        ("resources/read", _) => new("resource ", call.Tool),
        ("result", _) => new("result of ", call.Tool),
        ("tools/list", _) => new("definition of ", call.Tool),
        ("prompts/get", _) => new("prompt ", call.Tool),
        _ => new(call.Method + " ", call.Tool),
    };

    public override string ToString() => Prefix + Name;
}
