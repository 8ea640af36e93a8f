using System.Diagnostics;
using System.Text.Json.Nodes;
using Estoppl.EndToEnd.Tests.Workstation;

namespace Estoppl.EndToEnd.Tests.Packaging;

/// <summary>
/// The README's install. The native tool is packed from the binary under test, so nothing is compiled to machine code again.
/// Runs alone, since a build would starve the tests beside it.
/// </summary>
[CollectionDefinition(nameof(DotnetToolTests), DisableParallelization = true)]
[Collection(nameof(DotnetToolTests))]
[Trait("Category", "Slow")]
public sealed class DotnetToolTests : IDisposable
{
    private readonly Desktop desktop = new();

    public DotnetToolTests()
    {
        desktop.Space.Variables["DOTNET_CLI_HOME"] = desktop.Space.Home;
        desktop.Space.Variables["DOTNET_CLI_TELEMETRY_OPTOUT"] = "1";
        desktop.Space.Variables["DOTNET_GENERATE_ASPNET_CERTIFICATE"] = "false";
        desktop.Estoppl = Tool;
    }

    private string Tool => Path.Combine(desktop.Space.Home, ".dotnet/tools/estoppl");

    public void Dispose() => desktop.Dispose();

    [Fact]
    public async Task The_installed_tool_is_the_native_binary_and_does_the_main_job()
    {
        await InstallNativeTool();

        AssertIsNativeBinary(Tool);
        await desktop.GuardAndRestore("vscode", file => Assert.EndsWith("/.estoppl/bin/estoppl", Desktop.DemoCommandLine(file)[0]));
    }

    [Fact]
    public async Task Wrapped_servers_and_hooks_outlive_the_package_that_wrapped_them()
    {
        await InstallNativeTool();
        var file = desktop.Install("claude-code");
        (await desktop.Run("wrap", "--hooks")).Expect(0);

        // An update removes the old version's folder in just this way.
        await desktop.Space.Shell("dotnet tool uninstall --global Estoppl");

        await AssertGuarded(file);
    }

    [Fact]
    public async Task What_release_1_0_wrapped_keeps_working_and_moves_to_the_native_binary()
    {
        var release = Environment.GetEnvironmentVariable("ESTOPPL_RELEASE_BINARY");
        Assert.SkipWhen(release is null, "ESTOPPL_RELEASE_BINARY does not name release 1.0");
        var file = desktop.Install("claude-code");
        (await desktop.Space.Launch(release, "wrap", "--hooks").Finish()).Expect(0);

        await InstallNativeTool();

        await AssertGuarded(file);
        var slowHooks = (await desktop.Checks("program")).Single(check => ((string)check["message"]).Contains("portable"));
        await desktop.RunFix(slowHooks);
        Assert.Empty(await desktop.Checks("program"));
        AssertIsNativeBinary(Desktop.DemoCommandLine(file)[0]);
        await AssertGuarded(file);
    }

    [Fact]
    public async Task Without_a_c_toolchain_a_fresh_clone_builds_the_portable_tool_and_says_so()
    {
        Assert.SkipUnless(Path.Exists(Repository.PathOf(".git")), "This is not a git checkout");
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only on Linux is the toolchain found through PATH");

        // The build keeps the real home, for its package sources and cache.
        var output = await Scripts.Run(new ProcessStartInfo("bash", ["-c"]) { WorkingDirectory = desktop.Space.Folder.Root }, $"""
            git clone --quiet --depth 1 '{new Uri(Repository.Root).AbsoluteUri}' estoppl && cd estoppl
            env -u ESTOPPL_BINARY PATH='{LinkProgramsExcept("clang", "gcc")}' packaging/build-tool.sh
            """);
        await desktop.Space.Shell("""
            (cd estoppl && dotnet tool install --global Estoppl --source artifacts/packages)
            rm -rf estoppl
            """);

        Assert.Contains("For the native build, install clang or gcc", output);
        await desktop.GuardAndRestore("vscode", file => Assert.EndsWith("/.estoppl/bin/estoppl", Desktop.DemoCommandLine(file)[0]));

        var dashboard = await desktop.Space.Launch(desktop.Estoppl, "dashboard", "--port", "0", "--json").ReadJson();
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        Assert.Contains("<title>Estoppl</title>", await http.GetStringAsync((string)dashboard["link"]));

        (await desktop.Run("wrap", "--hooks", "--client", "claude-code")).Expect(0);
        Assert.Contains("packaging/build-tool.sh", (string)Assert.Single(await desktop.Checks("program"))["fix"]);
    }

    private static void AssertIsNativeBinary(string path) =>
        Assert.True(File.ReadAllBytes(path).SequenceEqual(File.ReadAllBytes(Programs.Estoppl)), $"{path} is another program.");

    private async Task InstallNativeTool()
    {
        Assert.SkipWhen(Environment.GetEnvironmentVariable("ESTOPPL_BINARY") is null, "ESTOPPL_BINARY does not name a native build");
        await desktop.Space.Shell("""
            "$CHECKOUT/packaging/build-tool.sh" packages
            dotnet tool install --global Estoppl --source packages
            """);
    }

    // Starts the server and fires the hook as the client's files say, whichever build those name.
    private async Task AssertGuarded(string file)
    {
        using (var session = await desktop.LaunchDemo(file))
        {
            Assert.Equal("hello", (await session.Call("echo", """{"text":"hello"}""")).Text());
            (await session.Finish()).Expect(0);
        }

        var settings = JsonNode.Parse(File.ReadAllText(Path.Combine(desktop.Space.Home, ".claude/settings.json")));
        var hook = desktop.Space.Launch("sh", "-c", (string)settings["hooks"]["PreToolUse"][0]["hooks"][0]["command"]);
        await hook.Send("""{"hook_event_name":"PreToolUse","session_id":"s","tool_name":"Bash","tool_input":{"command":"ls"}}""");
        (await hook.Finish()).Expect(0);

        var calls = (await desktop.Space.Launch(Programs.Estoppl, "audit", "--json").Finish()).Expect(0).JsonLines;
        Assert.Equal(["echo", "Bash"], calls.TakeLast(2).Select(call => (string)call["tool_name"]));
    }

    /// <summary>Makes a folder that holds every program of this PATH but the named ones.</summary>
    private string LinkProgramsExcept(params string[] hidden)
    {
        var folder = Directory.CreateDirectory(desktop.Space.Folder["programs"]).FullName;
        var programs = Environment.GetEnvironmentVariable("PATH").Split(':').Where(Directory.Exists).SelectMany(Directory.GetFiles);
        foreach (var program in programs.DistinctBy(Path.GetFileName).Where(program => !hidden.Contains(Path.GetFileName(program))))
        {
            File.CreateSymbolicLink(Path.Combine(folder, Path.GetFileName(program)), Path.GetFullPath(program));
        }

        return folder;
    }
}
