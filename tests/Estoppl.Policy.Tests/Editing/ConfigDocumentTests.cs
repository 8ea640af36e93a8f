using System.Diagnostics;
using System.Runtime.Versioning;
using System.Text;

namespace Estoppl.Policy.Tests.Editing;

[UnsupportedOSPlatform("windows")]
public sealed class ConfigDocumentTests : IDisposable
{
    private const string Before = "# é\r\n[protection]\r\nlevel = \"off\"\r\n";
    private const string After = "# é\r\n[protection]\r\nlevel = \"strict\"\r\n";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public void The_encoding_the_permissions_and_a_link_stay(string encodingName)
    {
        const UnixFileMode Mode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead;
        var encoding = Encoding.GetEncoding(encodingName);
        File.WriteAllText(folder["real.toml"], Before, encoding);
        File.SetUnixFileMode(folder["real.toml"], Mode);
        File.CreateSymbolicLink(folder["estoppl.toml"], "real.toml");

        ConfigDocument.Read(folder["estoppl.toml"]).Replace(After);

        Assert.Equal([.. encoding.Preamble, .. encoding.GetBytes(After)], File.ReadAllBytes(folder["real.toml"]));
        Assert.Equal(Mode, File.GetUnixFileMode(folder["real.toml"]));
        Assert.Equal("real.toml", new FileInfo(folder["estoppl.toml"]).LinkTarget);
    }

    [Fact]
    public void A_file_with_two_names_changes_under_both()
    {
        var path = folder.Write("estoppl.toml", After);
        using (var link = Process.Start("ln", [path, folder["other.toml"]]))
        {
            link.WaitForExit();
        }

        ConfigDocument.Read(path).Replace(Before);

        Assert.Equal(Before, File.ReadAllText(folder["other.toml"]));
    }

    [Fact]
    public void A_change_on_disk_is_never_overwritten()
    {
        var path = folder.Write("estoppl.toml", Before);
        var document = ConfigDocument.Read(path);
        File.AppendAllText(path, "# typed meanwhile");

        Assert.Throws<ConfigConflictException>(() => document.Replace(After));
        Assert.Equal(Before + "# typed meanwhile", File.ReadAllText(path));

        File.Delete(path);
        Assert.Throws<ConfigConflictException>(() => document.Replace(After));
        Assert.Empty(Directory.GetFileSystemEntries(folder.Root));
    }

    [Theory]
    [InlineData(".estoppl.toml.swp")]
    [InlineData(".#estoppl.toml")]
    public void An_editor_that_has_the_file_open_is_noticed(string trace)
    {
        var document = ConfigDocument.Read(folder.Write("estoppl.toml", Before));
        Assert.Null(document.EditorWarning());

        File.CreateSymbolicLink(folder[trace], "user@host.1234");

        Assert.Contains(trace, document.EditorWarning());
    }

    [Theory]
    [InlineData("[ledger]\ncloud_api_key = \"sk_secret\" # sk_secret\n")]
    [InlineData("[ledger]\ncloud_api_key = \"sk_secret\"\nnot toml")]
    [InlineData("[ledgr]\ncloud_api_key = 'sk_secret'\n")]
    [InlineData("# cloud_api_key = \"sk_secret\"\n")]
    public void The_API_key_is_hidden_also_in_a_broken_config(string text) => Assert.DoesNotContain("sk_secret", MaskedConfig.Hide(text));
}
