namespace Estoppl.Policy;

/// <summary>
/// What a call does, as far as its arguments show it: a client's own tool by its table, a command line by parsing it, and any other
/// tool by the paths that it is given.
/// </summary>
public sealed class CallEffects
{
    private CallEffects(Call call, IPathResolver paths)
    {
        Folder = Tidy(call.WorkingFolder ?? paths.CurrentFolder, paths);

        // Only a call that was made on this machine names its folder, so a team server never opens a file for one.
        Log = new EffectLog(paths, call.Project is null ? Folder : Tidy(call.Project, paths))
        {
            ScriptsLeft = call.WorkingFolder is null && call.Project is null ? 0 : StoredScripts.MaxScripts,
        };
        using var fields = new CallFields(call, paths);
        if (!fields.TryGetRoot(out var root))
        {
            return;
        }

        var arguments = new ToolArguments(call, new Shell(Log, new ShellLimits(), Folder), Log);
        try
        {
            arguments.Read(root);
            IsComplete = true;
        }
        catch (ShellLimitException limit)
        {
            Log.Warn(CheckName.Unreadable, $"run a command that {limit.Message}");
        }

        RunsCommand = arguments.RunsCommand;
    }

    /// <summary>In the order in which the call does them. A host is a whole URL where the call gives one.</summary>
    public IReadOnlyList<Effect> All => Log.Effects;

    /// <summary>The local files and folders whose content goes to a host.</summary>
    public IReadOnlyList<string> UploadedFiles =>
        field ??= [.. Log.Files.Where(use => use.Action == FileAction.Upload && use.IsPlaced).Select(use => use.Resolved).Distinct()];

    /// <summary>What a command starts, in order. A line that several shells could take is read as each, and so may repeat one.</summary>
    public IEnumerable<StartedProgram> Programs => Log.Invocations.Select(StartedProgram.Of);

    /// <summary>The call runs a command line or a piece of code, so <see cref="All"/> comes from parsing that.</summary>
    public bool RunsCommand { get; }

    /// <summary>The result holds text that a stranger may have written, such as a web page or an issue.</summary>
    public bool ReturnsUntrustedText => Log.ReturnsUntrustedText;

    /// <summary>False if the reading stopped at one of its limits.</summary>
    public bool IsComplete { get; }

    /// <summary>The folder that the agent works in.</summary>
    internal string Folder { get; }

    internal EffectLog Log { get; }

    /// <summary>Worked out once for a call, however many checks ask.</summary>
    public static CallEffects Of(Call call, IPathResolver paths)
    {
        // Read once, since another thread may replace it.
        var known = call.Effects;
        if (known is null || known.Log.Paths != paths)
        {
            known = new CallEffects(call, paths);
            call.Effects = known;
        }

        return known;
    }

    private static string Tidy(string folder, IPathResolver paths) => PathWalk.Tidy(PathArgument.Absolute(folder, "/", paths), paths);
}
