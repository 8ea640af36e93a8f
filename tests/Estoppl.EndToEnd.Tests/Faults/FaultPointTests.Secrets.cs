using System.Text;
using System.Text.Json.Nodes;

namespace Estoppl.EndToEnd.Tests;

// The steps and checks for 'wrap --secrets' and its unwrap. The scratch home has no keyring, so the values go to files.
public sealed partial class FaultPointTests
{
    private const string Token = "k7Qm2Xv9Lp4Rt8Zc";
    private const string Password = "w3Nb6Hy1Fd5Gs0Ja";

    private const string FileWithSecrets = $$"""
        { "mcpServers": { "notes": { "command": "sh", "args": ["-c", "echo $API_TOKEN $DB_PASSWORD > given; exec cat"],
          "env": { "API_TOKEN": "{{Token}}", "DB_PASSWORD": "{{Password}}" } } } }
        """;

    private static Task<string> WriteClientWithSecrets(Workspace here) =>
        Task.Run(() => here.Folder.Write("client/mcp.json", FileWithSecrets));

    private static async Task WrapClientWithSecrets(Workspace here)
    {
        await WriteClientWithSecrets(here);
        (await here.Run(MoveSecrets)).Expect(0);
    }

    private static async Task ExpectSecretsKept(Workspace here)
    {
        // Started as the file says now, the server gets both values.
        var file = here.Folder["client/mcp.json"];
        var entry = JsonNode.Parse(File.ReadAllText(file))["mcpServers"]["notes"];
        var variables = entry["env"].AsObject().Select(variable => $"{variable.Key}={variable.Value}");
        var arguments = entry["args"].AsArray().Select(argument => (string)argument);
        (await here.Launch(["env", .. variables, (string)entry["command"], .. arguments]).Finish()).Expect(0);
        Assert.Equal($"{Token} {Password}\n", File.ReadAllText(here.Folder["given"]));
        File.Delete(here.Folder["given"]);

        // Repeating the move leaves one copy, in the store, and unwrapping leaves one, in the file.
        (await here.Run(MoveSecrets)).Expect(0);
        Assert.All([Token, Password], secret => Assert.EndsWith(".value", Assert.Single(FilesWith(here, secret), IsNoDraft)));
        (await here.Run(Unwrap)).Expect(0);
        Assert.Equal(FileWithSecrets, File.ReadAllText(file));
        Assert.All([Token, Password], secret => Assert.Equal(["mcp.json"], FilesWith(here, secret)));

        // Wrapping also makes the ledger.
        await ExpectWorkingLedger(here);

        // A killed unwrap leaves its draft of the client's file, until that folder is next written to.
        static bool IsNoDraft(string name) => !name.StartsWith("mcp.json.estoppl-draft-", StringComparison.Ordinal);
    }

    // The copy of the program that wrap makes is left out. Reading it at every point would take most of the test's time.
    private static List<string> FilesWith(Workspace here, string secret) =>
    [
        .. Directory.GetFiles(here.Folder.Root, "*", SearchOption.AllDirectories)
            .Where(path => !path.StartsWith(here.Folder["home/.estoppl/bin/"], StringComparison.Ordinal))
            .Where(path => new FileInfo(path).Length > 0 && File.ReadAllBytes(path).AsSpan().IndexOf(Encoding.UTF8.GetBytes(secret)) >= 0)
            .Select(Path.GetFileName),
    ];
}
