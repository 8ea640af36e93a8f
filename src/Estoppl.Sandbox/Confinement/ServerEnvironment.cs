namespace Estoppl.Sandbox;

/// <summary>Chooses the variables that a confined program gets.</summary>
internal static class ServerEnvironment
{
    /// <summary>Each names certificates that the user trusts. The program gets the variable and the file.</summary>
    public static readonly string[] CertificateVariables = ["SSL_CERT_FILE", "SSL_CERT_DIR", "NODE_EXTRA_CA_CERTS", "REQUESTS_CA_BUNDLE"];

    private const string MemoryVariable = "MEMORY_FILE_PATH";
    private const string MemoryFile = "memory.jsonl";

    private static readonly string[] AlwaysPassed =
    [
        "PATH", "LANG", "LANGUAGE", "LC_*", "TZ", "TERM", "USER", "LOGNAME", "DOTNET_ROOT*", "JAVA_HOME", "PYENV_VERSION", "VIRTUAL_ENV",
        .. CertificateVariables,
    ];

    /// <summary>Estoppl uses the user's proxy on the program's behalf, and its address may hold a password.</summary>
    private static readonly string[] ProxyVariables = ["HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY"];

    public static Dictionary<string, string> For(SandboxPlan plan, RuntimeFiles runtime, FileView files)
    {
        var variables = plan.Environment.Where(variable => IsPassed(plan, variable.Key)).ToDictionary();
        variables["HOME"] = files.OpensUserHome ? UserHome.Path : files.Home;

        // Landlock shows /etc/gitconfig and refuses to read it, and git stops at that.
        variables.TryAdd("GIT_CONFIG_NOSYSTEM", "1");
        foreach (var (name, value) in runtime.Variables)
        {
            variables.TryAdd(name, value);
        }

        if (runtime.Scripts.Find(IsMemoryServer) is { } script && variables.TryAdd(MemoryVariable, Path.Join(files.Home, MemoryFile)))
        {
            KeepEarlierMemory(Path.Join(Path.GetDirectoryName(script), MemoryFile), variables[MemoryVariable]);
        }

        return variables;
    }

    public static bool IsPassed(SandboxPlan plan, string name)
    {
        if (ProxyVariables.Contains(name, StringComparer.OrdinalIgnoreCase))
        {
            return false;
        }

        return plan.Observes || AlwaysPassed.Concat(plan.PassedVariables).Any(pattern => Matches(pattern, name));
    }

    private static bool Matches(string pattern, string name) =>
        pattern.EndsWith('*') ? name.StartsWith(pattern[..^1], StringComparison.Ordinal) : name == pattern;

    // The reference memory server keeps its data beside its own code unless it is told another place, and code is read-only here.
    private static bool IsMemoryServer(string script) => script.Contains("/@modelcontextprotocol/server-memory/", StringComparison.Ordinal);

    private static void KeepEarlierMemory(string earlier, string file)
    {
        if (FileStatus.OfEntry(earlier) is { IsFile: true } && FileStatus.OfEntry(file) is null)
        {
            File.Copy(earlier, file, overwrite: false);
        }
    }
}
