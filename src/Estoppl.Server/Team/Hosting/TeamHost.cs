using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Logging;

namespace Estoppl.Server.Team;

/// <summary>What the modules of one replica share. Anything that must outlive a request belongs in the database.</summary>
internal sealed class TeamHost : IDisposable
{
    private readonly List<PeriodicJob> jobs = [];

    public TeamHost(ServeOptions options, TeamDatabase database, ServerSecrets secrets, IReadOnlyList<TeamModule> modules)
    {
        Options = options;
        Database = database;
        Secrets = secrets;
        Logger = options.CreateLogger();
        Scopes = new ScopeList([.. modules.SelectMany(module => module.Scopes)]);
        Outgoing = OutgoingHttp.Create(options.AllowedNetworks);
        Witness = new Ledger.WitnessKey(secrets.KeyFor("witness"));
        Limits = new RateLimits(database, options.Clock);
        Keys = new ApiKeys(this);
        Alerts = new Alerts(this);
        Outbox = new Outbox(this);
        Authenticator = new Authenticator(this);
        FleetSizes = new FleetSizes(this);
        Gates = new Verdicts.TenantGates(this);
    }

    public ServeOptions Options { get; }

    public ILogger Logger { get; }

    public TeamDatabase Database { get; }

    public ServerSecrets Secrets { get; }

    public Ledger.WitnessKey Witness { get; }

    /// <summary>The web application. It is set before the modules start.</summary>
    public IEndpointRouteBuilder Endpoints { private get; set; } = null!;

    public IServiceProvider Services => Endpoints.ServiceProvider;

    public ScopeList Scopes { get; }

    /// <summary>For every address that an organisation names. See <see cref="OutgoingHttp"/>.</summary>
    public HttpClient Outgoing { get; }

    public RateLimits Limits { get; }

    public ApiKeys Keys { get; }

    public Alerts Alerts { get; }

    public Outbox Outbox { get; }

    public Authenticator Authenticator { get; }

    public FleetSizes FleetSizes { get; }

    public Verdicts.TenantGates Gates { get; }

    /// <summary>Starts a round of retention now. Its module sets this.</summary>
    public Action WakeRetention { get; set; } = () => { };

    public Metrics Metrics { get; } = new();

    public SharedCapacity Capacity { get; } = new();

    public DateTimeOffset Now => Options.Clock.GetUtcNow();

    /// <summary>Without a trailing slash. Known once the server listens.</summary>
    public string PublicUrl { get; set; } = "";

    public IReadOnlyList<RouteInfo> AllRoutes => field ??=
    [
        .. Endpoints.DataSources
            .SelectMany(source => source.Endpoints)
            .Select(endpoint => endpoint.Metadata.GetMetadata<RouteInfo>())
            .OfType<RouteInfo>(),
    ];

    public IReadOnlyList<PeriodicJob> Jobs => jobs;

    /// <summary>A group of API routes. Each request to one of them passes <see cref="RequestPipeline"/>.</summary>
    /// <param name="heading">Its heading in the API reference.</param>
    /// <param name="errors">The default is <c>{"error": "…"}</c>.</param>
    public RouteGroupBuilder MapGroup(string heading, ErrorFormat? errors = null)
    {
        var group = Endpoints.MapGroup("").WithTags(heading).WithJsonReplies();
        ((IEndpointConventionBuilder)group).Finally(endpoint =>
            RouteInfo.AddTo((RouteEndpointBuilder)endpoint, heading, errors ?? ErrorFormat.Plain));
        return group;
    }

    /// <summary>Runs on every replica, at the start and then after each pause. A failure is logged, and the work runs again.</summary>
    public PeriodicJob Every(TimeSpan pause, string name, Func<CancellationToken, Task> work)
    {
        var job = new PeriodicJob(this, name, pause, work);
        jobs.Add(job);
        return job;
    }

    public void Dispose()
    {
        Outgoing.Dispose();
        Witness.Dispose();
    }
}
