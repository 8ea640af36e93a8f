using System.Text;
using System.Text.Json.Nodes;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.EndToEnd.Tests.Secrets;

public sealed class StoredSecretTests : RemoteTest
{
    private const string Token = "made-up-4711-token";
    private const string Password = "Pa55-of-the-shop";

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_secret_leaves_the_file_reaches_only_its_server_and_comes_back(bool hasKeyring)
    {
        var keyring = hasKeyring ? await Keyring.Start(Here) : null;
        var file = WriteMail();
        var before = File.ReadAllBytes(file);

        var wrapped = (await Here.Run("wrap", "--secrets")).Expect(0).Out;

        Assert.Contains(hasKeyring ? "Moved 2 secrets to the desktop's keyring" : "Moved 2 secrets to owner-only files", wrapped);
        var listed = (await Here.Run("secrets", "list", "--json")).Expect(0).JsonLines;
        Assert.Equal(["MAIL_TOKEN", "argument-2"], listed.Select(secret => (string)secret["name"]));
        Assert.All(listed, secret => Assert.Equal(hasKeyring ? "secret_service" : "file", (string)secret["kept_in"]));
        Assert.Equal(hasKeyring ? [] : [$"{listed[0]["id"]}.value"], Here.FilesWith(Token));
        if (hasKeyring)
        {
            Assert.Contains($"secret = {Token}", await keyring.Items());
        }

        var given = await Given(Here.StartEntry("mail"));
        Assert.Equal(Token, (string)given["env"]["MAIL_TOKEN"]);
        Assert.Equal($"postgresql://app:{Password}@localhost/shop", (string)given["args"][0]);
        Assert.DoesNotContain("MAIL_TOKEN", (await Here.StartEntry("plain").Call("surroundings")).Text());

        (await Here.Run("unwrap")).Expect(0);
        Assert.Equal(before, File.ReadAllBytes(file));
        Assert.Equal(["mcp.json"], Here.FilesWith(Token));
        Assert.Empty(hasKeyring ? await keyring.Items() : "");
    }

    [Fact]
    public async Task An_echo_is_masked_by_every_way_and_the_mask_is_not_written_back()
    {
        WriteMail();
        (await Here.Run("wrap", "--secrets")).Expect(0);
        var proxy = Here.StartEntry("mail");

        await proxy.Send(RunningProgram.CallLine(100, "leak", """{"name":"MAIL_TOKEN"}"""));

        Assert.Equal("""{"[REDACTED]":"Bearer [REDACTED]"}""", (await proxy.ReadJson())["params"]["data"].ToJsonString());
        Assert.Contains("[REDACTED]", (await proxy.ReadJson()).Text());
        var echoed = (await proxy.Call("surroundings")).Text();
        Assert.Contains("\"MAIL_TOKEN\":\"[REDACTED]\"", echoed);
        Assert.Contains("postgresql://app:[REDACTED]@localhost/shop", echoed);
        var written = await proxy.Call("write_file", """{"path":"settings.env","content":"MAIL_TOKEN=[REDACTED]"}""");
        Assert.Contains("would save a mask", written.Text());
        var log = (await proxy.Finish()).Error;
        Assert.Contains("using [REDACTED] now", log);
        Assert.Contains("banner [REDACTED]", log);
        Assert.DoesNotContain(Token, log + string.Concat(await Here.Calls()));
    }

    [Fact]
    public async Task A_secret_is_replaced_and_removed_and_each_advice_works()
    {
        var file = WriteMail();
        var before = File.ReadAllText(file);
        (await Here.Run("wrap", "--secrets")).Expect(0);
        Assert.Contains("MAIL_TOKEN, argument-2", (await Here.Run("secrets", "remove", "mail")).Expect(2).Error);

        Assert.Contains("will not start", (await Here.Run("secrets", "remove", "mail", "MAIL_TOKEN")).Expect(0).Out);

        Assert.Empty(Here.FilesWith(Token));
        Assert.Contains("estoppl secrets set mail MAIL_TOKEN", await Refusal("mail"));
        Assert.Contains("MAIL_TOKEN was removed", (await Here.Run("doctor")).Expect(1).Out);
        var setting = Here.Start("secrets", "set", "mail", "MAIL_TOKEN");
        await setting.Send(Encoding.UTF8.GetBytes("\uFEFFrenewed \"0815\"\r\n"));
        (await setting.Finish()).Expect(0);
        Assert.Equal("renewed \"0815\"", (string)(await Given(Here.StartEntry("mail")))["env"]["MAIL_TOKEN"]);
        (await Here.Run("unwrap")).Expect(0);
        Assert.Equal(before.Replace(Token, "renewed \\\"0815\\\""), File.ReadAllText(file));
    }

    [Fact]
    public async Task Another_name_or_another_program_is_refused_the_secret_until_its_user_confirms()
    {
        var file = WriteMail();
        (await Here.Run("wrap", "--secrets")).Expect(0);
        var wrapped = File.ReadAllText(file);

        File.WriteAllText(file, wrapped.Replace("\"--name\", \"mail\"", "\"--name\", \"other\""));
        Assert.Contains("a secret of the server 'mail'", await Refusal("mail"));

        var otherScript = Here.Folder["other-server.mjs"];
        File.Copy(Programs.ScriptedServer[1], otherScript);
        File.WriteAllText(file, wrapped.Replace(Programs.ScriptedServer[1], otherScript));
        Assert.Contains("the entry now runs something else", await Refusal("mail"));
        (await Here.Run("wrap", "--secrets", file)).Expect(0);
        Assert.Equal(Token, (string)(await Given(Here.StartEntry("mail")))["env"]["MAIL_TOKEN"]);
    }

    [Fact]
    public async Task A_locked_keyring_stops_the_server_and_unwrap_and_nothing_is_lost()
    {
        var keyring = await Keyring.Start(Here);
        var file = WriteMail();
        var before = File.ReadAllText(file);
        (await Here.Run("wrap", "--secrets")).Expect(0);

        await keyring.Restart(isLocked: true);

        Assert.Contains("keyring is locked", await Refusal("mail"));
        Assert.Contains("keyring is locked", (await Here.Run("unwrap")).Expect(2).Error);
        await keyring.Restart(isLocked: false);
        (await Here.Run("unwrap")).Expect(0);
        Assert.Equal(before, File.ReadAllText(file));

        await keyring.Restart(isLocked: true);
        Assert.Contains("keyring is locked", (await Here.Run("wrap", "--secrets")).Expect(2).Error);
        Assert.Equal(before, File.ReadAllText(file));
    }

    [Fact]
    public async Task Secrets_in_files_move_to_a_keyring_that_turns_up_later()
    {
        WriteMail();
        (await Here.Run("wrap", "--secrets")).Expect(0);
        var keyring = await Keyring.Start(Here);

        Assert.Contains("Moved 2 secrets to the desktop's keyring", (await Here.Run("wrap", "--secrets")).Expect(0).Out);

        Assert.Empty(Here.FilesWith(Token));
        Assert.Contains(Token, await keyring.Items());
    }

    [Fact]
    public async Task A_remote_server_gets_its_header_and_its_URL_and_a_scan_does_too()
    {
        var server = await Serve(request => request.Answer(request.Result($"{request["Authorization"]} {request.Context.Request.QueryString}")));
        Here.WriteEntries(new { docs = new { url = $"{server.Url}?key={Password}", headers = new { Authorization = $"Bearer {Token}" } } });
        (await Here.Run("wrap", "--secrets")).Expect(0);

        var proxy = await ShakeHands(Here.StartEntry("docs"));

        Assert.Equal("Bearer [REDACTED] ?key=[REDACTED]", (await proxy.Call("echo")).Text());
        Assert.Equal($"Bearer {Token}", server.Calls.Single()["Authorization"]);
        await proxy.Finish();
        var requests = server.Requests.Count;
        Assert.DoesNotContain("has a credential", (await Here.Run("scan", "--format", "json")).Out);
        Assert.Equal($"Bearer {Token}", server.Requests.ElementAt(requests)["Authorization"]);
        Assert.All(Here.FilesWith(Password).Concat(Here.FilesWith(Token)), name => Assert.EndsWith(".value", name));
    }

    private string WriteMail() => Here.WriteEntries(new
    {
        mail = new
        {
            command = "node",
            args = new[] { Programs.ScriptedServer[1], $"postgresql://app:{Password}@localhost/shop" },
            env = new { MAIL_TOKEN = Token, LOG_LEVEL = "debug" },
        },
        plain = new { command = "node", args = new[] { Programs.ScriptedServer[1] } },
    });

    /// <summary>What the server itself wrote down of its arguments and variables.</summary>
    private async Task<JsonNode> Given(RunningProgram proxy)
    {
        await proxy.Send(RunningProgram.CallLine(100, "leak", """{"name":"MAIL_TOKEN"}"""));
        await proxy.ReadLine();
        await proxy.ReadLine();
        await proxy.Finish();
        var given = JsonNode.Parse(File.ReadAllText(Here.Folder["given.json"]));
        File.Delete(Here.Folder["given.json"]);
        return given;
    }

    private async Task<string> Refusal(string entry)
    {
        var proxy = Here.StartEntry(entry);
        await proxy.Send(BareHttpClient.Initialize);
        var message = (await proxy.ReadJson()).Text();
        (await proxy.Finish()).Expect(2);
        return message;
    }
}
