namespace Estoppl.Proxy;

/// <summary>Stands in for <c>uvx</c> and <c>uv tool run</c>. It takes only wheels, since building a package runs its code.</summary>
internal sealed class UvFetcher(RunnerCommand runner, ServerLaunch launch) : PackageFetcher(runner, launch)
{
    public static readonly string[] UnsupportedFlags = ["--env-file", "--directory", "--with-requirements", "--no-binary"];

    private static readonly string[] RunnersOwnFlags =
    [
        "--isolated", "--no-env-file", "-q", "--quiet", "-v", "--verbose", "--link-mode", "--no-build", "--compile-bytecode", "--project",
        "--color",
    ];

    protected override IEnumerable<string?> OwnSetup => [ExtrasOf(Runner.Packages[0]), Runner.ValueOf("-p", "--python")];

    private IEnumerable<string> Extras => Runner.Packages.Skip(1).Select(package => $"--with={RequirementOf(package)}");

    public override InstalledPackages Download(string folder, CodeManifest? locked)
    {
        var main = Runner.Packages[0];
        var tools = Path.Combine(folder, "tools");
        List<string> command = [FindProgram("uv"), "tool", "install", "--quiet", "--color=never", "--no-build", .. Extras];
        command.AddRange(OptionsWithout());

        // Files must not be shared with uv's cache. And uv would compile in a Python that first runs the packages' .pth files.
        command.AddRange(["--link-mode=copy", "--no-compile-bytecode"]);
        if (locked is not null)
        {
            var constraints = Path.Combine(folder, "constraints.txt");
            File.WriteAllLines(constraints, locked.Parts.Select(part => $"{part.Name}=={part.Version}"));
            command.Add($"--constraints={constraints}");
        }

        command.AddRange(["--", RequirementOf(main)]);
        Run(command, WorkingFolder, FetchTimeout, ("UV_TOOL_DIR", tools), ("UV_TOOL_BIN_DIR", Path.Combine(folder, "bin")));
        var layout = new PythonLayout(Path.Combine(tools, main.Name));
        var installed = layout.Read(Runner, folder) ?? throw new FetchException("uv did not install it.");
        if (locked is not null && installed.Manifest.Value.Parts.Except(locked.Parts).FirstOrDefault() is { } other)
        {
            throw new FetchException($"The registry's {other.Name} {other.Version} does not have the pinned hash.");
        }

        Compile(layout);
        return installed;
    }

    public override CodePart AskForNewest(CodeVersion running, string folder)
    {
        var main = Runner.Packages[0];
        var scratch = Directory.CreateTempSubdirectory("estoppl-");
        try
        {
            var requirements = Path.Combine(scratch.FullName, "requirements.in");
            File.WriteAllLines(requirements, Runner.Packages.Select(RequirementOf));

            // The environment's own Python would run its .pth files when uv asks it for its version.
            var python = RealPath.Of(new PythonLayout(Path.Combine(folder, "tools", main.Name)).Python);
            string[] choice = OperatingSystem.IsWindows() ? [] : [$"--python={python}"];
            string[] compile = [FindProgram("uv"), "pip", "compile", requirements, "--quiet", "--no-header", "--no-annotate", "--no-build"];
            var output = Run(
                [.. compile, $"--project={scratch.FullName}", .. choice, .. OptionsWithout("-p", "--python")], WorkingFolder, CheckTimeout);
            var line = output.Split('\n').Select(each => each.Trim().Split("==")).FirstOrDefault(parts => parts[0] == main.Name);
            return new CodePart(main.Name, line?[^1] ?? "", Integrity: "");
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }

    public override InstalledPackages? ReadRunnersCopy()
    {
        // With -S, Python loads nothing of the environment.
        var main = Runner.Packages[0];
        var isolated = main.Version == "latest" || Runner.Has("--isolated");
        List<string> command = [FindProgram("uv"), "tool", "run", "--quiet", "--offline", .. Extras];
        command.AddRange(OptionsWithout("--offline", "--refresh", "--refresh-package", "--reinstall", "-U", "--upgrade"));
        command.AddRange(isolated ? ["--isolated"] : []);
        command.AddRange([$"--from={RequirementOf(main)}", "python", "-I", "-S", "-c", "import sys; print(sys.executable)"]);
        var python = Run(command, WorkingFolder, CheckTimeout).Trim();
        var environment = Path.GetDirectoryName(Path.GetDirectoryName(python));
        if (environment is null || !File.Exists(Path.Combine(environment, "pyvenv.cfg")))
        {
            return null;
        }

        return new PythonLayout(environment).Read(Runner, environment);
    }

    public override Dictionary<string, string> VariablesFor(string folder, CodeManifest manifest) => new()
    {
        ["PATH"] = SearchPathWith(Path.Combine(folder, Path.GetDirectoryName(manifest.Program) ?? "")),
        ["PYTHONDONTWRITEBYTECODE"] = "1",
    };

    private static string ExtrasOf(PackageSpec package)
    {
        var start = package.Text.IndexOf('[');
        var end = package.Text.IndexOf(']');
        return start >= 0 && end > start ? package.Text[start..(end + 1)] : "";
    }

    private static string RequirementOf(PackageSpec package)
    {
        var wanted = package.Version switch
        {
            null or "latest" => "",
            ['=' or '<' or '>' or '~' or '!', ..] => package.Version,
            _ => $"=={package.Version}",
        };
        return package.Name + ExtrasOf(package) + wanted;
    }

    private IEnumerable<string> OptionsWithout(params string[] flags) => Runner.Options
        .Where(option => !RunnersOwnFlags.Contains(option.Flag) && !flags.Contains(option.Flag))
        .Select(option => option.Value is null ? option.Flag : $"{option.Flag}={option.Value}");

    // The server cannot write its own bytecode into the store, and without any it would compile at every start.
    private void Compile(PythonLayout layout)
    {
        const string Script = "import compileall, sys; compileall.compile_dir(sys.argv[1], quiet=2, force=True)";
        Run([layout.Python, "-I", "-S", "-c", Script, layout.SitePackages], WorkingFolder, FetchTimeout);
    }
}
