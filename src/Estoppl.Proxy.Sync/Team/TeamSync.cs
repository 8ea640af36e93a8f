using System.Security.Cryptography.X509Certificates;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy.Inventories;
using Polly;
using Polly.Retry;

namespace Estoppl.Proxy;

/// <summary>Where a ledger stands with its team server.</summary>
/// <param name="Entries">How many this machine has.</param>
/// <param name="Sent">How many the server took just now.</param>
public sealed record SyncReport(TeamLink Link, SyncState State, long Entries, long Sent, TeamPolicy? Policy)
{
    public long Backlog => Math.Max(0, Entries - State.Acknowledged);

    public long Witnessed => Checkpoint.Parse(State.Checkpoint ?? "")?.Size ?? 0;

    /// <summary>Whether the server has this machine's present inventory. A server of release 1.0 takes none.</summary>
    public bool IsInventoryReported { get; init; }

    /// <summary>Why the inventory could not be collected, or was refused.</summary>
    public string? InventoryProblem { get; init; }
}

/// <summary>What a person asks for at the command line. All of it works beside running proxies.</summary>
public static class TeamSync
{
    private static readonly TimeSpan KeyWarningTime = TimeSpan.FromDays(14);
    private static readonly TimeSpan QuickFetchTimeout = TimeSpan.FromSeconds(3);

    /// <summary>Enrols the ledger, fetches the policy, and keeps the link. After a refusal, nothing on this machine has changed.</summary>
    /// <returns>True when the key was an admin's, and a key that can only sync was made to keep in its place.</returns>
    public static async Task<bool> ConnectAsync(EstopplConfig config, TeamLink link) => await EnrolAsync(config, link) == KeptKey.Narrowed;

    /// <summary>As <see cref="ConnectAsync"/>, and says which key is kept. The link's key may be an enrolment token.</summary>
    public static async Task<KeptKey> EnrolAsync(EstopplConfig config, TeamLink link)
    {
        if (link.Certificate is { } pem && !HasCertificate(pem))
        {
            throw new SyncException("The certificate file holds no PEM certificate.");
        }

        LedgerSetup.Ensure(ConfiguredLedger.PathsOf(config));
        var (key, kept) = await KeyExchange.ChooseAsync(config, link);
        using var session = new TeamSession(config, link with { ApiKey = key });

        // Connecting is how a person accepts a server's new key.
        session.State = session.State with { Witness = null };
        await session.GreetAsync(default);
        await session.FetchPolicyAsync(default, isConnecting: true);
        session.Save();
        new TeamFiles(config).Write(link with { ApiKey = key, OrgId = session.State.OrgId, Witness = session.State.Witness });
        return kept;
    }

    /// <summary>Sends every entry, fetches the policy and relays the reviews. A failure is in the report's state.</summary>
    public static Task<SyncReport> FlushAsync(EstopplConfig config, Action<long, long>? progress = null) =>
        FlushAsync(config, progress, collectInventory: null);

    /// <summary>As <see cref="FlushAsync(EstopplConfig, Action{long, long})"/>, and reports the inventory too.</summary>
    public static async Task<SyncReport> FlushAsync(
        EstopplConfig config, Action<long, long>? progress, Func<EstopplConfig, Inventory>? collectInventory)
    {
        using var session = new TeamSession(config, LinkOf(config));
        LedgerSetup.Ensure(session.Paths);
        var checkpoint = Checkpoints.Current(session.Paths);
        var sent = 0L;
        var isInventoryReported = false;
        string? inventoryProblem = null;
        var retrying = new ResiliencePipelineBuilder().AddRetry(new RetryStrategyOptions
        {
            MaxRetryAttempts = 3,
            BackoffType = DelayBackoffType.Exponential,
            Delay = TimeSpan.FromMilliseconds(200),
            ShouldHandle = new PredicateBuilder().Handle<SyncException>(failure => failure.IsPassing),
            DelayGenerator = attempt => new((attempt.Outcome.Exception as SyncException)?.RetryAfter),
        }).Build();
        try
        {
            await retrying.ExecuteAsync(async token =>
            {
                // The policy comes first, since it holds even for a ledger that is refused. It needs the first greeting.
                if (session.State.OrgId is null)
                {
                    await session.GreetAsync(token);
                }

                await session.FetchPolicyAsync(token);
                sent += await session.PushAsync(checkpoint, token, progress);
                if (collectInventory is not null && session.InventoryOnServer is not null)
                {
                    inventoryProblem = await new InventoryReporter(session, () => collectInventory(config)).ReportAsync(token);
                    isInventoryReported = inventoryProblem is null;
                }

                await new ReviewRelay(session).RelayAsync(token);
            });
            session.Save();
        }
        catch (SyncException failure)
        {
            session.Save(failure.Message);
        }

        var report = Report(config, session.Client.Link, session.State, checkpoint, sent);
        return report with { IsInventoryReported = isInventoryReported, InventoryProblem = inventoryProblem };
    }

    /// <summary>Reports the inventory alone, in one attempt. Returns why the server does not have it, or null.</summary>
    public static async Task<string?> ReportInventoryAsync(
        EstopplConfig config, Func<EstopplConfig, Inventory> collect, CancellationToken stop)
    {
        using var session = new TeamSession(config, LinkOf(config));
        await session.FetchPolicyAsync(stop);
        await session.GreetAsync(stop);
        return await new InventoryReporter(session, () => collect(config)).ReportAsync(stop);
    }

    /// <summary>Fetches the policy if the server answers at once. Otherwise the one that is kept stays in force.</summary>
    public static void TryFetchPolicy(EstopplConfig config)
    {
        try
        {
            using var session = new TeamSession(config, LinkOf(config));
            using var timeout = new CancellationTokenSource(QuickFetchTimeout);
            session.FetchPolicyAsync(timeout.Token).GetAwaiter().GetResult();
        }
        catch (Exception failure)
            when (failure is SyncException or OperationCanceledException or IOException or UnauthorizedAccessException)
        {
            // The background sync tells the user of such trouble.
        }
    }

    /// <summary>As the last exchange left it, without asking the server. Null for a config without a team.</summary>
    public static SyncReport? Status(EstopplConfig config)
    {
        var files = new TeamFiles(config);
        return files.ReadLink() is { } link
            ? Report(config, link, files.ReadState(link), Checkpoints.Stored(ConfiguredLedger.PathsOf(config)), 0)
            : null;
    }

    public static IEnumerable<string> WarningsOf(SyncState state)
    {
        if (state.KeyExpiresAt - DateTimeOffset.UtcNow < KeyWarningTime)
        {
            yield return $"This machine's team key expires on {state.KeyExpiresAt:yyyy-MM-dd}. Run 'estoppl connect' with a new one.";
        }

        if (state.KeyCanReview)
        {
            yield return "The team key in the config can approve reviews, and so can an agent that reads it. "
                + "Run 'estoppl connect', and remove it.";
        }
    }

    /// <summary>Sends the entries that a checkpoint covers, and returns the team's signature lines for it.</summary>
    public static async Task<string> CosignAsync(EstopplConfig config, Checkpoint checkpoint)
    {
        using var session = new TeamSession(config, LinkOf(config));
        using var timeout = new CancellationTokenSource(TimeSpan.FromSeconds(10));
        try
        {
            await session.PushAsync(checkpoint, timeout.Token);
        }
        catch (OperationCanceledException)
        {
            throw new SyncException("The team server did not take the backlog in time. Run 'estoppl sync' first.");
        }

        var signed = checkpoint.ToString();
        if (session.State.Checkpoint is not { } cosigned || !cosigned.StartsWith(signed, StringComparison.Ordinal))
        {
            throw new SyncException("The team server has cosigned a newer checkpoint meanwhile. Try again.");
        }

        return cosigned[signed.Length..];
    }

    /// <summary>The newest checkpoint that the server has cosigned for this ledger, or null when it has none.</summary>
    public static async Task<(Checkpoint Checkpoint, Witness Witness)?> FetchWitnessedAsync(EstopplConfig config)
    {
        using var session = new TeamSession(config, LinkOf(config));
        try
        {
            // By the origin that was last synced, so that a ledger which was replaced as a whole fails the check.
            var origin = session.State.Origin ?? Checkpoints.Stored(session.Paths)?.Origin ?? "";
            var reply = await session.Client.GetAsync($"/v1/checkpoint?origin={Uri.EscapeDataString(origin)}", default);
            var checkpoint = Checkpoint.Parse(reply.RequiredText("checkpoint")) ?? throw TeamClient.NotATeamServer();
            var witness = session.Witness ?? Witness.Parse(reply.RequiredText("witness")) ?? throw TeamClient.NotATeamServer();
            return (checkpoint, witness);
        }
        catch (SyncException refusal) when (refusal.Code == "not_enrolled")
        {
            return null;
        }
    }

    /// <summary>The text that the ledger records as this config's policy, with the team's.</summary>
    public static string RecordedText(EstopplConfig config) => new TeamFiles(config).RecordedPolicyText();

    private static TeamLink LinkOf(EstopplConfig config) =>
        new TeamFiles(config).ReadLink() ?? throw new SyncException($"{config.Path} has no team server. Run 'estoppl connect URL' first.");

    private static SyncReport Report(EstopplConfig config, TeamLink link, SyncState state, Checkpoint? checkpoint, long sent)
    {
        // What the server acknowledged for another ledger says nothing about this one.
        if (state.Origin != checkpoint?.Origin)
        {
            state = state with { Acknowledged = 0 };
        }

        return new SyncReport(link, state, checkpoint?.Size ?? 0, sent, new TeamFiles(config).PolicyInForce());
    }

    private static bool HasCertificate(string pem)
    {
        try
        {
            var found = new X509Certificate2Collection();
            found.ImportFromPem(pem);
            return found.Count > 0;
        }
        catch (System.Security.Cryptography.CryptographicException)
        {
            return false;
        }
    }
}
