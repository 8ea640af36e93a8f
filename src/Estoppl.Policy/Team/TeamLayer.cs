namespace Estoppl.Policy;

/// <summary>Which of two policies is in observe mode while the other is enforced.</summary>
public enum ObservingSide
{
    /// <summary>Also for two that both observe, since the Gate then lifts the whole decision.</summary>
    Neither,

    Local,
    Team,
}

/// <summary>The team's tables apart from its rules, as a layer on top of a machine's config.</summary>
internal sealed class TeamLayer : ConfigLayer
{
    public TeamLayer(EstopplConfig config, ConfigTable root)
        : base(config, root)
    {
        foreach (var budget in config.Budgets)
        {
            budget.IsTeams = true;
        }

        foreach (var flow in config.Flows)
        {
            flow.MarkAsTeams();
        }

        NeedsFindings = config.Protection.Level != ProtectionLevel.Off
            || config.Flows.Any(flow => flow.After.Any(source => source.NeedsFinding));
    }

    /// <summary>Its protection level or a flow goes by what the guards find, so a machine cannot pause them or waive their rules.</summary>
    public bool NeedsFindings { get; }

    /// <summary>The checks run once, at one level. That is the enforced one, and the observed one only where the other is off.</summary>
    public ProtectionSettings Tighten(ProtectionSettings local, ObservingSide observing)
    {
        var teams = Config.Protection with { IsTeams = true, IsObserved = observing == ObservingSide.Team };
        local = local with { IsObserved = observing == ObservingSide.Local };
        if (teams.Level == ProtectionLevel.Off)
        {
            return local;
        }

        var teamDecides = observing switch
        {
            ObservingSide.Local => true,
            ObservingSide.Team => local.Level == ProtectionLevel.Off,
            _ => teams.Level >= local.Level,
        };
        return teamDecides ? teams : local;
    }

    public PinSettings Tighten(PinSettings local, ObservingSide observing)
    {
        var both = NamingTeam(Tighten(local));
        if (observing == ObservingSide.Neither)
        {
            return both;
        }

        var enforced = observing == ObservingSide.Local ? NamingTeam(Tighten(local.Observing())) : local;
        return enforced with
        {
            OnChange = enforced.OnChange.OrStricter(both.OnChange.WhenObserving()),
            OnNew = enforced.OnNew.OrStricter(both.OnNew.WhenObserving()),
            Observed = both,
        };
    }

    private PinSettings NamingTeam(PinSettings pins) => pins with
    {
        TeamLineOnChange = Pins?.OnChange == pins.OnChange ? LineOfPins("on_change") : null,
        TeamLineOnNew = Pins?.OnNew == pins.OnNew ? LineOfPins("on_new") : null,
    };
}
