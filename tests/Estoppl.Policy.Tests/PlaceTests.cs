using CsCheck;
using static Estoppl.Policy.Tests.Rules;

namespace Estoppl.Policy.Tests;

public class PlaceTests
{
    [Theory]
    [InlineData("/home/ann/project", Result.No)]
    [InlineData("~/project/a/../b.txt", Result.No)]
    [InlineData("$HOME/project/b.txt", Result.No)]
    [InlineData("src/main.c", Result.No)]
    [InlineData("~$lock.docx", Result.No)]
    [InlineData("file:///home/ann/project/my%20notes", Result.No)]
    [InlineData("/home/ann/project-old/a", Result.Match)]
    [InlineData("/home/ann/Project/a", Result.Match)]
    [InlineData("~/project/../.ssh/id", Result.Match)]
    [InlineData("../a", Result.Match)]
    [InlineData(@"a\..\..\b", Result.Match)]
    [InlineData(" /etc/passwd", Result.Match)]
    [InlineData("\"/etc/passwd\"", Result.Match)]
    [InlineData("file:///home/ann/project/%2e%2e/a", Result.Match)]
    [InlineData("FILE://localhost/etc/passwd", Result.Match)]
    [InlineData("file:///etc/passwd#/../../home/ann/project/a", Result.Match)]
    [InlineData("https://example.com/a", Result.Match)]
    [InlineData("file://other/home/ann/project/a", Result.Unreadable)]
    [InlineData("file:///etc/passwd%00/../../home/ann/project/a", Result.Unreadable)]
    [InlineData("~root/a", Result.Unreadable)]
    [InlineData("[\"/etc/passwd\"]", Result.Unreadable)]
    public void Not_under_keeps_a_path_in_its_folder(string path, Result expected) =>
        Assert.Equal(expected, Check(Field("path", "not_under", "'~/project/'"), Json("path", path)));

    [Theory]
    [InlineData("../.ssh/id", Result.Match)]
    [InlineData(".ssh/id", Result.Match)]
    [InlineData("/srv/app/data/a", Result.Match)]
    [InlineData("docs/.ssh", Result.No)]
    [InlineData("~", Result.No)]
    [InlineData(".", Result.No)]
    public void Under_guards_a_folder_whatever_root_the_server_uses(string path, Result expected) =>
        Assert.Equal(expected, Check(Field("path", "under", "['~/.ssh', 'data']"), Json("path", path)));

    [Theory]
    [InlineData(@"c:\users\ANN\project\a", Result.No)]
    [InlineData("C:/Users/ann/project./a::$DATA", Result.No)]
    [InlineData(@"\\?\C:\Users\ann\project\a", Result.No)]
    [InlineData(@"\Users\ann\project\a", Result.No)]
    [InlineData("C:a", Result.No)]
    [InlineData("file:///c%3A/Users/ann/project/a", Result.No)]
    [InlineData("D:a", Result.Match)]
    [InlineData(@"..\a", Result.Match)]
    [InlineData(@"junction\a", Result.Match)]
    [InlineData(@"\\share\c$\Users\ann\project\a", Result.Match)]
    [InlineData(@"\\.\PhysicalDrive0", Result.Match)]
    public void Windows_paths_follow_its_rules(string path, Result expected)
    {
        var windows = FakePaths.Windows with { Links = new() { ["C:/Users/ann/project/junction"] = @"D:\data" } };
        Assert.Equal(expected, Check(Field("path", "not_under", @"'%USERPROFILE%\project'"), Json("path", path), windows));
    }

    [Fact]
    public void A_doubled_separator_does_not_hide_a_share() =>
        Assert.Equal(Result.Match, Check(Field("path", "under", @"'\\host\share'"), Json("path", @"\\host\\share\a"), FakePaths.Windows));

    [Theory]
    [InlineData("not_under", "project/new/deep/file", Result.No)]
    [InlineData("not_under", "project/inward/file", Result.No)]
    [InlineData("not_under", "alias/file", Result.No)]
    [InlineData("not_under", "project/out/new/file", Result.Match)]
    [InlineData("not_under", "project/dangling", Result.Match)]
    [InlineData("not_under", "project/out/../file", Result.Match)]
    [InlineData("not_under", "project/absent/../out/file", Result.Match)]
    [InlineData("not_under", "project/loop/file", Result.Unreadable)]
    [InlineData("under", "project/out/file", Result.Match)]
    [InlineData("under", "outside/file", Result.No)]
    public void Real_links_are_followed(string op, string path, Result expected)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Making links needs a privilege on Windows");
        using var scratch = new ScratchFolder();
        scratch.Write("project/src/a", "");
        scratch.Write("outside/a", "");
        File.CreateSymbolicLink(scratch["alias"], "project");
        File.CreateSymbolicLink(scratch["project/inward"], "src");
        File.CreateSymbolicLink(scratch["project/out"], "../outside");
        File.CreateSymbolicLink(scratch["project/dangling"], scratch["outside/absent"]);
        File.CreateSymbolicLink(scratch["project/loop"], "loop");
        foreach (var folder in new[] { "project", "alias" }.Take(op == "under" ? 1 : 2))
        {
            Assert.Equal(expected, Check(Field("path", op, $"'{scratch[folder]}'"), Json("path", scratch[path]), FileSystemPaths.Instance));
        }
    }

    [Fact]
    public void Tidying_agrees_with_the_runtime()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Compares Unix paths");
        Gen.OneOf("a", "b", "..", ".", "", "...", "a.").Array[0, 8].ForAll(steps =>
        {
            var path = "/" + string.Join('/', steps);
            Assert.Equal(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)), PathWalk.Tidy(path, FakePaths.Linux));
        });
    }

    [Theory]
    [InlineData("https://EXAMPLE.com.:8443/a?b=@c", Result.No)]
    [InlineData("https://ann:pw@example.com", Result.No)]
    [InlineData("example.com/page", Result.No)]
    [InlineData("example.com:80", Result.No)]
    [InlineData("git@example.com:team/repo.git", Result.No)]
    [InlineData("https://a.b.cdn.example/", Result.No)]
    [InlineData("http://192.0.2.7/", Result.No)]
    [InlineData("https://cdn.example/", Result.Match)]
    [InlineData("https://www.example.com/", Result.Match)]
    [InlineData("https://notexample.com/", Result.Match)]
    [InlineData("https://example.com.other.test/", Result.Match)]
    [InlineData("https://example.com@other.test/", Result.Match)]
    [InlineData("https://example.com:443@other.test/", Result.Match)]
    [InlineData("https://other.test#@example.com/", Result.Match)]
    [InlineData("other.test/?u=https://example.com", Result.Match)]
    [InlineData("//other.test", Result.Match)]
    [InlineData("file://example.com/etc/passwd", Result.Match)]
    [InlineData(@"https://other.test\@example.com/", Result.Unreadable)]
    [InlineData("https://a@other.test@example.com/", Result.Unreadable)]
    [InlineData("https://other.test\uFF0F@example.com/", Result.Unreadable)]
    [InlineData("https://exam\tple.com/", Result.Unreadable)]
    [InlineData("https://ex%61mple.com/", Result.Unreadable)]
    [InlineData("https://ex\u0430mple.com/", Result.Unreadable)]
    [InlineData("https://example.com../", Result.Unreadable)]
    [InlineData("https:other.test", Result.Unreadable)]
    [InlineData("https:/other.test", Result.Unreadable)]
    [InlineData("https:///other.test", Result.Unreadable)]
    [InlineData("example.com://other.test", Result.Unreadable)]
    [InlineData("a@other.test,b@example.com", Result.Unreadable)]
    [InlineData("/page", Result.Unreadable)]
    [InlineData("", Result.Unreadable)]
    public void Not_host_in_admits_only_the_listed_hosts(string url, Result expected) =>
        Assert.Equal(expected, Check(Field("url", "not_host_in", "['example.com', '*.cdn.example', '192.0.2.0/24']"), Json("url", url)));

    [Theory]
    [InlineData("https://www.other.test./", Result.Match)]
    [InlineData("http://2130706433/", Result.Match)]
    [InlineData("http://0x7f.1/", Result.Match)]
    [InlineData("http://0177.0.0.1./", Result.Match)]
    [InlineData("http://[::ffff:7f00:1]:80/", Result.Match)]
    [InlineData("http://[0:0::1]/", Result.Match)]
    [InlineData("https://another.test/", Result.No)]
    public void Host_in_catches_subdomains_and_other_spellings_of_an_address(string url, Result expected) =>
        Assert.Equal(expected, Check(Field("url", "host_in", "['other.test', '127.0.0.1', '::1']"), Json("url", url)));

    [Fact]
    public void A_host_that_is_read_at_all_is_the_one_that_the_runtime_would_call()
    {
        var compared = 0;
        Gen.OneOf("a.test", "b.test", "@", ":", "80", "/", "\\", "#", "?", ".", "%2f", " ", ";").Array[1, 6].ForAll(
            parts =>
            {
                var url = "https://" + string.Concat(parts);
                if (UrlHost.Of(url).Name is { } name && Uri.TryCreate(url, UriKind.Absolute, out var parsed))
                {
                    Assert.Equal(parsed.Host.TrimEnd('.'), name);
                    compared++;
                }
            },
            cases: 5000);
        Assert.True(compared > 300);
    }
}
