using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Cli.Workstation;

/// <summary>Shows what became of the clients' files.</summary>
internal sealed class WrapReport(IReadOnlyList<FileReport> files, bool dryRun = false)
{
    private const int StatusWidth = 20;
    private const int MaxAlignedNameWidth = 32;

    public IEnumerable<ServerReport> Servers => files.SelectMany(file => file.Servers);

    private IEnumerable<FileReport> AllFiles => files.SelectMany(file => file.Related.Prepend(file));

    public List<string> CopiesWithSecrets => [.. files.SelectMany(file => file.CopiesWithSecrets)];

    public bool IsDryRun => dryRun;

    public int Outcome => AllFiles.Any(file => file.Error is not null) || Count(ServerStatus.StillGuarded) > 0
        ? ExitCode.BadInput
        : ExitCode.Success;

    /// <summary>"A, B and C".</summary>
    public static string Enumerate(List<string> names) =>
        names.Count == 1 ? names[0] : $"{string.Join(", ", names[..^1])} and {names[^1]}";

    public IEnumerable<FileReport> Of(IEnumerable<ClientFile> chosen) => files.IntersectBy(chosen, report => report.File);

    public int Count(params ServerStatus[] statuses) => Servers.Count(server => statuses.Contains(server.Status));

    /// <param name="config">The main config. Only a server that keeps another has its config named.</param>
    public void ShowFiles(string? config = null)
    {
        Page.Print(files.Where(file => file.Servers.Count > 0).SelectMany(file => Render(file, config)));
        ShowErrors();
    }

    /// <param name="restartsAll">The servers' config has changed in a way that only a new start follows.</param>
    public void ShowRestarts(bool restartsAll = false)
    {
        var titles = AllFiles.Where(file => file.Changed || (restartsAll && file.Servers.Count > 0))
            .Select(file => file.File.Client).Distinct()
            .Select(client => client == KnownClients.Other ? "your MCP client" : client.Title).ToList();
        if (dryRun)
        {
            Page.PrintWrapped("This was a dry run: nothing was changed.");
        }
        else if (titles.Count > 0)
        {
            Page.PrintWrapped($"Restart {Enumerate(titles)} for this to take effect.", Tone.Strong);
        }
    }

    public IEnumerable<ClientFileJson> ToJson(SandboxSummary? sandboxes = null) =>
        AllFiles.Select(file => ClientFileJson.Of(file, dryRun, sandboxes));

    public void WriteJson(SandboxSummary? sandboxes = null)
    {
        JsonLines.Print(ToJson(sandboxes), CliJson.Default.ClientFileJson);
        ShowErrors();
    }

    private static IEnumerable<string> Details(ServerReport server, string? config) => new[]
    {
        server.Project is null ? null : $"in {server.Project}",
        server.Reason,
        server.MovedSecrets.Count == 0 ? null : $"secrets: {string.Join(", ", server.MovedSecrets)}",
        server.Config is null || server.Config == config ? null : $"keeps its config, {server.Config}",
        server.MayNeedLogin ? $"if it needs a sign-in, run: estoppl login {ShellWord.Of(server.Name)}" : null,
    }.OfType<string>();

    private Line Status(ServerStatus status) => status switch
    {
        ServerStatus.Guarded => new(dryRun ? "would be guarded" : "guarded", Tone.Good),
        ServerStatus.AlreadyGuarded => new("already guarded", Tone.Good),
        ServerStatus.Updated => new(dryRun ? "would be updated" : "guarded, updated", Tone.Good),
        ServerStatus.Restored => new(dryRun ? "would restore" : "restored", Tone.Good),
        ServerStatus.StillGuarded => new("still guarded", Tone.Bad),
        _ => new("unguarded", Tone.Caution),
    };

    private List<Line> Render(FileReport file, string? config)
    {
        var detailColumn = StatusWidth + Math.Min(file.Servers.Max(server => new Line(server.Name).Width), MaxAlignedNameWidth);
        List<Line> lines = [new Line(file.File.Client.Title, Tone.Strong).Add($"  {HomePath.Shorten(file.File.Path)}", Tone.Faint)];
        foreach (var server in file.Servers)
        {
            var line = new Line("  ").Add(Status(server.Status)).PadTo(StatusWidth).Add(server.Name);
            var detail = HomePath.Shorten(string.Join("; ", Details(server, config)));
            if (detail.Length == 0)
            {
                lines.Add(line);
            }
            else
            {
                lines.AddRange(Page.Hang(line.PadTo(detailColumn).Add("  "), new(detail, Tone.Faint), Page.Width));
            }
        }

        foreach (var related in file.Related.Where(related => related.Changed))
        {
            lines.Add(new Line().PadTo(StatusWidth).Add($"{HomePath.Shorten(related.File.Path)}: {related.Purpose}", Tone.Faint));
        }

        foreach (var changed in file.Related.Prepend(file).Where(changed => dryRun && changed.Changed))
        {
            lines.Add("");
            lines.AddRange(changed.Diff().TrimEnd().Split('\n').Select(DiffLine));
        }

        lines.Add("");
        return lines;
    }

    private static Line DiffLine(string line) => new(line.TrimEnd('\r').Replace("\t", "    "), line switch
    {
        ['+', ..] => Tone.Good,
        ['-', ..] => Tone.Bad,
        _ => Tone.Faint,
    });

    public void ShowErrors()
    {
        foreach (var file in AllFiles.Where(file => file.Error is not null))
        {
            Screen.Error($"Left {SafeText.Line(file.File.Path)} alone: {file.Error}");
        }
    }
}
