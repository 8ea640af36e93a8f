using System.Text.Json;
using Estoppl.Cli.Reviewing;
using Estoppl.Cli.Terminal;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Wrapping;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Estoppl.Scanner.Confining;

namespace Estoppl.Cli.Workstation;

/// <summary>The part of <c>wrap --sandbox</c> that follows the clients' files.</summary>
internal sealed class SandboxSummary(SandboxTables plan, bool dryRun)
{
    private const int StatusWidth = 20;

    public bool AddsAny => plan.Servers.Exists(server => server.Status == PlannedConfinement.Added);

    public static SandboxSummary Confine(IEnumerable<FileReport> wrapped, bool observes, bool dryRun)
    {
        var plan = new SandboxTables(Machine.Current, wrapped, observes);
        foreach (var change in dryRun ? [] : plan.Changes())
        {
            var paths = ConfiguredLedger.PathsOf(change.Config);
            LedgerSetup.Ensure(paths);
            using var writer = LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = Screen.Notice });
            change.Save(writer, Reviewer.Name, "cli");
            if (change.File.EditorWarning() is { } warning)
            {
                Screen.Warning(warning);
            }
        }

        return new SandboxSummary(plan, dryRun);
    }

    /// <summary>Null for a remote server.</summary>
    public SandboxJson? JsonOf(ServerReport server) =>
        plan.Servers.Find(each => each.Server == server.Name && each.Config == server.Config) is { } found ? SandboxJson.Of(found) : null;

    public void Show()
    {
        if (plan.Servers.Count == 0)
        {
            Page.PrintWrapped("No local server is guarded, so there is none to confine.");
            return;
        }

        Page.Print(["", new Line("Sandbox", Tone.Strong), .. plan.Servers.SelectMany(Render), ""]);
        if (plan.Servers.Exists(server => server.Observes))
        {
            Page.PrintWrapped("An observed server is not confined yet. Work as usual for a while, then run: estoppl policy suggest");
        }

        if (plan.Servers.Exists(server => server is { Status: PlannedConfinement.Added, Observes: false }))
        {
            Page.PrintWrapped(
                "All else is closed to a confined server. 'estoppl audit' shows what was refused, and 'estoppl allow' grants it.");
        }
    }

    private IEnumerable<Line> Render(PlannedSandbox server)
    {
        var profile = server.Profile;
        yield return new Line("  ").Add(Status(server)).PadTo(StatusWidth).Add(server.Server);
        List<Line> details = [];
        if (server.Status == PlannedConfinement.Added)
        {
            details.AddRange(Listed("read", profile.Read.Except(profile.Write)));
            details.AddRange(Listed("write", profile.Write));
            details.AddRange(Listed("hosts", profile.Hosts.DefaultIfEmpty("none")));
            details.AddRange(Listed("env", profile.Env));
        }

        details.AddRange(profile.Remarks.Select(remark => new Line(HomePath.Shorten(remark), Tone.Caution)));
        foreach (var line in details.SelectMany(detail => Page.Hang(new Line().PadTo(StatusWidth + 2), detail, Page.Width)))
        {
            yield return line;
        }
    }

    private static IEnumerable<Line> Listed(string key, IEnumerable<string> items) =>
        items.Any() ? [new Line(HomePath.Shorten($"{key}: {string.Join(", ", items)}"), Tone.Faint)] : [];

    private Line Status(PlannedSandbox server) => server switch
    {
        { Status: PlannedConfinement.NotConfined } => new("not confined", Tone.Caution),
        { Status: PlannedConfinement.Kept, Observes: true } => new("already observed", Tone.Caution),
        { Status: PlannedConfinement.Kept } => new("already confined", Tone.Good),
        { Observes: true } => new(dryRun ? "would be observed" : "observed", Tone.Caution),
        _ => new(dryRun ? "would be confined" : "confined", Tone.Good),
    };
}

/// <summary>What <c>wrap --sandbox</c> did for a server. The lists are those of a table that was added.</summary>
internal sealed record SandboxJson(
    string Status,
    bool Observes,
    IEnumerable<string> Read,
    IEnumerable<string> Write,
    IEnumerable<string> Hosts,
    IEnumerable<string> Env,
    IEnumerable<string> Remarks)
{
    public static SandboxJson Of(PlannedSandbox server) => new(
        Status: JsonNamingPolicy.SnakeCaseLower.ConvertName(server.Status.ToString()),
        Observes: server.Observes,
        Read: server.Profile.Read.Except(server.Profile.Write),
        Write: server.Profile.Write,
        Hosts: server.Profile.Hosts,
        Env: server.Profile.Env,
        Remarks: server.Profile.Remarks);
}
