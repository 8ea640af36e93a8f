using Estoppl.Core;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;
using Estoppl.Server.Gateway;
using Estoppl.Server.Team;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Verdicts;

/// <summary>All that an organisation has set, as of one version of its settings and of its policy.</summary>
internal sealed record TenantSettings(
    (long Settings, long Policy) Version, VerdictSettings Verdicts, GatewaySettings Gateway, TeamPolicy Team);

/// <summary>An organisation's Gate in the server. It is the same class as in a proxy, over a ledger in the database.</summary>
internal sealed partial class TenantGate : IDisposable
{
    public const string Unidentified = "unidentified";

    private readonly TeamHost host;
    private readonly string org;
    private readonly SemaphoreSlim loadLock = new(1);
    private TenantSettings? settings;

    public TenantGate(TeamHost host, string org)
    {
        this.host = host;
        this.org = org;
        ConfigPath = Path.Combine(GateFolder.ParentIn(host.Options.DataFolder), org, ConfigFile.Name);
        var config = ConfigFile.Parse("", ConfigPath);
        Ledger = new HostedLedger(host, org);
        Gate = new Gate(config, new GateOptions
        {
            WatchConfig = false,
            Announces = false,
            Clock = host.Options.Clock,
            Notice = Log,
            HostedLedger = Ledger,
        });
    }

    public Gate Gate { get; }

    public HostedLedger Ledger { get; }

    /// <summary>Fingerprints of the chat messages that the Gate has been told of.</summary>
    public BoundedMap<string, string> ToldMessages { get; } = new(4096);

    /// <summary>A config's paths are relative to this. There is no such file: the config comes from the database.</summary>
    public string ConfigPath { get; }

    /// <summary>Puts the newest settings and policy in force. Every request asks, so a change holds on all replicas at once.</summary>
    public async Task<TenantSettings> RefreshAsync()
    {
        if (settings is { } known && known.Version == await VersionAsync())
        {
            return known;
        }

        await loadLock.WaitAsync();
        try
        {
            var stored = await StoredSettings.ReadAsync(host.Database, org);
            var policy = await PolicyStore.NewestAsync(host.Database, org);
            if (settings?.Version != (stored.Version, policy.Version))
            {
                var verdicts = new VerdictSettings(stored.Verdicts, ConfigPath);
                var team = TeamPolicy.Parse(policy.Json, ConfigPath, () => ["team server"]);
                Gate.Adopt(verdicts.Config, team, host.Witness.Public);
                var gateway = new GatewaySettings(stored.Gateway, host.Options);
                settings = new TenantSettings((stored.Version, policy.Version), verdicts, gateway, team);
            }

            return settings!;
        }
        finally
        {
            loadLock.Release();
        }
    }

    /// <summary>When this returns a held call, the team's reviewers can see it.</summary>
    public async Task<Admission> AdmitAsync(GateCall call)
    {
        await Ledger.RecordAnswersAsync();
        var admission = await Gate.AdmitAsync(call);
        if (admission.EventId.Length == 0)
        {
            throw new ApiException(503, "The call could not be decided and recorded, so it must not run. The server's log says why.");
        }

        return admission;
    }

    /// <summary>As <see cref="AdmitAsync"/>, and waits for a review as long as a proxy would.</summary>
    public async Task<Admission> AdmitAndHoldAsync(GateCall call, CancellationToken stop)
    {
        var admission = await AdmitAsync(call);
        return admission.Verdict == Verdict.Review ? await Gate.AwaitReviewAsync(call, admission, stop) : admission;
    }

    public void Append(EntryDraft draft)
    {
        if (!Gate.TryAppend(draft))
        {
            throw new ApiException(503, "The server's ledger cannot be written. Its log says why.");
        }
    }

    public void Dispose()
    {
        Gate.Dispose();
        loadLock.Dispose();
    }

    private Task<(long, long)> VersionAsync() => host.Database.FindAsync(
        "SELECT COALESCE((SELECT version FROM tenant_settings WHERE org = $1), 0), "
            + "COALESCE((SELECT max(version) FROM policies WHERE org = $1), 0)",
        row => (row.Number(0), row.Number(1)),
        org);

    private void Log(string text) => LogNotice(host.Logger, org, text);

    [LoggerMessage(LogLevel.Warning, "{Org}: {Text}")]
    private static partial void LogNotice(ILogger logger, string org, string text);
}
