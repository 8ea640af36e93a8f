namespace Estoppl.Testing;

/// <summary>A temporary folder that is removed with its test.</summary>
public sealed class ScratchFolder : IDisposable
{
    public string Root { get; } = Directory.CreateTempSubdirectory("estoppl-test-").FullName;

    public string this[string relativePath] => Path.Combine(Root, relativePath);

    public string Write(string relativePath, string text)
    {
        var path = this[relativePath];
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        return path;
    }

    public void Dispose()
    {
        try
        {
            Directory.Delete(Root, recursive: true);
        }
        catch (IOException) when (Directory.Exists(Root))
        {
            // The sync that a hook leaves behind may have added a file just now. It ends once its link is gone.
            Directory.Delete(Root, recursive: true);
        }
    }
}
