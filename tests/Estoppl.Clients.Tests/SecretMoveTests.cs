using System.Text;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Wrapping;
using Estoppl.Secrets;
using static Estoppl.Clients.Tests.Texts;

namespace Estoppl.Clients.Tests;

public sealed class SecretMoveTests : IDisposable
{
    private const string Token = "made-up-4711-token";
    private const string Mail = $$""" "mail": { "command": "npx", "args": ["-y", "mail-server"], "env": { "MAIL_TOKEN": "{{Token}}" } }""";

    private static readonly WrapOptions Moving = Options with { MovesSecrets = true };

    private readonly Home home = new();

    public static TheoryData<string> ClientIds => [.. KnownClients.All.Select(client => client.Id)];

    public void Dispose() => home.Dispose();

    [Theory]
    [MemberData(nameof(ClientIds))]
    public void A_realistic_config_comes_back_byte_for_byte(string client)
    {
        var sample = Directory.GetFiles(Repository.PathOf("tests/Estoppl.Clients.Tests/Samples"), client + ".*").Single();
        var file = new ClientFile(KnownClients.Named(client), home.Folder[Path.GetFileName(sample)]);
        File.WriteAllText(file.Path, File.ReadAllText(sample).ReplaceLineEndings("\r\n"), Encoding.Unicode);
        var before = File.ReadAllBytes(file.Path);

        Assert.Null(home.Wrapper.Wrap(file, Moving).Error);
        Assert.All(home.Secrets.All(), secret => Assert.Contains(SecretReference.To(secret.Id), File.ReadAllText(file.Path)));
        home.Wrapper.Unwrap(file);

        Assert.Equal(before, File.ReadAllBytes(file.Path));
        Assert.Empty(home.Secrets.All());
    }

    [Fact]
    public void The_notes_of_hooks_and_the_backup_of_0_26_lose_the_value_and_other_copies_are_named()
    {
        var before = $$"""{ "mcpServers": { {{Mail}} } }""";
        var file = home.Write(".gemini/settings.json", before);
        home.Folder.Write(".gemini/settings.json.estoppl-backup", before);
        var editorsCopy = home.Folder.Write(".gemini/settings.json.bak", before);
        home.Wrapper.Wrap(file, Options);
        Assert.Null(home.Hooks.Install(home.HooksOf("gemini"), Options).Error);
        Assert.Equal(5, home.FilesInClearWith(Token).Count);

        var report = home.Wrapper.Wrap(file, Moving);

        Assert.Equal([editorsCopy], report.CopiesWithSecrets);
        Assert.Equal([editorsCopy], home.FilesInClearWith(Token));
        home.Hooks.Remove(home.HooksOf("gemini"));
        home.Wrapper.Unwrap(file);
        Assert.Equal(before, File.ReadAllText(file.Path));
    }

    [Fact]
    public void A_dry_run_stores_nothing_and_shows_no_value()
    {
        var file = home.WriteCursor(Mail);
        var dry = new FileWrapper(home.UserFolder, dryRun: true) { Secrets = home.Secrets };

        var planned = dry.Wrap(file, Moving);

        Assert.Equal(["MAIL_TOKEN"], planned.Servers.Single().MovedSecrets);
        Assert.DoesNotContain(Token, planned.Diff());
        Assert.False(home.Secrets.IsInUse);
        home.Wrapper.Wrap(file, Moving);
        Assert.DoesNotContain(Token, dry.Unwrap(file).Diff());
    }

    [Fact]
    public void An_entry_that_cannot_be_guarded_keeps_its_value()
    {
        var file = home.WriteCursor(Mail.Replace("\"npx\"", "\"npx -y mail-server\""));

        home.Wrapper.Wrap(file, Moving);

        Assert.Contains(Token, File.ReadAllText(file.Path));
        Assert.Empty(home.Secrets.All());
    }

    [Fact]
    public void A_value_that_is_pasted_over_its_reference_replaces_the_stored_one()
    {
        var file = home.WriteCursor(Mail);
        home.Wrapper.Wrap(file, Moving);
        Home.Edit(file, SecretReference.To(home.Secrets.All().Single().Id), "renewed-0815-token");

        home.Wrapper.Wrap(file, Moving);

        Assert.Equal("renewed-0815-token", home.Secrets.Read(Assert.Single(home.Secrets.All())));
        Assert.Empty(home.FilesInClearWith("-token"));
    }

    [Fact]
    public void A_client_that_saves_meanwhile_leaves_one_secret_and_its_edit()
    {
        var file = home.WriteCursor(Mail);
        var saves = 0;
        var wrapper = new FileWrapper(home.UserFolder)
        {
            Secrets = home.Secrets,
            BeforeReplacing = () => File.AppendAllText(file.Path, saves++ == 0 ? "\n// saved" : ""),
        };

        Assert.Null(wrapper.Wrap(file, Moving).Error);

        Assert.Contains(SecretReference.To(Assert.Single(home.Secrets.All()).Id), File.ReadAllText(file.Path));
        Assert.EndsWith("// saved", File.ReadAllText(file.Path));
    }

    [Fact]
    public void An_entry_that_was_copied_to_another_client_keeps_its_secret_until_both_are_unwrapped()
    {
        var file = home.WriteCursor(Mail);
        home.Wrapper.Wrap(file, Moving);
        var copy = home.Write("other.json", File.ReadAllText(file.Path));

        new FileWrapper(home.UserFolder) { Secrets = home.Secrets, OtherFiles = [copy] }.Unwrap(file);
        Assert.Single(home.Secrets.All());
        home.Wrapper.Unwrap(copy);

        Assert.Equal(File.ReadAllText(file.Path), File.ReadAllText(copy.Path));
        Assert.Empty(home.Secrets.All());
    }

    [Fact]
    public void A_file_that_names_the_secret_of_another_server_gets_it_neither_by_wrap_nor_by_unwrap()
    {
        var file = home.WriteCursor(Mail);
        home.Wrapper.Wrap(file, Moving);
        var owner = home.Secrets.All().Single().Owner;
        var foreign = home.Write("project/.cursor/mcp.json", File.ReadAllText(file.Path).Replace("mail-server", "other-server"));

        home.Wrapper.Wrap(foreign, Moving);

        Assert.Equal(owner, home.Secrets.All().Single().Owner);
        Assert.Contains("belongs to another server", home.Wrapper.Unwrap(foreign).Error);
        Assert.Empty(home.FilesInClearWith(Token));
    }

    [Fact]
    public void A_secret_of_another_systems_store_can_be_given_a_new_value()
    {
        home.Wrapper.Wrap(home.WriteCursor(Mail), Moving);
        var record = home.Folder[$".estoppl/secrets/{home.Secrets.All().Single().Id}.json"];
        var otherStore = OperatingSystem.IsWindows() ? "keychain" : "dpapi";
        File.WriteAllText(record, File.ReadAllText(record).Replace("\"kept_in\": \"file\"", $"\"kept_in\": \"{otherStore}\""));
        var copied = home.Secrets.All().Single();
        Assert.Null(home.Secrets.Read(copied));

        home.Secrets.Save(copied, "made-up-new-token");

        Assert.Equal("made-up-new-token", home.Secrets.Read(home.Secrets.All().Single()));
    }

    [Fact]
    public void Unwrap_stops_at_a_value_that_has_vanished_and_goes_on_once_it_is_removed()
    {
        var file = home.WriteCursor(Mail);
        var before = File.ReadAllText(file.Path);
        home.Wrapper.Wrap(file, Moving);
        var wrapped = File.ReadAllText(file.Path);
        var secret = home.Secrets.All().Single();
        File.Delete(home.Folder[$".estoppl/secrets/{secret.Id}.value"]);

        Assert.Contains($"estoppl secrets remove {secret.Id}", home.Wrapper.Unwrap(file).Error);
        Assert.Equal(wrapped, File.ReadAllText(file.Path));
        home.Secrets.RemoveValue(secret);

        Assert.Equal("MAIL_TOKEN had been removed, and is left empty", home.Wrapper.Unwrap(file).Servers.Single().Reason);
        Assert.Equal(before.Replace(Token, ""), File.ReadAllText(file.Path));
    }
}
