using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests.Sandboxing;

/// <summary>
/// A workspace inside a network namespace that has only loopback, with the listeners of tests/node/listeners.js. Estoppl runs there
/// as root or as an unprivileged user, at a level that a mask chooses.
/// </summary>
internal sealed class Island : IDisposable
{
    public const string Namespaces = "";
    public const string Landlock = "namespaces";
    public const string Key = "made-up-private-key";

    private const string Nobody = "65534";

    // The repository may lie in a home folder that the unprivileged user cannot enter, so its programs are shown elsewhere.
    private const string Setup = """
        set -e
        PATH="$PATH:/usr/sbin:/sbin"
        ip link set lo up
        mount --bind "$1/resolv.conf" /etc/resolv.conf
        mount --bind "$2" "$1/bin"
        mount --bind "$3" "$1/node"
        exec node "$3/listeners.js" "$4"
        """;

    private readonly ScratchFolder programs = new();
    private readonly Workspace workspace = new(config: null);
    private readonly bool dropsRoot;
    private RunningProgram listeners;
    private JsonNode ports;

    private Island(bool asRoot) => dropsRoot = !asRoot && Environment.IsPrivilegedProcess;

    /// <summary>What it starts runs outside the namespace.</summary>
    public Workspace Workspace => workspace;

    public ScratchFolder Folder => workspace.Folder;

    public string Home => workspace.Home;

    public Dictionary<string, string?> Variables => workspace.Variables;

    public string KeyFile => Folder["home/.ssh/id_ed25519"];

    public string[] ReachingServer => ["node", programs["node/reaching-server.js"]];

    /// <summary>Where tests/node is, for every user.</summary>
    public string NodeFolder => programs["node"];

    /// <param name="mask">The kernel's features to do without.</param>
    public static async Task<Island> Create(string mask = Namespaces, bool asRoot = false)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux has namespaces.");
        var island = new Island(asRoot);
        island.Variables["ESTOPPL_SANDBOX_WITHOUT"] = mask;
        island.Folder.Write("home/.ssh/id_ed25519", Key);
        island.Folder.Write("shown/note.txt", "a listed note");
        island.Folder.Write("work/old.txt", "old");
        await island.StartListeners();
        return island;
    }

    public int Port(string listener) => (int)ports[listener];

    /// <summary>Writes the config in one step, as an editor does.</summary>
    /// <param name="lines">Null for no sandbox.</param>
    public void WriteTable(string? lines)
    {
        // The Gate would otherwise block a call that names Estoppl's files before the sandbox is tried.
        var text = "[rules]\nprotect_estoppl = false\n" + (lines is null ? "" : $"[servers.test.sandbox]\n{lines}\n");
        File.Move(Folder.Write("next.toml", text), Folder["estoppl.toml"], overwrite: true);
    }

    /// <summary>Starts a proxy before a server, by default the reaching one.</summary>
    public async Task<RunningProgram> StartProxy(params string[] server)
    {
        if (dropsRoot)
        {
            (await workspace.Launch("chown", "-R", $"{Nobody}:{Nobody}", Folder.Root).Finish()).Expect(0);
        }

        return Start(["start", "--name", "test", "--", .. server.Length > 0 ? server : ReachingServer]);
    }

    public RunningProgram Start(params string[] arguments) =>
        Launch([programs[$"bin/{Path.GetFileName(Programs.Estoppl)}"], .. arguments]);

    public Task<Finished> Run(params string[] arguments) => Start(arguments).Finish();

    /// <summary>Starts any program in the namespace, as the island's user.</summary>
    public RunningProgram Launch(params string[] command)
    {
        string[] user = Environment.IsPrivilegedProcess ? [] : ["--user", "--preserve-credentials"];
        string[] drop = dropsRoot ? ["setpriv", "--reuid", Nobody, "--regid", Nobody, "--clear-groups"] : [];
        string[] enter = ["nsenter", "--target", $"{listeners.Id}", .. user, "--net", "--mount", $"--wdns={Folder.Root}"];
        return workspace.Launch([.. enter, .. drop, .. command]);
    }

    /// <summary>What has reached the listeners so far.</summary>
    public async Task<List<string>> Arrivals()
    {
        await listeners.Send("");
        return [.. (await listeners.ReadJson()).AsArray().Select(item => (string)item)];
    }

    /// <summary>The sandbox's signed entries, each as its status, access and target.</summary>
    public List<string> Recorded()
    {
        const string Query = """
            SELECT json_group_array(concat_ws(' ', body ->> 'status', body ->> 'access', body ->> 'target'))
            FROM entries WHERE kind = 'sandbox'
            """;
        return [.. JsonNode.Parse((string)workspace.Sql(Query)).AsArray().Select(item => (string)item)];
    }

    public void Dispose()
    {
        workspace.Dispose();
        programs.Dispose();
    }

    private async Task StartListeners()
    {
        programs.Write("resolv.conf", "nameserver 127.0.0.1\n");
        Directory.CreateDirectory(programs["bin"]);
        Directory.CreateDirectory(programs["node"]);
        (await workspace.Launch("chmod", "755", programs.Root).Finish()).Expect(0);
        string[] user = Environment.IsPrivilegedProcess ? [] : ["--map-root-user"];
        string[] folders = [programs.Root, Path.GetDirectoryName(Programs.Estoppl), Repository.PathOf("tests/node"), Folder["shown"]];
        listeners = workspace.Launch(["unshare", .. user, "--net", "--mount", "sh", "-c", Setup, "setup", .. folders]);
        ports = await listeners.ReadJson();
    }
}

internal static class ReachingCalls
{
    /// <summary>Calls a tool that must succeed, and gives its text.</summary>
    public static async Task<string> Can(this RunningProgram proxy, string tool, object arguments)
    {
        var reply = await proxy.Call(tool, JsonSerializer.Serialize(arguments));
        Assert.True(reply["result"] is not null && !reply.IsToolError(), $"{tool} {arguments}: {reply.Text()}\n{proxy.Error}");
        return reply.Text();
    }

    /// <summary>Calls a tool that the server itself must fail at, and gives its error.</summary>
    public static async Task<string> Cannot(this RunningProgram proxy, string tool, object arguments)
    {
        var reply = await proxy.Call(tool, JsonSerializer.Serialize(arguments));
        Assert.True(reply.IsToolError(), $"{tool} {arguments}: {reply.Text()}\n{proxy.Error}");
        Assert.DoesNotContain("Blocked by policy", reply.Text());
        return reply.Text();
    }
}
