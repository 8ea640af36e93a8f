using Estoppl.Ledger;

namespace Estoppl.Proxy;

public sealed record GateOptions
{
    /// <summary>Hears what the user should know, such as a reloaded config or a failing ledger. It must not block.</summary>
    public Action<string> Notice { get; init; } = _ => { };

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>Follow the config's file. Off for a config that has none.</summary>
    public bool WatchConfig { get; init; } = true;

    /// <summary>Where the agent works. The config files of that project then apply on top. Null leaves the config as it is.</summary>
    public string? ProjectFolder { get; init; }

    /// <summary>Tell the user of each held call. Off where nobody sits at the machine.</summary>
    public bool Announces { get; init; } = true;

    /// <summary>Record results some milliseconds after their delivery, unless durability is full. Disposing waits for them.</summary>
    public bool RecordResultsLater { get; init; }

    /// <summary>For a Gate in the team server. It is used in place of the files that the config names.</summary>
    public IHostedLedger? HostedLedger { get; init; }
}
