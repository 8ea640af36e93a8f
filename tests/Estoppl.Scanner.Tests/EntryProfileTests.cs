using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Scanner.Confining;

namespace Estoppl.Scanner.Tests;

public sealed class EntryProfileTests : IDisposable
{
    private readonly ScratchFolder home = new();
    private readonly string config;

    public EntryProfileTests()
    {
        config = home.Write("estoppl.toml", "# Mine.\n[agent]\nid = \"a\"\n");
        home.Write("notes/todo.md", "");
        home.Write("keys/service.json", "{}");
        home.Write("data/shop.db", "");
        home.Write("loose.db", "");
        home.Write("project/server.js", "");
        home.Write("project/.env", "FROM_FILE=1\n");
    }

    public void Dispose() => home.Dispose();

    [Theory]
    [InlineData(""" "args": ["-y", "files", "~/notes", "${userHome}/data"] """, "write ~/data, write ~/notes")]
    [InlineData(""" "args": ["-y", "files", "--read-only", "--root=HOME/notes"] """, "read ~/notes")]
    [InlineData(""" "args": ["-y", "db", "--db-path", "HOME/data/shop.db"] """, "write ~/data")]
    [InlineData(""" "args": ["-y", "db", "sqlite://HOME/data/shop.db"] """, "write ~/data")]
    [InlineData(""" "args": ["-y", "db", "HOME/loose.db"] """, "write ~/loose.db, remark It may not create files")]
    [InlineData(""" "args": ["-y", "db", "postgresql://app:pw@DB.example.com/shop"] """, "hosts db.example.com:5432")]
    [InlineData(""" "args": ["-y", "db", "--host", "127.0.0.1", "--port", "6380"] """, "hosts localhost:6380")]
    [InlineData(""" "args": ["--registry", "https://npm.example.com", "-y", "api", "/api/v1"] """, "")]
    [InlineData(""" "args": ["-y", "files", "."] """, "remark It is given '.'")]
    [InlineData(""" "args": ["-y", "files", "${workspaceFolder}"] """, "remark It is given")]
    [InlineData(""" "args": ["-y", "files", "~"] """, "write ~, remark Its entry gives it your whole home")]
    [InlineData(""" "args": ["m"], "env": { "MEMORY_FILE_PATH": "HOME/memory/graph.json" } """, "write ~/memory, env MEMORY_FILE_PATH")]
    [InlineData(
        """ "args": ["m"], "env": { "APP_CREDENTIALS": "HOME/keys/service.json" } """,
        "read ~/keys/service.json, env APP_CREDENTIALS")]
    [InlineData(
        """ "args": ["m"], "env": { "PGHOST": "db.example.com", "PGPORT": "6432" } """,
        "hosts db.example.com:6432, env PGHOST, env PGPORT")]
    [InlineData(
        """ "args": ["m"], "env": { "API": "https://api.example.com/v1", "PATH": "HOME/notes" } """,
        "hosts api.example.com:443, env API, env PATH")]
    public void A_profile_has_what_the_entry_names_and_no_more(string entry, string expected)
    {
        var plan = Plan(".cursor/mcp.json", $$""" "s": { "command": "npx", {{entry}} }""");

        var items = ItemsOf(plan.Servers.Single().Profile);
        var wanted = expected.Split(", ", StringSplitOptions.RemoveEmptyEntries);
        Assert.Equal(wanted.Length, items.Count);
        Assert.All(wanted.Zip(items), pair => Assert.Matches($"^{Regex.Escape(pair.First)}([ ,].*)?$", pair.Second));
    }

    [Theory]
    [InlineData("notes of 2026")]
    [InlineData("notes,old")]
    public void A_folder_is_granted_whole_and_not_the_one_that_its_name_starts_with(string name)
    {
        home.Write($"{name}/todo.md", "");

        var plan = Plan(".cursor/mcp.json", $$""" "s": { "command": "npx", "args": ["-y", "files", "HOME/{{name}}"] }""");

        Assert.Equal([$"write ~/{name}"], ItemsOf(plan.Servers.Single().Profile));
    }

    [Fact]
    public void A_projects_entry_gets_its_folder_and_the_names_in_its_env_file_but_not_its_script()
    {
        var plan = Plan("project/.cursor/mcp.json", """ "s": { "command": "node", "args": ["server.js", "."], "envFile": ".env" }""");

        Assert.Equal(["write ~/project", "env FROM_FILE"], ItemsOf(plan.Servers.Single().Profile));
    }

    [Fact]
    public void A_table_is_added_once_and_a_container_or_remote_server_gets_none()
    {
        const string Servers = """
            "my \"files\"": { "command": "npx", "args": ["files", "~/notes"] },
            "boxed": { "command": "docker", "args": ["run", "-i", "example/image"] },
            "docs": { "url": "https://docs.example.com/mcp" }
            """;
        var plan = Plan(".cursor/mcp.json", Servers);

        var change = plan.Changes().Single();

        Assert.Equal([PlannedConfinement.Added, PlannedConfinement.NotConfined], plan.Servers.Select(server => server.Status));
        Assert.StartsWith(File.ReadAllText(config), change.Text);
        Assert.Contains("write = [\"~/notes\"]", change.Text);
        Assert.Equal(["my \"files\""], ConfigFile.Parse(change.Text, config).ServerNames);
        File.WriteAllText(config, change.Text);
        Assert.Empty(Plan(".cursor/mcp.json", Servers).Changes());
    }

    private List<string> ItemsOf(EntryProfile profile)
    {
        (string Key, SortedSet<string> Items)[] lists =
            [("read", profile.Read), ("write", profile.Write), ("hosts", profile.Hosts), ("env", profile.Env), ("remark", profile.Remarks)];
        return [.. lists.SelectMany(list => list.Items.Select(item => $"{list.Key} {item.Replace(home.Root, "~")}"))];
    }

    private SandboxTables Plan(string path, string servers)
    {
        var machine = new Machine(OSPlatform.Linux, home.Root, home["project"], _ => null);
        var file = ClientFile.Named(machine, home.Write(path, $$"""{ "mcpServers": { {{servers.Replace("HOME", home.Root)}} } }"""));
        var report = new FileWrapper(home[".estoppl"]).Wrap(file, new WrapOptions("/opt/estoppl", config));
        return new SandboxTables(machine, [report], observes: false);
    }
}
