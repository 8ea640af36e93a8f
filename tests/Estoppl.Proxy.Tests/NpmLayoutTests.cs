namespace Estoppl.Proxy.Tests;

public sealed class NpmLayoutTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""{"name": "mail", "bin": "old.js", "bin": "new.js"}""")]
    [InlineData("""{"name": "mail", "bin": {"mail": "old.js", "mail": "new.js"}, "files": ["new.js"], "main": null}""")]
    public void The_last_of_a_repeated_key_counts_as_it_does_for_npm(string text)
    {
        var package = NpmLayout.ReadJson(folder.Write("package.json", text));

        Assert.Equal(("mail", "new.js"), NpmLayout.BinOf(package));
    }
}
