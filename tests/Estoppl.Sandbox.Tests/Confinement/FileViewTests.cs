namespace Estoppl.Sandbox.Tests;

/// <summary>What is opened for a command, and how each kind of sandbox is told.</summary>
public sealed class FileViewTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public FileViewTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no sandbox.");
        foreach (var program in new[] { "tools/bin/node", "tools/bin/python3", "tools/bin/dotnet" })
        {
            MakeProgram(program, "");
        }

        string[] files =
        [
            "app/package.json", "app/.env", "app/credentials.json", "app/data/notes.txt", "app/dist/index.js", "app/dist/page.html",
            "app/node_modules/a/index.js", "app/main.js", "app/other.js", "app/server.py", "app/pkg/__init__.py", "app/App.dll",
            "app/App.runtimeconfig.json", "app/.git/HEAD", "app/.git/config", "app/.estoppl/events.db", "tools/lib/runtime", "tools/keys",
        ];
        Array.ForEach(files, file => folder.Write(file, ""));
        File.CreateSymbolicLink(folder["app/link.js"], folder["app/.env"]);
    }

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("node app/dist/index.js app/data", "app/dist/page.html app/node_modules/a/index.js app/package.json tools/lib/runtime")]
    [InlineData("node --env-file=app/.env app/main.js app/credentials.json", "app/other.js app/node_modules/a/index.js")]
    [InlineData("node app", "app/main.js app/dist/index.js")]
    [InlineData("python3 -u app/server.py app/data", "app/server.py app/pkg/__init__.py tools/lib/runtime")]
    [InlineData("dotnet app/App.dll", "app/App.dll app/App.runtimeconfig.json")]
    public void A_command_gets_its_code_and_nothing_else_of_its_project(string command, string needed)
    {
        var view = ViewOf(Plan(command));

        Assert.All(needed.Split(' '), path => Assert.Null(view.Judge(folder[path], writes: false)));
        Assert.All(needed.Split(' '), path => Assert.NotNull(view.Judge(folder[path], writes: true)));
        string[] closed = ["app", "app/.env", "app/credentials.json", "app/data/notes.txt", "app/.git/config", "tools/keys"];
        Assert.All(closed, path => Assert.NotNull(view.Judge(folder[path], writes: false)));
    }

    [Fact]
    public void A_wrapper_script_gets_what_its_last_line_runs()
    {
        MakeProgram("app/run.sh", $"#!/bin/sh\nexec {folder["tools/bin/node"]} \"$(dirname \"$0\")/dist/index.js\" \"$@\"\n");

        var view = ViewOf(Plan("node") with { Command = [folder["app/run.sh"]] });

        Assert.Null(view.Judge(folder["app/dist/index.js"], writes: false));
        Assert.NotNull(view.Judge(folder["app/.env"], writes: false));
    }

    [Theory]
    [InlineData("#!{0}/app/.env")]
    [InlineData("#!{0}/tools/bin/node app/.env")]
    [InlineData("#!/bin/sh\nexec {0}/tools/bin/node {0}/app/.env")]
    public void A_script_that_the_server_can_write_opens_no_file_by_naming_it(string text)
    {
        MakeProgram("app/data/run", text.Replace("{0}", folder.Root));

        var view = ViewOf(Plan("node") with { Command = [folder["app/data/run"]], Write = [folder["app/data"]] });

        Assert.NotNull(view.Judge(folder["app/.env"], writes: false));
    }

    [Fact]
    public void Landlock_grants_around_what_is_closed()
    {
        var divided = new List<string>();

        var rules = Landlock.RulesFor(ViewOf(Plan("node") with { Write = [folder["app"]] }), divided);

        Assert.Equal([folder["app"], folder["app/.git"]], divided);
        Assert.Contains(new PathRule(folder["app"], PathRights.List), rules);
        Assert.Contains(new PathRule(folder["app/data"], PathRights.Write), rules);
        Assert.Contains(new PathRule(folder["app/.git/hooks"], PathRights.Read), rules);
        Assert.DoesNotContain(rules, rule => rule.Path.Contains(".estoppl"));
    }

    [Fact]
    public void The_Seatbelt_profile_closes_everything_then_grants_then_closes_what_lies_inside()
    {
        var quoted = Directory.CreateDirectory(folder["a\") (allow default) (\\"]).FullName;
        var package = folder.Write("app/.estoppl/code/index.js", "");
        var plan = Plan("node") with { Write = [folder["app"]], Read = [quoted], Provided = [new FileGrant(package, IsWritable: false)] };

        var lines = SeatbeltProfile.Write(ViewOf(plan), plan.StartupPaths, [], "/private/tmp/run", proxyPort: 4321).Split('\n');

        string[] inOrder =
        [
            "(version 1)",
            "(deny default)",
            $"(allow file-read* file-map-executable (subpath \"{folder.Root}/a\\\") (allow default) (\\\\\"))",
            $"(allow file-write* (subpath \"{folder["app"]}\"))",
            "(deny file-write* (regex \"/\\\\.[gG][iI][tT]/[hH][oO][oO][kK][sS](/|$)\"))",
            $"(deny file-write-unlink (literal \"{folder["app"]}\"))",
            $"(deny file-read* file-write* (subpath \"{folder["app/.estoppl"]}\"))",
            $"(allow file-read* file-map-executable (subpath \"{package}\"))",
            "(allow network-outbound (remote tcp \"localhost:4321\"))",
        ];
        Assert.Equal(inOrder, lines.Where(inOrder.Contains));
        Assert.Equal(2, lines.Count(line => line.Contains("network")));
        Assert.DoesNotContain(lines, line => line.Contains("appleevent") || line.Contains("mDNSResponder") || line.Contains("trustd"));
    }

    [Theory]
    [InlineData("ENOENT: no such file or directory, open '{0}/app/.env'", "Read app/.env")]
    [InlineData("[Errno 13] Permission denied: '{0}/app/.env'", "Read app/.env")]
    [InlineData("Access to the path '{0}/app/data/notes.txt' is denied.", "Write app/data/notes.txt")]
    [InlineData("open {0}/app/data/new.txt: read-only file system", "Write app/data")]
    [InlineData("Parent directory does not exist: {0}/tools", "Read tools")]
    [InlineData("ENOENT: no such file or directory, open '{0}/app/never-there'", null)]
    [InlineData("{0}/app/.env is not valid JSON", null)]
    [InlineData("Not found: https://example.com{0}/app/.env", null)]
    public void A_tool_error_names_a_refused_file_only_if_the_sandbox_keeps_it_closed(string error, string? expected)
    {
        var view = ViewOf(Plan("node") with { Read = [folder["app/data"]] });

        var found = FileErrors.Find(error.Replace("{0}", folder.Root), view).SingleOrDefault();

        Assert.Equal(expected, found is null ? null : $"{found.Access} {Path.GetRelativePath(folder.Root, found.Target)}");
    }

    [Fact]
    public void A_system_without_a_sandbox_refuses_with_its_remedy()
    {
        var remedy = KernelProbe.RemedyFor("", isLimitedByAppArmor: true, "/opt/estoppl");
        var support = new SandboxSupport(SandboxLevel.None) { Remedy = remedy };

        var refusal = Assert.Throws<SandboxException>(() => ServerSandbox.Prepare(Plan("node"), support, ["estoppl"]));

        Assert.Contains("profile estoppl \"/opt/estoppl\" flags=(unconfined) { userns, }", refusal.Message);
    }

    private static FileView ViewOf(SandboxPlan plan) => new(plan, new RuntimeFiles(plan).Paths, ownProgram: []);

    private void MakeProgram(string path, string text)
    {
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder.Write(path, text), UnixFileMode.UserRead | UnixFileMode.UserExecute);
        }
    }

    private SandboxPlan Plan(string command) => new($"tools/bin/{command}".Split(' '), folder["private"])
    {
        Folder = folder.Root,
        StartupPaths = new StartupPaths([], [".git/hooks", ".git/config"]),
    };
}
