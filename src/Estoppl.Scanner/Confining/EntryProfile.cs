using System.Text.RegularExpressions;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Scanner.Configs;

namespace Estoppl.Scanner.Confining;

/// <summary>What a local server is likely to need, as far as its entry tells: the paths, hosts and variables that it is given.</summary>
public sealed partial class EntryProfile
{
    /// <summary>They say where to find programs or things of the user, which the sandbox decides for itself.</summary>
    private static readonly string[] SystemVariables = ["PATH", "HOME", "PWD", "SHELL", "TMPDIR", "TMP", "TEMP"];

    private static readonly Dictionary<string, int> DefaultPorts = new()
    {
        ["postgres"] = 5432,
        ["postgresql"] = 5432,
        ["mysql"] = 3306,
        ["mariadb"] = 3306,
        ["redis"] = 6379,
        ["rediss"] = 6379,
        ["mongodb"] = 27017,
        ["amqp"] = 5672,
        ["amqps"] = 5671,
        ["bolt"] = 7687,
        ["neo4j"] = 7687,
        ["ssh"] = 22,
    };

    public SortedSet<string> Read { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Write { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Hosts { get; } = new(StringComparer.Ordinal);

    public SortedSet<string> Env { get; } = new(StringComparer.Ordinal);

    /// <summary>What the user should know of this profile, a sentence each.</summary>
    public SortedSet<string> Remarks { get; } = new(StringComparer.Ordinal);

    /// <param name="project">The folder in which the client starts the server; null if that differs from start to start.</param>
    internal void Add(ServerListEntry entry, Machine machine, Client client, string? project)
    {
        var server = entry.Server;
        var variables = new ClientVariables(machine, project ?? machine.Home, client);
        var folder = project;
        if (entry.WorkingFolder is { } given && (project is not null || !NeedsProject(given)))
        {
            folder = variables.FullPath(given);
        }

        var source = ServerSource.OfCommand([server.Command!, .. server.Arguments]);
        var command = source.Runner?.Command ?? source.Script?.Command;
        var arguments = command?.Words.Skip(source.Runner?.OwnWords ?? 1).Where(word => word != source.Script?.Target).ToList() ?? [];
        var isReadOnly = arguments.Exists(ReadOnlyOption().IsMatch);

        var settings = variables.ReadFile(entry.EnvFile);
        foreach (var (name, value) in server.Variables)
        {
            settings[name] = value;
        }

        Env.UnionWith(settings.Keys.Concat(entry.InheritedVariables).Where(IsServersVariable));
        foreach (var (name, value) in settings.Concat(command?.Variables ?? new Dictionary<string, string>()))
        {
            if (IsServersVariable(name))
            {
                AddValue(name, value, settings.GetValueOrDefault(name.Replace("HOST", "PORT", StringComparison.Ordinal)));
            }
        }

        var options = OptionsIn(arguments);
        foreach (var (name, value) in options)
        {
            AddValue(name, value, options.Find(option => option.Name == name.Replace("host", "port", StringComparison.Ordinal)).Value);
        }

        void AddValue(string name, string written, string? port)
        {
            var text = variables.Expand(written);
            if (FileUrl().Match(text) is { Success: true } file)
            {
                text = file.Groups["path"].Value;
            }

            if (text.Contains("://", StringComparison.Ordinal))
            {
                AddUrls(text);
            }
            else if (HostName().IsMatch(name))
            {
                AddHost(int.TryParse(port, out var number) ? $"{text}:{number}" : text);
            }
            else if (NeedsProject(written) && folder is null)
            {
                Remarks.Add($"It is given '{written}', which depends on the project. List your projects' folders under write.");
            }
            else if (PathsIn(name, text, folder, machine.Home) is { } paths)
            {
                paths.ForEach(path => AddPath(name, path, isReadOnly, machine.Home));
            }
        }
    }

    private static bool IsServersVariable(string name) =>
        !name.StartsWith("ESTOPPL_", StringComparison.Ordinal) && name.Length > 0 && !name.AsSpan().ContainsAny("=*\0");

    private static bool NeedsProject(string text) => ProjectPath().IsMatch(text);

    private static List<(string Name, string Value)> OptionsIn(List<string> arguments)
    {
        List<(string, string)> options = [];
        var option = "";
        foreach (var word in arguments)
        {
            if (!word.StartsWith('-'))
            {
                options.Add((option, word));
                option = "";
            }
            else if (word.Split('=', 2) is [var name, var value])
            {
                options.Add((name, value));
                option = "";
            }
            else
            {
                option = word;
            }
        }

        return options;
    }

    private static List<string>? PathsIn(string name, string text, string? folder, string home)
    {
        if (SystemVariables.Contains(name) || text.AsSpan().ContainsAny("*\0\n$") || text.Length == 0)
        {
            return null;
        }

        List<string> paths = [];
        foreach (var part in PartsOf(text == "~" ? home : text, folder))
        {
            var isRelativePath = folder is not null && (NeedsProject(part) || (part.Length > 0 && Path.Exists(Path.Join(folder, part))));
            if (Path.IsPathFullyQualified(part) || isRelativePath)
            {
                paths.Add(Path.TrimEndingDirectorySeparator(Path.GetFullPath(part, folder ?? home)));
            }
        }

        return paths;
    }

    /// <summary>A text may list several paths. One that exists as a whole is not split, whatever is in its name.</summary>
    private static string[] PartsOf(string text, string? folder) =>
        Path.Exists(Path.Combine(folder ?? "", text)) ? [text] : text.Split(Path.PathSeparator, ',');

    private static bool Holds(string folder, string path) =>
        (path + Path.DirectorySeparatorChar).StartsWith(Path.Join(folder, $"{Path.DirectorySeparatorChar}"), StringComparison.Ordinal);

    private void AddPath(string name, string path, bool isReadOnly, string home)
    {
        var onlyReads = isReadOnly || InputName().IsMatch(name);
        if (Directory.Exists(path))
        {
            (onlyReads ? Read : Write).Add(path);
            if (Holds(path, home))
            {
                Remarks.Add("Its entry gives it your whole home folder. Name narrower folders there and in its table.");
            }

            return;
        }

        // A missing file is one that the server will make, but a text such as /api/v1 is no file at all.
        var parent = Path.GetDirectoryName(path);
        var isData = !onlyReads && (DataFile().IsMatch(path) || DataName().IsMatch(name));
        if (File.Exists(path) && !isData)
        {
            Read.Add(path);
        }
        else if (isData && parent is not null)
        {
            AddDataFile(path, parent, home);
        }
    }

    // A database keeps its journal beside it, and other servers replace their file by a rename. Both need the folder.
    private void AddDataFile(string path, string parent, string home)
    {
        var isOwnFolder = !Holds(parent, home) && Path.GetDirectoryName(parent) != Path.GetPathRoot(parent);
        if (!Path.HasExtension(path) && !File.Exists(path))
        {
            Write.Add(path);
        }
        else if (isOwnFolder)
        {
            Write.Add(parent);
        }
        else
        {
            if (File.Exists(path))
            {
                Write.Add(path);
            }

            Remarks.Add($"It may not create files beside {path}. Move that to a folder of its own, and list the folder under write.");
        }
    }

    private void AddUrls(string text)
    {
        foreach (Match match in Url().Matches(text))
        {
            if (!Uri.TryCreate($"{match.Groups["scheme"]}://{match.Groups["authority"]}", UriKind.Absolute, out var url))
            {
                continue;
            }

            var port = url.Port > 0 ? url.Port : DefaultPorts.GetValueOrDefault(url.Scheme.Split('+')[0]);
            if (port > 0)
            {
                AddHost($"{url.Host}:{port}");
            }
        }
    }

    private void AddHost(string text)
    {
        // An address to listen on is none to reach.
        if (!text.StartsWith("0.0.0.0", StringComparison.Ordinal) && !text.Contains('*') && HostRule.Parse(text) is { } rule)
        {
            Hosts.Add(rule.ToString());
        }
    }

    [GeneratedRegex(@"^--read-?only(=true)?\z")]
    private static partial Regex ReadOnlyOption();

    [GeneratedRegex(@"^\.\.?(/|\z)|\$\{(workspace|CLAUDE_PROJECT_DIR)")]
    private static partial Regex ProjectPath();

    [GeneratedRegex(@"host(name)?\z", RegexOptions.IgnoreCase)]
    private static partial Regex HostName();

    [GeneratedRegex(
        @"config|credential|cert|key|secret|token|schema|spec|^(PYTHON|NODE_)PATH\z|(^|[-_])ca([-_]|\z)", RegexOptions.IgnoreCase)]
    private static partial Regex InputName();

    [GeneratedRegex(@"memory|data|(^|[-_])(db|log|out)|cache|stor(e|age)|state", RegexOptions.IgnoreCase)]
    private static partial Regex DataName();

    [GeneratedRegex(@"\.(db|sqlite3?|duckdb|jsonl|log)\z", RegexOptions.IgnoreCase)]
    private static partial Regex DataFile();

    [GeneratedRegex(@"^(sqlite3?|file):/*(?<path>/[^/?][^?]*)")]
    private static partial Regex FileUrl();

    [GeneratedRegex(@"(?<scheme>[A-Za-z][A-Za-z0-9+]{0,30})://([^\s/]*@)?(?<authority>[^\s/?#,;""']+)")]
    private static partial Regex Url();
}
