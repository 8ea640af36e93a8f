using System.Text.RegularExpressions;

namespace Estoppl.Proxy;

/// <summary>Finds the files of a local server: its program or script, and its own modules as far as their text names them.</summary>
internal static partial class LocalCode
{
    private const int MaxFiles = 2000;
    private const int MaxReadBytes = 32 << 20;

    private static readonly string[] ScriptExtensions = [".js", ".mjs", ".cjs", ".ts", ".mts", ".cts"];
    private static readonly string[] ImportEndings = ["", .. ScriptExtensions, ".json", ".node", "/index.js", "/index.ts"];

    /// <summary>The real path of what a command runs. Null if that is no file, as for code in the command line.</summary>
    public static string? MainFile(ScriptCommand script)
    {
        var folder = Path.GetFullPath(script.Folder ?? ".");
        var target = script.Target;
        string?[] candidates;
        if (target.Length == 0 || target.Contains('\0'))
        {
            return null;
        }

        if (script.IsModule)
        {
            var module = Path.Combine(folder, target.Replace('.', '/'));
            candidates = [$"{module}.py", Path.Combine(module, "__main__.py")];
        }
        else if (script.Interpreter is not null)
        {
            var path = Path.GetFullPath(target, folder);
            var main = Directory.Exists(path) ? NpmLayout.TextOf(NpmLayout.ReadJson(Path.Combine(path, "package.json")), "main") : "";
            candidates = [path, $"{path}.js", Path.Combine(path, main), Path.Combine(path, "index.js"), Path.Combine(path, "__main__.py")];
        }
        else if (ScriptCommand.IsInterpreter(script.Command.Program))
        {
            return null;
        }
        else if (Path.GetFileName(target) != target)
        {
            candidates = [Path.GetFullPath(target, folder)];
        }
        else
        {
            candidates = [.. OnSearchPath(target, script.Command, folder)];
        }

        return candidates.FirstOrDefault(File.Exists) is { } found ? RealPath.Of(found) : null;
    }

    /// <summary>The main file first. Names are relative to its folder.</summary>
    /// <exception cref="IOException">A file cannot be read.</exception>
    public static List<CodePart> PartsOf(string main)
    {
        var root = Path.GetDirectoryName(main)!;
        List<string> files = [main];
        HashSet<string> known = [main];
        for (var index = 0; index < files.Count; index++)
        {
            var found = index == 0 ? AssembliesBeside(main).Concat(ImportsOf(main, root)) : ImportsOf(files[index], root);
            files.AddRange(found.Where(known.Add).Take(MaxFiles - files.Count));
        }

        return files.ConvertAll(file => new CodePart(Path.GetRelativePath(root, file), "", FolderHash.OfFile(file)));
    }

    // As the system will search it, so with the project's own folders too.
    private static IEnumerable<string> OnSearchPath(string program, SimpleCommand command, string folder)
    {
        var searchPath = command.Variables.GetValueOrDefault("PATH") ?? Environment.GetEnvironmentVariable("PATH") ?? "";
        var fileNames = HelperProgram.FileNamesOf(program);
        return searchPath.Split(Path.PathSeparator).SelectMany(entry => fileNames.Select(file => Path.Combine(folder, entry, file)));
    }

    /// <summary>A .NET program's code is in the assemblies of its folder, and not in its launcher.</summary>
    private static IEnumerable<string> AssembliesBeside(string main)
    {
        var name = Path.GetExtension(main) is ".dll" or ".exe" ? Path.ChangeExtension(main, null) : main;
        return File.Exists($"{name}.runtimeconfig.json")
            ? Directory.GetFiles(Path.GetDirectoryName(main)!, "*.dll").Order(StringComparer.Ordinal)
            : [];
    }

    private static IEnumerable<string> ImportsOf(string file, string root)
    {
        var extension = Path.GetExtension(file);
        var isScript = extension is "" or ".py" || ScriptExtensions.Contains(extension);
        if (!isScript || new FileInfo(file).Length is 0 or > MaxReadBytes || (extension == "" && !HasShebang(file)))
        {
            return [];
        }

        var text = File.ReadAllText(file);
        var folder = Path.GetDirectoryName(file)!;
        var isPython = extension == ".py" || (extension == "" && text.Split('\n', 2)[0].Contains("python"));
        if (isPython)
        {
            var names = PythonImport().Matches(text).SelectMany(import => import.Groups["names"].Value.Split(','));
            return names.Distinct().SelectMany(name => PythonFiles(name.Trim().Split(' ')[0], folder, root));
        }

        return RelativeImport().Matches(text).Select(import => ScriptFile(import.Groups["path"].Value, folder)).OfType<string>();
    }

    private static bool HasShebang(string file)
    {
        using var stream = File.OpenRead(file);
        return stream.ReadByte() == '#' && stream.ReadByte() == '!';
    }

    private static string? ScriptFile(string import, string folder)
    {
        // TypeScript names a module by the file that it is compiled to.
        var path = Path.GetFullPath(import, folder);
        var candidates = ImportEndings.Select(ending => path + ending).Append(Path.ChangeExtension(path, ".ts"));
        return candidates.FirstOrDefault(File.Exists) is { } found ? RealPath.Of(Path.GetFullPath(found)) : null;
    }

    /// <summary>A module beside the script, or all of a package there.</summary>
    private static IEnumerable<string> PythonFiles(string name, string folder, string root)
    {
        var top = name.Split('.')[0];
        var package = Path.Combine(root, top);
        if (name.StartsWith('.') || top == Path.GetFileName(root))
        {
            package = name.StartsWith('.') ? folder : root;
        }
        else if (top.Length == 0)
        {
            return [];
        }

        var files = new List<string> { Path.Combine(root, $"{top}.py") };
        if (Directory.Exists(package))
        {
            // Hidden folders, such as .venv, are left out.
            var options = new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8 };
            files.AddRange(Directory.EnumerateFiles(package, "*.py", options).Order(StringComparer.Ordinal));
        }

        return files.Where(File.Exists);
    }

    [GeneratedRegex("""\b(from|import|require)[\s(]{0,8}["'`](?<path>\.\.?(/[^"'`\n\0]{0,300})?)["'`]""", RegexOptions.ExplicitCapture)]
    private static partial Regex RelativeImport();

    [GeneratedRegex(
        @"^[ \t]{0,80}(from[ \t]+(?<names>[\w.]{1,200})[ \t]|import[ \t]+(?<names>[\w., ]{1,400}))",
        RegexOptions.Multiline | RegexOptions.ExplicitCapture)]
    private static partial Regex PythonImport();
}
