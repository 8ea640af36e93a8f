using System.Diagnostics;
using System.Runtime.Versioning;
using Estoppl.Clients.Launching;

namespace Estoppl.Clients.Tests;

[UnsupportedOSPlatform("windows")]
public sealed class LauncherTests : IDisposable
{
    private readonly Home home = new();

    public void Dispose() => home.Dispose();

    [Theory]
    [InlineData("/usr/local/bin/estoppl", false)]
    [InlineData("/home/user/.local/lib/estoppl/estoppl", false)]
    [InlineData(@"C:\Program Files\Estoppl\estoppl.exe", false)]
    [InlineData("/home/user/.npm/_npx/1f/node_modules/p/estoppl", true)]
    [InlineData("/home/user/src/estoppl/artifacts/native/estoppl", true)]
    [InlineData("/home/user/Downloads/estoppl", true)]
    [InlineData("/home/user/.dotnet/tools/.store/estoppl/1.1.0/estoppl.linux-x64/1.1.0/tools/net10.0/linux-x64/estoppl", true)]
    [InlineData("/private/var/folders/x/T/estoppl", true)]
    [InlineData(@"C:\Users\user\AppData\Local\Temp\estoppl.exe", true)]
    public void Caches_and_build_folders_may_vanish(string path, bool expected) => Assert.Equal(expected, LastingPath.MayVanish(path));

    [Fact]
    public void An_installed_binary_is_used_where_it_is()
    {
        var launcher = new Launcher(new RunningProgram("/usr/local/bin/estoppl"), home.UserFolder);
        launcher.Install();

        Assert.Equal("/usr/local/bin/estoppl", launcher.Command);
        Assert.False(Directory.Exists(home.UserFolder));
    }

    [Fact]
    public void A_homebrew_install_is_named_by_the_link_that_survives_upgrades()
    {
        var linked = home.Folder.Write("opt/estoppl/libexec/estoppl", "");

        Assert.Equal(linked, LastingPath.ThroughHomebrewLink(home.Folder["Cellar/estoppl/1.0.0/libexec/estoppl"]));
    }

    [Fact]
    public void A_copy_has_its_libraries_and_outlives_its_source()
    {
        var launcher = Install("one");
        Directory.Delete(home.Folder["_npx"], recursive: true);

        var folder = Path.GetDirectoryName(File.ResolveLinkTarget(launcher.Command, returnFinalTarget: true).FullName);
        Assert.Equal(home.Folder[".estoppl/bin/estoppl"], launcher.Command);
        Assert.Equal(["estoppl", "libsodium.so"], Directory.GetFiles(folder).Select(Path.GetFileName).Order());
        Assert.Equal("one", Output(launcher.Command));
    }

    [Fact]
    public void A_new_build_replaces_a_copy_that_is_running()
    {
        var first = Install("one");
        using var running = Process.Start(
            new ProcessStartInfo(first.Command) { RedirectStandardInput = true, RedirectStandardOutput = true });
        Assert.Equal("one", running.StandardOutput.ReadLine());

        var second = Install("two");

        Assert.False(running.HasExited);
        running.StandardInput.Close();
        Assert.Equal(first.Command, second.Command);
        Assert.Equal("two", Output(second.Command));
        Assert.False(first.IsInstalled);
        Assert.True(second.IsInstalled);
    }

    [Fact]
    public void Only_the_latest_builds_are_kept()
    {
        var last = Enumerable.Range(1, 5).Select(build => Install($"build{build}")).ToList()[^1];

        Assert.Equal(3, Directory.GetDirectories(home.Folder[".estoppl/bin/builds"]).Length);
        Assert.Equal("build5", Output(last.Command));
    }

    [Fact]
    public void A_build_that_needs_dotnet_is_started_through_its_absolute_path()
    {
        var assembly = home.Folder.Write("tool/estoppl.dll", "");
        var launcher = new Launcher(new RunningProgram(assembly, "/bin/echo"), home.Folder["it's $here"]);
        launcher.Install();

        Assert.True(File.Exists(Output(launcher.Command)));
        Assert.StartsWith(home.Folder["it's $here/bin/builds"], Output(launcher.Command));
    }

    [Fact]
    public void The_dotnet_tools_exe_is_copied_with_the_path_by_which_it_finds_its_assembly()
    {
        const string Store = ".store/estoppl/1.0.0/estoppl/1.0.0/tools/net10.0/any";
        var assembly = home.Folder.Write($"tools/{Store}/estoppl.dll", "");
        var shim = home.Folder.Write("tools/estoppl.exe", "");
        home.Folder.Write($"tools/{Store}/estoppl.runtimeconfig.json", "");
        home.Folder.Write("tools/another-tool.exe", "");

        var program = new RunningProgram(assembly, "dotnet") { AppHost = shim };

        Assert.Equal([$"{Store}/estoppl.dll", $"{Store}/estoppl.runtimeconfig.json", "estoppl.exe"], program.Files());
    }

    [Theory]
    [InlineData("estoppl.dll", "System.Private.CoreLib.dll", "estoppl.runtimeconfig.json", "libcoreclr.so")]
    [InlineData("libsodium.dll", "vcruntime140.dll")]
    public void A_binary_is_copied_with_the_runtime_that_lies_beside_it(params string[] libraries)
    {
        Array.ForEach([.. libraries, "notes.txt"], name => home.Folder.Write($"publish/{name}", ""));

        var program = new RunningProgram(home.Folder.Write("publish/estoppl", ""));

        Assert.Equal(libraries.Append("estoppl").Order(StringComparer.Ordinal), program.Files());
    }

    [Theory]
    [InlineData("#!/bin/sh\necho 'No libsodium here.' >&2\nexit 2\n", "exit code 2. No libsodium here.")]
    [InlineData("#!/bin/sh\nexit 9\n", "exit code 9. Install Estoppl again.")]
    [InlineData("no program", "Exec format error. Check that programs may run")]
    public void A_build_that_does_not_start_is_refused_and_the_working_copy_stays(string content, string cause)
    {
        var working = Install("one");
        var broken = new Launcher(new RunningProgram(home.Folder.Write("_npx/broken/estoppl", content)), home.UserFolder);

        Assert.Contains(cause, Assert.Throws<LauncherException>(broken.CheckStart).Message);
        Assert.Equal("one", Output(working.Command));
    }

    [Fact]
    public void The_start_check_runs_the_copy_and_not_its_source()
    {
        var started = home.Folder["started"];
        var program = home.Folder.Write("_npx/estoppl", $"#!/bin/sh\necho \"$0 $1\" >'{started}'\n");

        new Launcher(new RunningProgram(program), home.UserFolder).CheckStart();

        var build = Assert.Single(Directory.GetDirectories(home.Folder[".estoppl/bin/builds"]));
        Assert.Equal($"{build}/estoppl {StartCheck.Verb}\n", File.ReadAllText(started));
    }

    private Launcher Install(string word)
    {
        var program = home.Folder.Write($"_npx/{word}/estoppl", $"#!/bin/sh\necho {word}\nread line\n");
        home.Folder.Write($"_npx/{word}/libsodium.so", "");
        home.Folder.Write($"_npx/{word}/unrelated.so", "");
        var launcher = new Launcher(new RunningProgram(program), home.UserFolder);
        launcher.Install();
        return launcher;
    }

    private static string Output(string program)
    {
        using var process = Process.Start(new ProcessStartInfo(program) { RedirectStandardInput = true, RedirectStandardOutput = true });
        process.StandardInput.Close();
        return process.StandardOutput.ReadToEnd().Trim();
    }
}
