using Estoppl.Clients.Health;
using Estoppl.Clients.Launching;

namespace Estoppl.Clients.Tests;

public sealed class HookProgramChecksTests : IDisposable
{
    private readonly Home home = new();

    public void Dispose() => home.Dispose();

    [Fact]
    public void Hooks_on_this_native_build_need_no_note()
    {
        var native = Native("one");

        Assert.Null(Check(Install(native), native));
    }

    [Fact]
    public void Hooks_on_the_portable_build_are_told_how_to_get_a_native_one()
    {
        var portable = new RunningProgram(home.Folder.Write("tool/estoppl.dll", ""), "/usr/bin/dotnet");
        var copy = Install(portable);

        Assert.Contains("a portable build", Check(copy, portable).Message);
        Assert.Contains("packaging/build-tool.sh", Check(copy, portable).Fix);
        Assert.Equal("This build is native. Run: estoppl wrap", Check(copy, Native("one")).Fix);
    }

    [Theory]
    [InlineData("copy/estoppl.dll")]
    [InlineData("copy/.store/estoppl/1.0.0/estoppl/1.0.0/tools/net10.0/any/estoppl.dll")]
    public void A_launcher_of_the_portable_build_is_known_by_its_assembly(string assembly)
    {
        home.Folder.Write(assembly, "");

        Assert.Contains("a portable build", Check(home.Folder.Write("copy/estoppl.exe", ""), Native("one")).Message);
    }

    [Fact]
    public void Hooks_that_an_update_left_on_the_old_build_are_named()
    {
        var copy = Install(Native("one"));

        Assert.Contains("a copy of another build", Check(copy, Native("two")).Message);
    }

    private RunningProgram Native(string build) => new(home.Folder.Write($".store/{build}/estoppl", build));

    private string Install(RunningProgram program)
    {
        var launcher = new Launcher(program, home.UserFolder);
        launcher.Install();
        return launcher.Command;
    }

    private Check Check(string hooksRun, RunningProgram running) => HookProgramChecks.Run([hooksRun], running, home.UserFolder);
}
