using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Exporting;

/// <summary><c>estoppl export</c>: JSON Lines for a SIEM, or OTLP without a running proxy.</summary>
internal sealed class ExportCommand
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly Option<string?> config = CommonOptions.Config();
    private readonly Option<bool> follow = new("--follow", "-f") { Description = "Keep going as calls are recorded" };
    private readonly Option<bool> payloads = new("--payloads") { Description = "Include arguments and results, as the ledger has them" };
    private readonly Option<bool> otlp = new("--otlp") { Description = "Send to the OpenTelemetry collector, and print no lines" };
    private readonly Option<long?> after =
        new("--after") { Description = "Start after the line with this \"position\"", HelpName = "POSITION" };
    private readonly Option<string?> cursor = new("--cursor")
    {
        Description = "Start where the last export with this file ended, and keep it up to date",
        HelpName = "FILE",
    };

    public static Command Create()
    {
        var export = new ExportCommand();
        var json = CommonOptions.Json();
        json.Hidden = true;
        var command = new Command("export", "Stream calls and findings as JSON Lines, or send them to an OpenTelemetry collector")
        {
            export.cursor, export.after, export.follow, export.payloads, export.otlp, json, export.config,
        };
        command.SetAction(export.Run);
        return command;
    }

    private static ExportCursor StartingCursor(string? cursorFile, long? position)
    {
        if (cursorFile is null)
        {
            if (position < 0)
            {
                throw new UsageException("--after cannot be negative. Give the position of the last line that you have.");
            }

            return new ExportCursor(position ?? 0);
        }

        if (position is not null)
        {
            throw new UsageException("--cursor and --after both say where to start. Give one of them.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(cursorFile)) || Directory.Exists(cursorFile))
        {
            throw new UsageException($"The cursor cannot be kept at {cursorFile}. Name a file in a folder that exists.");
        }

        return ExportCursor.Load(cursorFile);
    }

    private int Run(ParseResult parsed)
    {
        var policy = ConfigChoice.Require(parsed.GetValue(config));
        using var stop = new StopSignal();
        return parsed.GetValue(otlp) ? Send(parsed, policy, stop.Token) : Print(parsed, policy, stop.Token);
    }

    private int Print(ParseResult parsed, EstopplConfig policy, CancellationToken stop)
    {
        var paths = ConfiguredLedger.PathsOf(policy);
        var file = parsed.GetValue(cursor) is { } typed ? Path.GetFullPath(typed) : null;
        var place = StartingCursor(file, parsed.GetValue(after));
        using var lines = new JsonLines();
        while (!stop.IsCancellationRequested && !OutputPipe.IsClosed)
        {
            if (ExportBatch.Read(paths, place, parsed.GetValue(payloads), Screen.Notice) is not { } batch)
            {
                if (!parsed.GetValue(follow) || stop.WaitHandle.WaitOne(Pause))
                {
                    break;
                }

                continue;
            }

            foreach (var each in batch.EventsOn(new TeamFiles(policy).ReadMachine()))
            {
                lines.Write(each.WriteProperties);
            }

            // The cursor moves only once the lines are out, so a crash repeats some and loses none.
            lines.Flush();
            place = batch.End;
            if (file is not null && !OutputPipe.IsClosed)
            {
                place.Save(file);
            }
        }

        return ExitCode.Success;
    }

    private int Send(ParseResult parsed, EstopplConfig policy, CancellationToken stop)
    {
        if (policy.Export.Endpoint is null && !OtlpExporter.HasEndpointVariable())
        {
            throw new UsageException(
                $"{policy.Path} names no collector. Add otlp_endpoint = \"http://localhost:4318\" under [export], "
                + "or set OTEL_EXPORTER_OTLP_ENDPOINT.");
        }

        if (parsed.GetValue(payloads) || parsed.GetValue(cursor) is not null || parsed.GetValue(after) is not null)
        {
            throw new UsageException(
                "--otlp keeps its own cursor, and takes payloads from [export]. Leave out --cursor, --after and --payloads.");
        }

        if (parsed.GetValue(follow))
        {
            using var export = BackgroundExport.AskedFor(policy, Screen.Notice);
            stop.WaitHandle.WaitOne();
            return ExitCode.Success;
        }

        using var exporter = new OtlpExporter(Screen.Warning);
        var sentEvents = exporter.SendAsync(policy, stop).GetAwaiter().GetResult();
        Screen.Notice(sentEvents is { } sent
            ? $"Sent {Figures.Count(sent, "event")} to {policy.Export.Endpoint?.ToString() ?? "the environment's collector"}."
            : "A running proxy is sending the events at this moment.");
        return ExitCode.Success;
    }
}
