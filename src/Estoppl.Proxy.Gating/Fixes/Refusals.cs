using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Says why a stop cannot be lifted from this machine's config, and who can lift it.</summary>
internal static class Refusals
{
    public static FixRefusedException ByTeam(RuleSource? source)
    {
        var line = source is { TeamVersion: { } version, Line: > 0 } ? $", on line {source.Line} of version {version}" : "";
        return new($"This rule is in your team's policy{line}. Only an admin of the team can change it, on the team server's Policy page.");
    }

    public static FixRefusedException Of(Decision stop, RuleSource? source)
    {
        if (stop.RuleId.Kind == RuleKind.KillSwitch)
        {
            return new("Your team's kill switch stops this call. Only an admin of the team can turn it off, on the team server.");
        }

        if (stop.RuleId.Kind == RuleKind.AllowedServers)
        {
            return new("Your team has not allowed this server. Ask its admins with: estoppl allow EVENT_ID --reason 'WHY'");
        }

        if (stop.RuleId.IsTeamRule)
        {
            return ByTeam(source);
        }

        var place = source is { Line: > 0 } ? $"{source.File}:{source.Line}" : "the config";
        return new(stop.RuleId.Kind switch
        {
            RuleKind.SelfProtection => "Estoppl keeps agents from its own files and commands, and makes no exemption from that. "
                + "Do this step yourself. Only an edit by hand turns the protection off: protect_estoppl = false.",
            RuleKind.Malformed => "The message could be read in more than one way, so it was refused before any rule. "
                + "The client or server that sent it must be corrected.",
            RuleKind.Cancelled => "No rule stopped this call: its client gave it up.",
            RuleKind.NotRecorded or RuleKind.NotDecided => "No rule stopped this call: Estoppl itself failed. 'estoppl doctor' finds why.",
            RuleKind.Protection => $"The check cannot say all that this call would do, so it cannot be allowed in advance. {stop.Reason} "
                + $"A person can approve a held call once, or change the level in {place}.",
            _ => $"No narrow change lifts {stop.Rule}. {stop.Reason} Edit {place} by hand.",
        });
    }
}
