namespace Estoppl.Policy;

/// <summary>Something that an observed server reached for.</summary>
/// <param name="Key">The list of its sandbox that would allow it: <c>read</c>, <c>write</c> or <c>hosts</c>.</param>
public sealed record ObservedUse(string Server, string Key, string Target);

/// <summary>Turns each observing sandbox of a draft into one that enforces what was seen.</summary>
internal sealed class SandboxDraft(EstopplConfig config, TomlDraft root, IPathResolver paths)
{
    /// <summary>With this many files of one folder, the folder is listed in their place.</summary>
    private const int FilesForFolder = 2;

    public void Add(IEnumerable<ObservedUse> uses)
    {
        var byServer = uses.ToLookup(use => use.Server);
        foreach (var server in config.ServerNames.Where(server => config.SandboxFor(server) is { Observes: true }))
        {
            var table = root.Table("servers", server, "sandbox");
            var before = config.Source.Table("servers").Table(server).Table("sandbox");
            table.Comment = "What was listed, and what the server reached for while it was observed. All else is now closed.";
            table.Remove("mode");

            var seen = byServer[server].Where(use => !IsLeftOut(use, table)).ToLookup(use => use.Key, use => use.Target);
            var written = Folded(seen["write"], isWritten: true);
            var read = Folded(seen["read"], isWritten: false).Where(path => !written.Exists(folder => FolderSet.Holds(folder, path)));
            var hosts = seen["hosts"].Where(host => HostRule.Parse(host) is not null && !host.Contains('*'));
            SetList("read", read);
            SetList("write", written);
            SetList("hosts", hosts.Order(StringComparer.Ordinal));

            void SetList(string key, IEnumerable<string> added) =>
                table.Set(key, TomlDraft.Texts((before[key]?.AsStrings() ?? []).Union(added)));
        }
    }

    // A server that is already at fault would otherwise be granted what it stole.
    private bool IsLeftOut(ObservedUse use, TomlDraft table)
    {
        if (use.Key == "hosts")
        {
            return false;
        }

        if (FolderSet.Around(use.Target, isFolder: true, paths) is null)
        {
            return true;
        }

        var isSecret = SecretFiles.KindOf(use.Target, isPattern: false, paths.Home) != SecretFileKind.None
            || SecretFiles.HoldsStore(use.Target, paths.Home);
        var startsPrograms = use.Key == "write" && StartupFiles.LevelFor(use.Target, paths.Home) is not null;
        if (isSecret || startsPrograms)
        {
            var why = isSecret ? "may hold your keys" : "decides what runs later";
            table.AddComment($"Left out of {use.Key}, since it {why}: {Wording.Quote(use.Target)}. Add it if the server needs it.");
        }

        return isSecret || startsPrograms;
    }

    // A written file needs its folder, since it is often replaced by a rename or has a journal beside it.
    private List<string> Folded(IEnumerable<string> seen, bool isWritten)
    {
        List<string> listed = [];
        foreach (var group in seen.Distinct().GroupBy(path => FolderSet.Around(path, isFolder: false, paths)!))
        {
            var wantsFolder = isWritten || group.Count() >= FilesForFolder;
            listed.AddRange(wantsFolder && !SecretFiles.HoldsStore(group.Key, paths.Home) ? [group.Key] : group);
        }

        return FolderSet.Outermost(listed);
    }
}
