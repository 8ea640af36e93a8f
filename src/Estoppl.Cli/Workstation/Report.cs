using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Wrapping;
using Estoppl.Ledger;

namespace Estoppl.Cli.Workstation;

/// <summary>Shows what became of the clients' files.</summary>
internal sealed class Report(IReadOnlyList<FileReport> files, bool dryRun = false)
{
    private const int StatusWidth = 20;
    private const int LongestAlignedName = 32;

    public IEnumerable<ServerReport> Servers => files.SelectMany(file => file.Servers);

    public bool IsDryRun => dryRun;

    public int Outcome => files.Any(file => file.Error is not null) || Count(ServerStatus.StillGuarded) > 0
        ? ExitCode.BadInput
        : ExitCode.Success;

    /// <summary>A path as people write it.</summary>
    public static string Short(string text) =>
        OperatingSystem.IsWindows() || Machine.Current.Home is not { Length: > 1 } home ? text : text.Replace(home + '/', "~/");

    public int Count(params ServerStatus[] statuses) => Servers.Count(server => statuses.Contains(server.Status));

    public static void Say(string text, Tone tone = Tone.Plain) => Page.Print(new Line(text, tone).Wrap(Page.Width));

    /// <param name="config">The config that goes without saying.</param>
    public void ShowFiles(string? config = null)
    {
        Page.Print(files.Where(file => file.Servers.Count > 0).SelectMany(file => Lay(file, config)));
        ShowErrors();
    }

    public void ShowRestarts()
    {
        var titles = files.Where(file => file.Changed).Select(file => file.File.Client).Distinct()
            .Select(client => client == KnownClients.Other ? "your MCP client" : client.Title).ToList();
        if (dryRun)
        {
            Say("This was a dry run: nothing was changed.");
        }
        else if (titles.Count > 0)
        {
            var others = titles.Count == 1 ? "" : string.Join(", ", titles[..^1]) + " and ";
            Say($"Restart {others}{titles[^1]} for this to take effect.", Tone.Strong);
        }
    }

    public void WriteJson()
    {
        JsonLines.Print(files, (json, file) =>
        {
            json.WriteString("client", file.File.Client.Id);
            json.WriteString("file", file.File.Path);
            json.WriteBoolean("changed", file.Changed);
            json.WriteString("error", file.Error);
            json.WriteString("diff", dryRun && file.Changed ? file.Diff() : null);
            json.WriteObjects("servers", file.Servers, server => WriteServer(json, server));
        });
        ShowErrors();
    }

    private static void WriteServer(Utf8JsonWriter json, ServerReport server)
    {
        json.WriteString("name", server.Name);
        json.WriteString("project", server.Project);
        json.WriteString("status", JsonNamingPolicy.SnakeCaseLower.ConvertName(server.Status.ToString()));
        json.WriteString("reason", server.Reason);
        json.WriteString("config", server.Config);
    }

    private static IEnumerable<string> Details(ServerReport server, string? config) => new[]
    {
        server.Project is null ? null : $"in {server.Project}",
        server.Reason,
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

    private IEnumerable<Line> Lay(FileReport file, string? config)
    {
        var detailColumn = StatusWidth + Math.Min(file.Servers.Max(server => new Line(server.Name).Width), LongestAlignedName);
        return
        [
            new Line(file.File.Client.Title, Tone.Strong).Add($"  {Short(file.File.Path)}", Tone.Faint),
            .. file.Servers.SelectMany(server =>
            {
                var line = new Line("  ").Add(Status(server.Status)).PadTo(StatusWidth).Add(server.Name);
                var detail = Short(string.Join("; ", Details(server, config)));
                return detail.Length == 0 ? [line] : Page.Hang(line.PadTo(detailColumn).Add("  "), new(detail, Tone.Faint), Page.Width);
            }),
            .. dryRun && file.Changed ? file.Diff().TrimEnd().Split('\n').Prepend("").Select(DiffLine) : [],
            "",
        ];
    }

    private static Line DiffLine(string line) => new(line.TrimEnd('\r').Replace("\t", "    "), line switch
    {
        ['+', ..] => Tone.Good,
        ['-', ..] => Tone.Bad,
        _ => Tone.Faint,
    });

    private void ShowErrors()
    {
        foreach (var file in files.Where(file => file.Error is not null))
        {
            Screen.Error($"Left {SafeText.Line(file.File.Path)} alone: {file.Error}");
        }
    }
}
