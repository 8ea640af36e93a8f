using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy.Tests.Fixes;

public class SandboxFixTests
{
    private const string Config = "[servers.files.sandbox]\nhosts = ['a.example'] # Mine.\n";

    [Fact]
    public void What_was_refused_during_a_call_joins_the_lists_of_its_server()
    {
        using var talk = new TestConversation(Config);
        Refuse(talk, (SandboxEvent.Connect, "b.example:443"), (SandboxEvent.Read, "/srv/a\"]\nb"), (SandboxEvent.Write, "/srv/out"));

        var fix = talk.Fix();

        var sandbox = ConfigFile.Load(talk.ConfigPath()).SandboxFor("files");
        Assert.Equal(["a.example", "b.example:443"], sandbox.Hosts.Select(host => host.ToString()));
        Assert.Equal(["/srv/a\"]\nb", "/srv/out"], [.. sandbox.Read, .. sandbox.Write]);
        Assert.Contains("next start", Assert.Single(fix.Notes));
        Assert.True(talk.Propose().IsEmpty);
    }

    [Fact]
    public void A_grant_counts_the_calls_that_were_refused_the_same()
    {
        using var talk = new TestConversation(Config);
        Refuse(talk, (SandboxEvent.Connect, "b.example:443"));
        Refuse(talk, (SandboxEvent.Connect, "c.example:443"));
        Refuse(talk, (SandboxEvent.Connect, "b.example:443"));

        var past = talk.Propose().PastCalls;

        Assert.Equal((3, 2), (past.Calls, past.Changed));
    }

    [Theory]
    [InlineData(SandboxEvent.Connect, "*:443", "star")]
    [InlineData(SandboxEvent.Read, ".estoppl/keys", "own config")]
    [InlineData(SandboxEvent.Write, "estoppl.toml", "own config")]
    [InlineData(SandboxEvent.Read, "link/keys", "own config")]
    [InlineData(SandboxEvent.Udp, "a.example:53", "No list")]
    public void A_wildcard_and_Estoppls_own_files_are_never_granted(string access, string target, string refusal)
    {
        using var talk = new TestConversation(Config);
        File.CreateSymbolicLink(talk.Folder["link"], ".estoppl");
        Refuse(talk, (access, access is SandboxEvent.Read or SandboxEvent.Write ? talk.Folder[target] : target));

        Assert.Contains(refusal, talk.Propose().Refusal);
    }

    [Fact]
    public void A_path_that_holds_the_servers_stored_secret_is_neither_recorded_whole_nor_granted()
    {
        const string Secret = "made-up-4711";
        using var talk = new TestConversation(Config);
        talk.Gate.KeepFromClient(Secret);
        Refuse(talk, (SandboxEvent.Write, $"/srv/cache/{Secret}.json"));

        var refusal = talk.Propose().Refusal;

        Assert.Contains("holds a secret", refusal);
        Assert.DoesNotContain(Secret, refusal);
    }

    private static void Refuse(TestConversation talk, params (string Access, string Target)[] attempts)
    {
        var log = talk.Gate.SandboxLogOf(new Caller("files", "test"));
        talk.Call("work");
        foreach (var (access, target) in attempts)
        {
            log.Record(new SandboxReport(access, target, SandboxEvent.Refused, Reason: null));
        }

        talk.Answer();
    }
}
