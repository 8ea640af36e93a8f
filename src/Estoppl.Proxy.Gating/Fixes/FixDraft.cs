using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>No change of a config can do what was asked. The message says why, and who can.</summary>
internal sealed class FixRefusedException(string message) : Exception(message);

/// <summary>The config files that judge one recorded call, with the edits that a fix has made to them so far.</summary>
internal sealed class FixDraft
{
    private readonly ConfigDocument user;
    private readonly List<string> projectPaths;
    private readonly Dictionary<string, (ConfigDocument File, string Text)> edited = [];

    /// <exception cref="ConfigException">The user's config cannot be used.</exception>
    public FixDraft(string configPath, LedgerReader reader, CallRecord call)
    {
        Record = call;
        user = ConfigDocument.Read(configPath);
        var recorded = call.Call.Text(EntryField.PolicyHash) is { } hash ? reader.FindPolicyText(hash) : null;
        projectPaths = [.. new RecordedPolicy(recorded ?? "").Projects.Select(project => project.Path)];
        projectPaths.RemoveAll(path => Path.GetFileName(path) != ConfigFile.Name);

        var config = Load();
        Before = new ActivePolicy(config, TeamTerms.Load(config));
        Policy = Before;
    }

    public CallRecord Record { get; }

    /// <summary>As the files are on disk.</summary>
    public ActivePolicy Before { get; }

    /// <summary>With the edits.</summary>
    public ActivePolicy Policy { get; private set; }

    public List<string> Steps { get; } = [];

    public List<string> Notes { get; } = [];

    /// <inheritdoc cref="CallFix.CanWiden"/>
    public bool CanWiden { get; set; }

    public string UserFile => user.Path;

    public bool ChangesOnlyProjects => edited.Count > 0 && !edited.ContainsKey(user.Path);

    /// <summary>Stands above a table that the fix adds.</summary>
    public string Comment => $"Added by 'estoppl allow' for the call {CallIds.ShortForm(Record.EventId)}.";

    /// <summary>The call's tool and server, for a sentence.</summary>
    public string Subject => $"{Quote(Record.Tool)} on {Quote(Record.Server)}";

    /// <summary>What judges the call under the edits so far.</summary>
    public CallContext Context => new(Policy, RecordedCall.CallerOf(Record), Record.Method, Record.Tool);

    public static string Quote(string name) => TomlText.Text(name.Abridged(200));

    /// <summary>Edits one file. Returns false, and keeps nothing, if the text stays the same or the result is not accepted.</summary>
    /// <exception cref="ConfigException">The edited config could not be used.</exception>
    public bool Edit(string path, Action<ConfigEditor> edit, Func<bool>? accept = null)
    {
        var wasEdited = edited.TryGetValue(path, out var before);
        if (!wasEdited)
        {
            var file = path == user.Path ? user : ConfigDocument.Read(path);
            before = (file, file.Text);
        }

        var editor = new ConfigEditor(before.Text, path);
        edit(editor);
        if (editor.Text == before.Text)
        {
            return false;
        }

        var policy = Policy;
        var isKept = false;
        try
        {
            edited[path] = (before.File, editor.Text);
            Policy = new ActivePolicy(Load(), Before.Team);
            isKept = accept?.Invoke() ?? true;
            return isKept;
        }
        finally
        {
            if (!isKept)
            {
                Policy = policy;
                edited[path] = before;
            }

            if (!isKept && !wasEdited)
            {
                edited.Remove(path);
            }
        }
    }

    /// <summary>The same for an edit of the tables of the call's server.</summary>
    /// <param name="name">The tool, prompt or resource.</param>
    public bool EditServer(string path, string name, Action<ServerEditor> edit, Func<bool>? accept = null) => Edit(
        path,
        editor =>
        {
            var server = new ServerEditor(editor, Record.Server, CallMethods.KindOf(Record.Method) ?? CallKind.Tool, name);
            if (server.OtherSpelling is { } other)
            {
                throw new FixRefusedException(
                    $"{path} spells this server {Quote(other)}, and a second table for {Quote(Record.Server)} would end that one's "
                    + "restrictions. Correct the spelling there, then try again.");
            }

            edit(server);
        },
        accept);

    /// <summary>For a key that takes patterns, and has no way to write a plain star.</summary>
    public static void RequirePlain(string name)
    {
        if (name.Contains('*'))
        {
            throw new FixRefusedException(
                $"The name {Quote(name)} has a star, which this part of a config takes for a wildcard. It would cover other names too.");
        }
    }

    public List<ConfigChange> Changes() =>
        [.. edited.Values.Select(each => new ConfigChange(each.File, each.Text, string.Join(' ', Steps)) { MadeFor = Record.EventId })];

    private EstopplConfig Load()
    {
        var own = user.Load(TextOf(user.Path) ?? user.Text);
        var config = ProjectConfigs.Apply(own, projectPaths, TextOf);
        if (config.ProjectMistake is { } mistake)
        {
            throw mistake;
        }

        return config;
    }

    private string? TextOf(string path) => edited.TryGetValue(path, out var each) ? each.Text : null;
}
