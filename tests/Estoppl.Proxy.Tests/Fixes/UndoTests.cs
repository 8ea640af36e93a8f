using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy.Tests.Fixes;

public class UndoTests
{
    private const string Config = "[rules]\r\nblock_tools = ['*'] # all\r\n\r\n[ledger]\r\ncloud_api_key = 'sk_secret' # of May\r\n";

    [Fact]
    public void An_edit_is_taken_back_after_later_ones_and_the_ledger_never_has_the_key()
    {
        using var talk = new TestConversation(Config);
        talk.Send("a");
        var first = talk.Fix();
        talk.Send("b");
        talk.Fix();
        File.WriteAllText(talk.ConfigPath(), "# By hand.\r\n" + talk.ConfigText());

        talk.Undo(CallIds.ShortForm(first.EventId));

        Assert.Equal([Verdict.Block, Verdict.Allow], [talk.Send("a"), talk.Send("b")]);
        talk.Undo();
        Assert.Equal("# By hand.\r\n" + Config, talk.ConfigText());
        Assert.Throws<NoSuchEditException>(() => talk.Undo());
        Assert.DoesNotContain("sk_secret", talk.StoredBytes());
    }

    [Fact]
    public void A_change_on_disk_after_the_preview_is_a_conflict_and_nothing_is_recorded()
    {
        using var talk = new TestConversation(Config);
        talk.Send("a");
        var fix = talk.Propose();
        File.AppendAllText(talk.ConfigPath(), "# Typed meanwhile.");

        Assert.Throws<ConfigConflictException>(() => talk.Write(writer => fix.Apply(writer, "tester", "test")));

        Assert.Equal(Config + "# Typed meanwhile.", talk.ConfigText());
        Assert.Empty(talk.Read(reader => RecordedEdit.All(reader).ToList()));
    }

    [Fact]
    public void An_open_editor_is_warned_of_and_a_save_that_drops_the_change_is_noticed()
    {
        using var talk = new TestConversation(Config);
        talk.Send("a");
        var swap = talk.Folder.Write(".estoppl.toml.swp", "");
        Assert.Contains("Reload the file there", Assert.Single(talk.Fix().Notes));

        File.WriteAllText(talk.ConfigPath(), Config + "# Saved from an older copy.\r\n");
        File.Delete(swap);

        Assert.Equal(EditState.Dropped, talk.Read(reader => RecordedEdit.All(reader).Single()).State());
        Assert.Contains("no longer in the file", Assert.Single(talk.Propose().Notes));
    }

    [Fact]
    public void An_edit_that_a_later_one_reversed_is_not_blamed_on_an_editor()
    {
        using var talk = new TestConversation(Config);
        talk.Send("a");
        var call = talk.Calls()[^1];
        talk.Fix();
        talk.Undo();
        talk.Fix(call: call);

        var states = talk.Read(reader => RecordedEdit.All(reader).Select(edit => edit.State()).ToList());

        Assert.Equal([EditState.InForce, EditState.Changed, EditState.Undone], states);
    }

    [Fact]
    public void An_undo_can_be_undone()
    {
        using var talk = new TestConversation(Config);
        talk.Send("a");
        talk.Fix();
        talk.Undo();

        talk.Undo(talk.Read(reader => RecordedEdit.All(reader).First()).EventId);

        Assert.Equal(Verdict.Allow, talk.Send("a"));
        Assert.Equal(EditState.InForce, talk.Read(reader => RecordedEdit.All(reader).Last()).State());
    }

    [Theory]
    [InlineData("a\nb\nc\n", "x\na\nb\nc\n", "a\r\nb\r\nC\r\n", "x\na\nb\nC\n")]
    [InlineData("a\n", "a\nx\n", "a\nx\n", "a\nx\n")]
    [InlineData("a\nb\n", "a\nx\n", "a\ny\n", null)]
    public void Two_edits_merge_unless_they_change_the_same_line(string common, string one, string other, string? merged) =>
        Assert.Equal(merged, ConfigLines.Merge(common, one, other));
}
