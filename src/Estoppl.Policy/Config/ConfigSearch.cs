namespace Estoppl.Policy;

/// <summary>Does the work of <see cref="ConfigLocator"/>. It is given the folders and the variable, so tests can choose them.</summary>
internal sealed class ConfigSearch(string userFolder, string currentFolder, string? variable)
{
    private string DefaultPath => Path.Combine(userFolder, ConfigLocator.DefaultName);

    private string WrappedNote => Path.Combine(userFolder, "wrapped-config");

    /// <summary>Release 1.0 does not write this one, so it shows that the wrapped clients put a project's config on top.</summary>
    private string ProjectsNote => Path.Combine(userFolder, "project-configs");

    public string? Find(string? flag)
    {
        if (flag is not null)
        {
            return Named(flag, "--config");
        }

        if (!string.IsNullOrEmpty(variable))
        {
            return Named(variable, ConfigLocator.EnvironmentVariable);
        }

        return Existing(Path.Combine(currentFolder, ConfigFile.Name)) ?? FindOfUser();
    }

    public string? FindOfUser() => Existing(LastWrapped()) ?? Existing(DefaultPath);

    public string Resolve(string? flag) => Find(flag) ?? CreateDefault();

    public string CreateDefault()
    {
        var text = ConfigFile.Starter(AgentSettings.DefaultId).Replace("[ledger]", "[ledger]\ndb_path = \"events.db\"\n");
        Write(DefaultPath, text, overwrite: false);
        return DefaultPath;
    }

    public string? FindBelow(string projectFile)
    {
        var user = File.Exists(ProjectsNote) ? Existing(LastWrapped()) : null;
        return user is null || ProjectConfigs.IsSameFile(user, projectFile) ? null : user;
    }

    public string? FindBelowProject(string? flag)
    {
        var here = Path.Combine(currentFolder, ConfigFile.Name);
        return flag is null && string.IsNullOrEmpty(variable) && File.Exists(here) ? FindBelow(here) : null;
    }

    public void RememberWrapped(string path)
    {
        Write(WrappedNote, Path.GetFullPath(path, currentFolder) + "\n", overwrite: true);
        Write(ProjectsNote, "A project's estoppl.toml applies on top of the config that wrapped-config names.\n", overwrite: true);
    }

    private static string? Existing(string? path) => File.Exists(path) ? path : null;

    private string Named(string path, string source)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw new ConfigException(source, 0, "the path is empty", "Name a config file.");
        }

        var fullPath = Path.GetFullPath(ConfigLocator.ExpandHome(path), currentFolder);
        return Existing(fullPath) ?? throw ConfigFile.Missing(fullPath, $" (named by {source})");
    }

    private string? LastWrapped()
    {
        try
        {
            return File.Exists(WrappedNote) ? SharedFile.ReadAllText(WrappedNote).TrimEnd('\r', '\n') : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                WrappedNote, 0, $"this file cannot be read ({failure.Message.TrimEnd('.')})", "Delete it, or pass --config.");
        }
    }

    /// <summary>The file appears whole or not at all, so a process that races this one never reads half of it.</summary>
    private void Write(string path, string text, bool overwrite)
    {
        try
        {
            StateFolder.CreatePrivate(userFolder);
            using var draft = new Draft(path);
            using (var file = OwnedFiles.Open(draft.Path, FileMode.CreateNew))
            {
                file.Write(System.Text.Encoding.UTF8.GetBytes(text));
                file.Flush(flushToDisk: true);
            }

            SharedFile.Move(draft.Path, path, overwrite);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            var anotherProcessWon = !overwrite && File.Exists(path);
            if (!anotherProcessWon)
            {
                throw new ConfigException(
                    path,
                    0,
                    $"this file cannot be written ({failure.Message.TrimEnd('.')})",
                    $"Make {userFolder} writable, or pass --config.");
            }
        }
    }
}
