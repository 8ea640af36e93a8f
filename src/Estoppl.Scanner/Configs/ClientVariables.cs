using System.Text.RegularExpressions;
using Estoppl.Clients.Catalog;
using Estoppl.Scanner.Targets;
using Estoppl.Secrets;

namespace Estoppl.Scanner.Configs;

/// <summary>Expands the variables of one entry as its client would, and notes those that only the client can fill.</summary>
internal sealed partial class ClientVariables(Machine machine, string project, Client client)
{
    public string Project { get; } = Path.TrimEndingDirectorySeparator(project);

    /// <summary>The environment variables whose values were taken.</summary>
    public SortedSet<string> Used { get; } = new(StringComparer.Ordinal);

    /// <summary>Why the entry cannot be used as its client would use it.</summary>
    public string? Problem { get; private set; }

    /// <summary>Null leaves the references to stored secrets as they are, for an entry that is started with Estoppl in front.</summary>
    public GivenSecrets? Secrets { get; init; }

    public string Expand(string text)
    {
        var withHome = text is ['~', '/' or '\\', ..] ? machine.Home + text[1..] : text;
        var expanded = Reference().Replace(withHome, reference =>
        {
            // Only Gemini and Qwen expand $NAME without braces, and only OpenCode expands {env:NAME}.
            var isPlainText = (reference.Groups["bare"].Success && client.Id is not ("gemini" or "qwen"))
                || (reference.Value[0] == '{' && client.Id != "opencode");
            if (isPlainText)
            {
                return reference.Value;
            }

            return ValueOf(reference) ?? reference.Value;
        });
        return WithSecrets(expanded);
    }

    public string FullPath(string text) => Path.GetFullPath(Expand(text).Replace("\0", ""), Project);

    /// <summary>The lines <c>NAME=value</c> of an entry's <c>envFile</c>.</summary>
    public Dictionary<string, string> ReadFile(string? path)
    {
        var values = new Dictionary<string, string>();
        if (path is null)
        {
            return values;
        }

        var fullPath = FullPath(path);
        if (!File.Exists(fullPath))
        {
            Problem ??= $"its envFile {fullPath} is missing";
        }
        else if (new FileInfo(fullPath).Length > 0)
        {
            foreach (Match line in Assignment().Matches(InputFile.ReadText(fullPath)))
            {
                values[line.Groups["name"].Value] = line.Groups["value"].Value.Trim().Trim('"', '\'');
            }
        }

        return values;
    }

    [GeneratedRegex(
        @"\$\{(?:env:)?(?<name>[^{}]{1,200}?)(?::-(?<default>[^{}]{0,2000}))?\}|\$(?<bare>(?<name>[A-Za-z_]\w*))"
        + @"|\{(?:env:(?<name>\w{1,200})|(?<name>file:[^{}]{1,2000}))\}")]
    private static partial Regex Reference();

    [GeneratedRegex(@"^[ \t]*(?:export[ \t]+)?(?<name>[A-Za-z_]\w*)[ \t]*=(?<value>.*)$", RegexOptions.Multiline)]
    private static partial Regex Assignment();

    private string WithSecrets(string text)
    {
        try
        {
            return Secrets?.Fill(text) ?? text;
        }
        catch (SecretException failure)
        {
            Problem ??= $"a secret cannot be given to it. {failure.Message.TrimEnd('.')}";
            return text;
        }
    }

    private string? ValueOf(Match reference)
    {
        var name = reference.Groups["name"].Value;
        var value = name switch
        {
            "userHome" => machine.Home,
            "workspaceFolder" or "workspaceRoot" or "CLAUDE_PROJECT_DIR" => Project,
            "workspaceFolderBasename" => Path.GetFileName(Project),
            "pathSeparator" or "/" => $"{Path.DirectorySeparatorChar}",
            _ => FromEnvironment(name) ?? (reference.Groups["default"] is { Success: true } fallback ? fallback.Value : null),
        };
        if (value is null)
        {
            Problem ??= name.Contains(':') ? $"only its client can fill {reference.Value}" : $"the variable {name} is not set";
        }

        return value;
    }

    private string? FromEnvironment(string name)
    {
        var value = machine.Variable(name);
        if (value is not null)
        {
            Used.Add(name);
        }

        return value;
    }
}
