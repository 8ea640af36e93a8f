namespace Estoppl.Sandbox;

// What Node, Python and .NET read.
internal sealed partial class RuntimeFiles
{
    private static readonly string[] OptionsWithCode = ["-r", "--require", "--import", "--loader"];

    private void AddNode(string interpreter, string[] arguments)
    {
        IsKnownRuntime = true;
        AddInstallation(interpreter);
        Paths.AddRange(FoldersIn("NODE_PATH"));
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

        importFolders.AddRange(FoldersIn("PYTHONPATH"));
        var first = arguments.FirstOrDefault(word => word is "-m" or "-c" || !word.StartsWith('-'));
        if (first == "-m")
        {
            var module = arguments.SkipWhile(word => word != "-m").ElementAtOrDefault(1)?.Split('.')[0] ?? "";
            AddParts(plan.Folder, module.Length > 0 && !module.Contains('/') ? [module, module + ".py"] : []);
            ImportFolders.Add(PosixPath.Real(plan.Folder));
        }
        else if (first is not (null or "-c") && File.Exists(Absolute(first)))
        {
            Paths.Add(Absolute(first));
            importFolders.Add(PosixPath.ParentOf(PosixPath.Real(Absolute(first))));
        }

        foreach (var folder in importFolders.Select(each => PosixPath.Real(each)))
        {
            ImportFolders.Add(folder);
            Paths.AddRange(code.OfPythonFolder(folder));
        }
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
