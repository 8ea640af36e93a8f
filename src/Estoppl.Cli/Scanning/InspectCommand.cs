using System.CommandLine;
using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Workstation;
using Estoppl.Scanner;
using Estoppl.Scanner.Definitions;

namespace Estoppl.Cli.Scanning;

internal static class InspectCommand
{
    public static Command Create()
    {
        var command = new Command("inspect", "List the tools, prompts and resources of MCP servers, and judge nothing");
        var targets = new TargetOptions(command, "Client configs, URLs, saved tool lists");
        var full = new Option<bool>("--full") { Description = "Show whole descriptions, parameters and instructions" };
        var json = CommonOptions.Json();
        command.Add(full);
        command.Add(json);
        command.SetAction(parsed => RunAsync(parsed, targets, parsed.GetValue(full), parsed.GetValue(json)).GetAwaiter().GetResult());
        return command;
    }

    private static async Task<int> RunAsync(ParseResult parsed, TargetOptions targets, bool isFull, bool asJson)
    {
        var (connection, plan) = (targets.Connection(parsed), targets.Plan(parsed));
        if (plan.HasCode)
        {
            throw new UsageException(
                "Only a running server can be inspected. Put its command after --, or use 'estoppl scan' for source and packages.");
        }

        plan.UnreadableConfigs.ForEach(broken => Screen.Warning($"{broken.Metadata.File}: {broken.Evidence}"));
        Consent.Obtain(plan, targets.AgreesInAdvance(parsed));
        var (servers, done) = (Array.Empty<ListedServer>(), 0);
        await using (var meter = new ScanMeter("Listing"))
        {
            servers = await Lister.ListAsync(
                plan.Servers, connection, _ => meter.Report(Interlocked.Increment(ref done), plan.Servers.Count), default);
        }

        if (servers.Length == 0)
        {
            Screen.Notice("No client config lists a server. Name a config, a URL, or a server's command after --.");
        }
        else if (asJson)
        {
            using var lines = new JsonLines();
            Array.ForEach(servers, server => lines.Write(writer => Write(writer, server)));
        }
        else
        {
            Page.Print(servers.SelectMany(server => Lay(server, isFull, Page.Width).Prepend("")).Skip(1));
        }

        return servers.Any(server => server.Failure is not null || server.Listing?.Gaps.Count > 0)
            ? ExitCode.CheckFailed
            : ExitCode.Success;
    }

    private static void Write(Utf8JsonWriter writer, ListedServer listed)
    {
        writer.WriteString("server", listed.Server.Name);
        writer.WriteString("client", listed.Server.Client);
        writer.WriteString("file", listed.Server.File);
        writer.WriteString("status", listed.Status);
        writer.WriteString("reason", listed.Reason ?? listed.Listing?.Gaps.FirstOrDefault());
        if (listed.Listing is not { } listing)
        {
            return;
        }

        writer.WriteStartObject("server_info");
        writer.WriteString("name", listing.Info?.Name);
        writer.WriteString("version", listing.Info?.Version);
        writer.WriteString("protocol_version", listing.Info?.ProtocolVersion);
        writer.WriteEndObject();
        writer.WriteString("instructions", listing.Instructions);
        foreach (var (name, items) in ListsOf(listing))
        {
            writer.WriteStartArray(name);
            items.ForEach(item => item.WriteTo(writer));
            writer.WriteEndArray();
        }
    }

    private static (string Name, List<JsonElement> Items)[] ListsOf(Listing listing) =>
        [
            ("tools", listing.Tools),
            ("prompts", listing.Prompts),
            ("resources", listing.Resources),
            ("resource_templates", listing.Templates),
        ];

    private static List<Line> Lay(ListedServer listed, bool isFull, int width)
    {
        var (server, info) = (listed.Server, listed.Listing?.Info);
        Line[] facts =
        [
            $"{info?.Name} {info?.Version}".Trim(),
            info?.ProtocolVersion is { } revision ? $"MCP {revision}" : "",
            Report.Short(server.File ?? ""),
        ];
        List<Line> lines =
        [
            .. new Line(server.Name, Tone.Strong).Add("  ").Add(string.Join(" · ", facts.Where(fact => fact.Width > 0)), Tone.Faint)
                .Wrap(width),
        ];
        IEnumerable<Line> Indented(string? text, int indent, Tone tone = Tone.Plain) =>
            (text?.Trim().Split('\n') ?? [])
                .SelectMany(line => Page.Hang(new Line().PadTo(indent), new Line(line.TrimEnd('\r'), tone), width));

        if (listed.Listing is not { } listing)
        {
            return
            [
                .. lines,
                .. Indented(
                    listed.Failure is null ? $"Left alone: {listed.Reason}." : listed.Reason,
                    2,
                    listed.Failure is null ? Tone.Caution : Tone.Bad),
            ];
        }

        lines.AddRange(
            isFull && listing.Instructions is [_, ..]
                ? [new Line("  instructions", Tone.Faint), .. Indented(listing.Instructions, 4)]
                : []);
        foreach (var (kind, items) in ListsOf(listing).Where((list, index) => index == 0 || list.Items.Count > 0))
        {
            lines.Add(new Line($"  {Figures.Count(items.Count, kind.Replace('_', ' ')[..^1])}", Tone.Faint));
            var names = items.ConvertAll(
                item => new Line("    ").Add(item.Text("uri") ?? item.Text("uriTemplate") ?? item.Text("name") ?? "", Tone.Name));
            var column = Math.Min(40, names.Max(name => (int?)name.Width) ?? 0);
            foreach (var (name, item) in names.Zip(items))
            {
                var description = item.Text("description");
                lines.AddRange(isFull
                    ?
                    [
                        .. name.Wrap(width),
                        .. Indented(description, 6),
                        .. Parameters(item).SelectMany(parameter => Indented(parameter, 6, Tone.Faint)),
                    ]
                    :
                    [
                        name.PadTo(column).Add("  ").Add(
                            description?.Trim().Split('\n', '\r') is [var first, .. var rest]
                                ? first + (rest.Length > 0 ? " …" : "")
                                : "").CutTo(width),
                    ]);
            }
        }

        return [.. lines, .. listing.Gaps.SelectMany(gap => Indented(gap, 2, Tone.Bad))];
    }

    private static IEnumerable<string> Parameters(JsonElement item) => item.Member("inputSchema").Member("properties").Members()
        .Select(input => $"{input.Name}: {input.Value.Text("type") ?? "any"}  {input.Value.Text("description")}")
        .Concat(item.Member("arguments").Items().Select(argument => $"{argument.Text("name")}  {argument.Text("description")}"));
}
