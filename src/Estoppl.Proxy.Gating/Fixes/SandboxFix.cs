using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Adds the hosts and paths that a confined server reached for to its sandbox table. The server chose these texts.</summary>
internal sealed class SandboxFix
{
    private const int MaxExamples = 3;

    private readonly ConfigDocument file;
    private readonly EstopplConfig config;
    private readonly ConfigEditor editor;
    private readonly List<string> steps = [];
    private readonly List<string> notes = [];
    private readonly List<string> refusals = [];
    private readonly HashSet<(string Server, string Access, string Target)> granted = [];

    private SandboxFix(string configPath)
    {
        file = ConfigDocument.Read(configPath);
        config = file.Load(file.Text);
        editor = file.Edit();
    }

    /// <param name="eventId">The call during which they happened, or the one event's own.</param>
    public static CallFix Propose(
        string configPath, LedgerReader reader, string eventId, IEnumerable<SandboxEvent> events, DateTimeOffset now)
    {
        var fix = new SandboxFix(configPath);
        foreach (var each in events.Where(each => reader.IsSignedInItsTime(each.Entry)))
        {
            fix.Grant(each);
        }

        if (fix.steps.Count == 0)
        {
            return new CallFix(eventId, new FixRequest()) { Refusal = fix.refusals.Count == 0 ? null : string.Join(' ', fix.refusals) };
        }

        List<ConfigChange> changes = [new(fix.file, fix.editor.Text, string.Join(' ', fix.steps)) { MadeFor = eventId }];
        return new CallFix(eventId, new FixRequest())
        {
            Steps = fix.steps,
            Notes = [.. fix.refusals, .. fix.notes.Distinct(), .. FixSearch.NotesOn(changes, fix.file.Path, reader, eventId)],
            Changes = changes,
            PastCalls = fix.CountPastCalls(reader, now),
        };
    }

    /// <summary>A replay runs no server, so this counts the calls during which the same thing was refused.</summary>
    private PastCallsView CountPastCalls(LedgerReader reader, DateTimeOffset now)
    {
        var recent = RecentCalls.Read(reader, now);
        var calls = recent.Calls.FindAll(call => RecordedCall.Of(call) is not null);
        var changed = calls.FindAll(call => SandboxEvent.Of(call).Exists(IsLifted));
        var since = calls.Count == 0 ? null : Entry.FormatTime(calls[0].Timestamp);
        var examples = changed.Take(MaxExamples).Select(call => call.EventId).ToList();
        return new PastCallsView(calls.Count, changed.Count, Undecidable: 0, since, recent.IsAll, examples);

        bool IsLifted(SandboxEvent each) =>
            each.Status == SandboxEvent.Refused && granted.Contains((each.Server, each.Access, each.Target));
    }

    private void Grant(SandboxEvent wanted)
    {
        var target = FixDraft.Quote(wanted.Target);
        if (WhyNot(wanted) is { } why)
        {
            refusals.Add($"{target} cannot be allowed. {why}");
            return;
        }

        // Without a table the server is not confined, and a new one would close all else.
        var before = editor.Text;
        if (config.SandboxFor(wanted.Server) is null)
        {
            return;
        }

        editor.AddItem(["servers", wanted.Server, "sandbox", wanted.Key!], TomlLiteral.Text(wanted.Target));
        if (editor.Text == before)
        {
            return;
        }

        granted.Add((wanted.Server, wanted.Access, wanted.Target));
        var doing = wanted.Access == SandboxEvent.Connect ? "connect to" : wanted.Access;
        steps.Add($"Let {FixDraft.Quote(wanted.Server)} {doing} {target}.");
        if (wanted.Access != SandboxEvent.Connect)
        {
            notes.Add("A path counts from the server's next start, so restart it in your client.");
            WarnOfCredentials(wanted.Target);
        }
    }

    private string? WhyNot(SandboxEvent wanted)
    {
        if (wanted.Key is null)
        {
            return wanted.Reason ?? "No list of a sandbox table opens that.";
        }

        if (config.SandboxFor(wanted.Server) is null)
        {
            var isRequired = TeamTerms.Load(config) is not null;
            return isRequired ? "This config has no sandbox table for the server. If your team confines it, ask an admin." : null;
        }

        if (!editor.Has("servers", wanted.Server, "sandbox"))
        {
            return "The config spells this server's name in another letter case. Correct that first.";
        }

        if (wanted.Target.Contains('*'))
        {
            return "It has a star, which a sandbox table takes for a wildcard.";
        }

        if (wanted.Access == SandboxEvent.Connect)
        {
            return HostRule.Parse(wanted.Target) is null ? "It is neither HOST nor HOST:PORT." : null;
        }

        if (!Path.IsPathRooted(wanted.Target) || wanted.Target.Contains('\0'))
        {
            return "It is no absolute path.";
        }

        return config.IsOwnFile(wanted.Target) ? "Estoppl's own config, ledger and keys stay closed to every server." : null;
    }

    private void WarnOfCredentials(string path)
    {
        var reading = new Call(CallKind.Tool, "read_file", RawJson.ObjectOf([("path", RawJson.Quote(path))]).Bytes);
        var checks = CallProtection.Decide(reading, FileSystemPaths.Instance, new ProtectionSettings(ProtectionLevel.Standard, Line: 0));
        if (checks.Count > 0)
        {
            notes.Add($"{FixDraft.Quote(path)} holds credentials. The server itself named this path, so allow it only if you expect that.");
        }
    }
}
