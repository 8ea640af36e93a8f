using System.Text;

namespace Estoppl.Sandbox;

/// <summary>Works out from a command what it must read in order to run: its program, its interpreter, and its code.</summary>
internal sealed partial class RuntimeFiles
{
    private const int MaxInterpreters = 5;
    private const int HeadBytes = 4096;

    private static readonly string[] Shells = ["sh", "bash", "dash", "zsh"];
    private static readonly string[] JavaScriptRuntimes = ["node", "nodejs", "bun", "deno", "tsx"];
    private static readonly string[] OtherInterpreters = ["ruby", "perl", "php", "java"];
    private static readonly string[] PartsOfInstallation = ["bin", "lib", "lib64", "libexec", "ssl", "conf", "pyvenv.cfg"];
    private static readonly string[] PartsOfVersionManager = ["bin", "libexec", "shims", "versions", "version", "plugins", "pyenv.d"];

    private readonly SandboxPlan plan;
    private readonly string userHome = PosixPath.Real(UserHome.Path);
    private readonly CodeFiles code;

    /// <exception cref="SandboxException">There is no such program.</exception>
    public RuntimeFiles(SandboxPlan plan)
    {
        this.plan = plan;
        code = new CodeFiles(userHome);
        Program = Find(plan.Command[0]) ?? throw new SandboxException(
            $"The server command '{plan.Command[0]}' was not found, or is not executable. "
            + "Give its full path: clients often launch servers with a short PATH.");
        AddProgram(Program, [.. plan.Command.Skip(1)], depth: 0);
        Paths.AddRange(ServerEnvironment.CertificateVariables.Select(Variable).OfType<string>().Where(Path.IsPathFullyQualified));
    }

    /// <summary>The absolute path of the command's first word.</summary>
    public string Program { get; }

    /// <summary>They may have links in them, and need not exist.</summary>
    public List<string> Paths { get; } = [];

    /// <summary>The folders that Python lists before it imports from them.</summary>
    public List<string> ImportFolders { get; } = [];

    /// <summary>The scripts that run, without links.</summary>
    public List<string> Scripts { get; } = [];

    /// <summary>What a runtime needs in order to find its files from another home folder.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>Node, Python or .NET runs the program, so it looks names up through the C library.</summary>
    public bool IsKnownRuntime { get; private set; }

    private static string Head(string file)
    {
        try
        {
            if (FileStatus.Of(file) is not { IsFile: true })
            {
                return "";
            }

            using var handle = File.OpenHandle(file, share: FileShare.ReadWrite);
            var bytes = new byte[HeadBytes];
            return Encoding.UTF8.GetString(bytes, 0, RandomAccess.Read(handle, bytes, 0));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    private static string[] Words(string line) => line.Split([' ', '\t', '\r', '"', '\''], StringSplitOptions.RemoveEmptyEntries);

    private static bool IsNoProgram(string word) => word == "exec" || word.StartsWith('-') || word.Contains('=');

    private string? Variable(string name) => plan.Environment.GetValueOrDefault(name);

    private string Absolute(string path) => Path.Combine(plan.Folder, path);

    private string? Find(string name)
    {
        const int AnyExecute = 0b001_001_001;
        string[] folders = name.Contains('/') ? [""] : (Variable("PATH") ?? "/usr/bin:/bin").Split(':');
        return folders.Select(folder => Absolute(Path.Combine(folder, name)))
            .FirstOrDefault(path => FileStatus.Of(path) is { IsFile: true } status && (status.Mode & AnyExecute) != 0);
    }

    private void AddCommand(IEnumerable<string> words, int depth)
    {
        string[] command = [.. words.SkipWhile(IsNoProgram)];
        if (command.Length > 0 && depth <= MaxInterpreters && Find(command[0]) is { } program)
        {
            AddProgram(program, command[1..], depth);
        }
    }

    private void AddProgram(string program, string[] arguments, int depth)
    {
        Paths.Add(program);
        var real = PosixPath.Real(program);
        var name = Path.GetFileName(program);
        var folder = PosixPath.ParentOf(program);
        if (Path.GetFileName(folder) == "shims" && Directory.Exists(Path.Join(folder, "../versions")))
        {
            AddVersionManager(PosixPath.ParentOf(folder));
        }

        if (name == "env")
        {
            AddCommand(arguments, depth + 1);
        }
        else if (Shells.Contains(name))
        {
            AddShell(arguments, depth);
        }
        else if (name.StartsWith("python", StringComparison.Ordinal))
        {
            AddPython(program, arguments);
        }
        else if (JavaScriptRuntimes.Contains(name))
        {
            AddNode(real, arguments);
        }
        else if (name == "dotnet" || File.Exists(real + ".runtimeconfig.json") || Directory.Exists(Path.Join(folder, ".store")))
        {
            AddDotnet(real, arguments);
        }
        else if (OtherInterpreters.Contains(name))
        {
            AddInstallation(real);
            Paths.AddRange(FirstFile(arguments));
        }
        else if (name == "npx")
        {
            Paths.AddRange(CodeFiles.ModulesAround(plan.Folder));
        }

        if (Head(real).Split('\n')[0] is ['#', '!', .. var line])
        {
            // Only the interpreter counts. A server that can write its script must not open a file by naming it there.
            var words = Words(line).Where(word => !IsNoProgram(word)).ToList();
            AddCommand([.. words.Take(words is [var first, ..] && Path.GetFileName(first) == "env" ? 2 : 1), program], depth + 1);
        }
    }

    private IEnumerable<string> FirstFile(IEnumerable<string> arguments) =>
        arguments.Where(word => !word.StartsWith('-')).Take(1).Select(Absolute).Where(File.Exists);

    /// <summary>Those of a search path, if the server gets that variable.</summary>
    private IEnumerable<string> FoldersIn(string variable)
    {
        var list = ServerEnvironment.IsPassed(plan, variable) ? Variable(variable) : null;
        return (list ?? "").Split(':', StringSplitOptions.RemoveEmptyEntries).Select(Absolute);
    }

    private void AddParts(string folder, IEnumerable<string> parts) => Paths.AddRange(parts.Select(part => Path.Join(folder, part)));

    /// <summary>For an interpreter in <c>PREFIX/bin</c>, such as one of nvm, conda or a virtual environment.</summary>
    private void AddInstallation(string interpreter)
    {
        var bin = PosixPath.ParentOf(interpreter);
        var prefix = PosixPath.ParentOf(bin);
        if (Path.GetFileName(bin) == "bin" && !code.IsShared(prefix))
        {
            AddParts(prefix, prefix == Path.Join(userHome, ".local") ? ["lib"] : PartsOfInstallation);
        }
    }

    private void AddVersionManager(string root)
    {
        AddParts(root, PartsOfVersionManager);
        foreach (var folder in PosixPath.AtAndAbove(plan.Folder))
        {
            AddParts(folder, [".python-version", ".node-version", ".ruby-version"]);
        }
    }

    private void AddShell(string[] arguments, int depth)
    {
        if (arguments is [['-', .., 'c'], var line, ..])
        {
            foreach (var command in line.Split(["&&", ";", "\n"], StringSplitOptions.None))
            {
                AddCommand(Words(command), depth + 1);
            }

            return;
        }

        foreach (var script in FirstFile(arguments))
        {
            Paths.Add(script);
            var folder = PosixPath.ParentOf(script);
            var isWritable = plan.Write.Any(listed => PosixPath.IsInside(PosixPath.Real(script), PosixPath.Real(listed)));

            // A wrapper usually ends in one line that starts the real server.
            foreach (var last in Head(script).Split('\n').Where(each => each.TrimStart().StartsWith("exec ", StringComparison.Ordinal)))
            {
                var words = Words(last.Replace("$(dirname \"$0\")", folder).Replace("$basedir", folder));
                AddCommand(isWritable ? words.Take(2) : words, depth + 1);
            }
        }
    }
}
