using System.Text;

namespace Estoppl.Sandbox;

/// <summary>Works out from a command what it must read in order to run: its program, its interpreter, and its code.</summary>
internal sealed class RuntimeFiles
{
    private const int MaxInterpreters = 5;
    private const int HeadBytes = 4096;

    private static readonly string[] Shells = ["sh", "bash", "dash", "zsh"];
    private static readonly string[] JavaScriptRuntimes = ["node", "nodejs", "bun", "deno", "tsx"];
    private static readonly string[] OtherInterpreters = ["ruby", "perl", "php", "java"];
    private static readonly string[] OptionsWithCode = ["-r", "--require", "--import", "--loader"];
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
            $"The server command '{plan.Command[0]}' was not found. Give its full path: clients often launch servers with a short PATH.");
        AddProgram(Program, [.. plan.Command.Skip(1)], depth: 0);
        Paths.AddRange(ServerEnvironment.CertificateVariables.Select(Variable).OfType<string>().Where(Path.IsPathFullyQualified));
    }

    /// <summary>The absolute path of the command's first word.</summary>
    public string Program { get; }

    /// <summary>They may have links in them, and need not exist.</summary>
    public List<string> Paths { get; } = [];

    /// <summary>The folders that Python lists before it imports from them.</summary>
    public List<string> Listed { get; } = [];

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

    private string? Variable(string name) => plan.Environment.GetValueOrDefault(name);

    private string Absolute(string path) => Path.Combine(plan.Folder, path);

    private string? Find(string name)
    {
        if (name.Contains('/'))
        {
            return File.Exists(Absolute(name)) ? Absolute(name) : null;
        }

        const int AnyExecute = 0b001_001_001;
        return (Variable("PATH") ?? "/usr/bin:/bin").Split(':')
            .Select(folder => Path.Join(Absolute(folder), name))
            .FirstOrDefault(path => FileStatus.Of(path) is { IsFile: true } status && (status.Mode & AnyExecute) != 0);
    }

    private void AddCommand(IEnumerable<string> words, int depth)
    {
        string[] command = [.. words.SkipWhile(word => word == "exec" || word.StartsWith('-') || word.Contains('='))];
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

        if (Head(real).Split('\n')[0] is ['#', '!', .. var interpreter])
        {
            AddCommand([.. Words(interpreter), program], depth + 1);
        }
    }

    private IEnumerable<string> FirstFile(IEnumerable<string> arguments) =>
        arguments.Where(word => !word.StartsWith('-')).Take(1).Select(Absolute).Where(File.Exists);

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
        foreach (var folder in PosixPath.Above(plan.Folder + "/x"))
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

        // A wrapper usually ends in one line that starts the real server.
        foreach (var script in FirstFile(arguments))
        {
            Paths.Add(script);
            var folder = PosixPath.ParentOf(script);
            foreach (var last in Head(script).Split('\n').Where(each => each.TrimStart().StartsWith("exec ", StringComparison.Ordinal)))
            {
                AddCommand(Words(last.Replace("$(dirname \"$0\")", folder).Replace("$basedir", folder)), depth + 1);
            }
        }
    }

    private void AddNode(string interpreter, string[] arguments)
    {
        IsKnownRuntime = true;
        AddInstallation(interpreter);
        for (var index = 0; index < arguments.Length; index++)
        {
            var word = arguments[index];
            if (word is "-e" or "--eval" or "-p")
            {
                Paths.AddRange(CodeFiles.ModulesAround(plan.Folder));
                return;
            }

            if (word.StartsWith('-') || word == "run")
            {
                continue;
            }

            var script = Path.Exists(Absolute(word)) ? Absolute(word) : Absolute(word + ".js");
            if (Path.Exists(script))
            {
                Scripts.Add(PosixPath.Real(script));
                Paths.AddRange(code.OfNode(Scripts[^1]));
                Paths.AddRange(File.Exists(script) ? [script] : []);
            }

            // What follows the script is its own arguments, which open nothing.
            if (index == 0 || !OptionsWithCode.Contains(arguments[index - 1]))
            {
                return;
            }
        }
    }

    private void AddPython(string interpreter, string[] arguments)
    {
        IsKnownRuntime = true;
        AddInstallation(PosixPath.Real(interpreter));
        var environment = PosixPath.ParentOf(PosixPath.ParentOf(interpreter));
        List<string> importFolders = [];
        if (File.Exists(Path.Join(environment, "pyvenv.cfg")))
        {
            AddParts(environment, PartsOfInstallation);
            importFolders.AddRange(EditableInstallsOf(environment));
        }
        else
        {
            Paths.AddRange(PosixPath.EntriesOf(Path.Join(userHome, ".local/lib"), "python*"));
            Variables["PYTHONUSERBASE"] = Path.Join(userHome, ".local");
        }

        if (ServerEnvironment.IsPassed(plan, "PYTHONPATH") && Variable("PYTHONPATH") is { } searchPath)
        {
            importFolders.AddRange(searchPath.Split(':').Select(Absolute));
        }

        var first = arguments.FirstOrDefault(word => word is "-m" or "-c" || !word.StartsWith('-'));
        if (first == "-m")
        {
            var module = arguments.SkipWhile(word => word != "-m").ElementAtOrDefault(1)?.Split('.')[0] ?? "";
            AddParts(plan.Folder, module.Length > 0 && !module.Contains('/') ? [module, module + ".py"] : []);
            Listed.Add(plan.Folder);
        }
        else if (first is not (null or "-c") && File.Exists(Absolute(first)))
        {
            Paths.Add(Absolute(first));
            importFolders.Add(PosixPath.ParentOf(PosixPath.Real(Absolute(first))));
        }

        Listed.AddRange(importFolders);
        Paths.AddRange(importFolders.SelectMany(folder => code.OfPythonFolder(PosixPath.Real(folder))));
    }

    // "pip install -e" leaves the folder of the project's code in a .pth file.
    private static IEnumerable<string> EditableInstallsOf(string environment) =>
        PosixPath.EntriesOf(Path.Join(environment, "lib"), "python*")
            .SelectMany(library => PosixPath.EntriesOf(Path.Join(library, "site-packages"), "*.pth"))
            .SelectMany(file => Head(file).Split('\n', StringSplitOptions.TrimEntries))
            .Where(line => line.StartsWith('/') && !line.Contains('\0'));

    private void AddDotnet(string program, string[] arguments)
    {
        IsKnownRuntime = true;
        var isHost = Path.GetFileName(program) == "dotnet";
        string?[] roots = [isHost ? PosixPath.ParentOf(program) : null, Variable("DOTNET_ROOT")];
        foreach (var root in roots.OfType<string>().Where(Path.IsPathFullyQualified))
        {
            AddParts(root, ["host", "shared"]);
        }

        var assemblies = isHost ? FirstFile(arguments.SkipWhile(word => word == "exec")) : [program + ".dll"];
        foreach (var assembly in assemblies)
        {
            Paths.Add(assembly);
            Paths.AddRange(code.OfDotnet(PosixPath.Real(assembly)));
        }

        Paths.Add(Path.Join(PosixPath.ParentOf(program), ".store"));
    }
}
