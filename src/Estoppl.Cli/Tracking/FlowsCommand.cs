using System.CommandLine;
using Estoppl.Cli.Evidence;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Reviewing;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Tracking;

/// <summary><c>estoppl flows</c>, and its <c>list</c>, <c>clear</c> and <c>labels</c>.</summary>
internal sealed class FlowsCommand
{
    private const int CallsShown = 6;

    private readonly Option<string?> config = CommonOptions.Config();
    private readonly Option<bool> json = CommonOptions.Json();

    public static Command Create()
    {
        var flows = new FlowsCommand();
        flows.config.Recursive = true;
        flows.json.Recursive = true;
        var list = new Command("list", "Show the earlier calls that restrict each agent now");
        list.SetAction(flows.List);
        var labels = new Command("labels", "Print the labels of the pinned tools, configured or suggested, as TOML");
        labels.SetAction(flows.Labels);
        var command = new Command("flows", "See or clear the earlier calls that restrict an agent under [[flows]]")
        {
            list, flows.CreateClear(), labels, flows.json, flows.config,
        };
        command.SetAction(flows.List);
        return command;
    }

    private static IEnumerable<Line> Render(RunningFlow running, LedgerReader reader)
    {
        var (agent, flow, marks, isArmed) = running;
        var status = isArmed ? new Line($"in force: {flow.Action.Name().Replace('_', ' ')}", Tone.Caution) : new Line("begun", Tone.Faint);
        var name = flow.IsTeams ? $"{flow.Name} (the team's)" : flow.Name;
        return
        [
            Line.Join("  ", [new Line(name, Tone.Strong), new Line(agent, Tone.Name), status]),
            .. marks.TakeLast(CallsShown).Select(mark =>
                new Line("  ").Add(CallWording.Cause(new CallCause(mark.CallId, mark.Server, mark.Tool), reader.FindCall(mark.CallId)))),
            "",
        ];
    }

    private EstopplConfig ConfigOf(ParseResult parsed)
    {
        var flag = parsed.GetValue(config);
        var found = ConfigChoice.Require(ConfigChoice.ForLedger(flag));
        var local = flag is null ? ProjectConfigs.Apply(found, ProjectConfigs.PathsFor(Environment.CurrentDirectory)) : found;
        return new TeamFiles(local).PolicyInForce()?.Over(local) ?? local;
    }

    private int List(ParseResult parsed)
    {
        var policy = ConfigOf(parsed);
        using var reader = WatchedLedger.Open(ConfiguredLedger.PathsOf(policy));
        var flows = reader is null ? [] : RunningFlows.List(reader, policy, DateTimeOffset.UtcNow);
        if (parsed.GetValue(json))
        {
            JsonLines.Print(flows.Select(FlowJson.Of), CliJson.Default.FlowJson);
            return ExitCode.Success;
        }

        using var page = new Page();
        page.Write(flows.SelectMany(flow => Render(flow, reader!)).Select(line => line.CutTo(Page.Width)));
        var advice = (policy.Flows.Count, flows.Count) switch
        {
            (0, _) => $"{policy.Path} has no flows. To guard against data theft, add [[flows]] with preset = \"data_theft\".",
            (_, 0) => "No earlier call restricts any agent.",
            _ => "Once the agent has started a new conversation, 'estoppl flows clear' ends these.",
        };
        page.Write(new Line(advice).Wrap(Page.Width));
        return ExitCode.Success;
    }

    private Command CreateClear()
    {
        var agent = new Option<string?>("--agent") { Description = "Only this agent's calls", HelpName = "ID" };
        var reason = ReasonOption.Create();
        reason.Description = CommonOptions.Reason().Description;
        var command = new Command("clear", "Forget the earlier calls, as when the agent starts a new conversation") { agent, reason };
        command.SetAction(parsed =>
        {
            var paths = ConfiguredLedger.PathsOf(ConfigOf(parsed));
            using var writer = LedgerSetup.Exists(paths)
                ? LedgerWriter.Open(paths, new LedgerWriterOptions { Notice = Screen.Notice })
                : null;
            var calls = writer is null
                ? 0
                : RunningFlows.Clear(writer, parsed.GetValue(agent), Reviewer.Name, parsed.GetValue(reason), Reviewer.Channel);
            Output.Print(
                parsed.GetValue(json),
                new ClearedFlowsJson(calls),
                CliJson.Default.ClearedFlowsJson,
                [calls == 0 ? "There is nothing to clear." : $"The flows have forgotten {Figures.Count(calls, "call")}."]);
            return ExitCode.Success;
        });
        return command;
    }

    private int Labels(ParseResult parsed)
    {
        var policy = ConfigOf(parsed);
        using var reader = WatchedLedger.Open(ConfiguredLedger.PathsOf(policy));
        var tools = WatchedLedger.Pins(reader).Where(pin => pin.Item == PinItem.Tool)
            .Select(pin => (pin.Server, pin.Name, Settings: policy.SettingsFor(pin.Server, pin.Name))).ToList();
        if (parsed.GetValue(json))
        {
            JsonLines.Print(
                tools.Select(tool => new ToolLabelsJson(tool.Server, tool.Name, tool.Settings.Labels, tool.Settings.HasSuggestedLabels)),
                CliJson.Default.ToolLabelsJson);
            return ExitCode.Success;
        }

        using var page = new Page();
        var heading = tools.Count == 0
            ? "# No tool is known yet. A server's tools are pinned when a client first lists them through Estoppl."
            : "# Suggested labels are guessed from names, and hold until the config gives others. Copy and correct them.";
        page.Write(new Line(heading, Tone.Faint));
        foreach (var server in tools.GroupBy(tool => tool.Server))
        {
            page.Write(["", new Line($"[servers.{TomlText.Key(server.Key)}.tools]", Tone.Name)]);
            foreach (var tool in server)
            {
                var line = new Line($"{TomlText.Key(tool.Name)}.labels = {TomlText.List(tool.Settings.Labels)}");
                page.Write(line.Add(tool.Settings.HasSuggestedLabels ? " # suggested" : "", Tone.Faint));
            }
        }

        return ExitCode.Success;
    }
}
