using System.Security.Cryptography;
using System.Text;

namespace Estoppl.Policy;

/// <summary>The file changed after it was read, so nothing was written.</summary>
public sealed class ConfigConflictException(string path)
    : Exception($"{path} has changed since this edit was prepared, so nothing was written. Look at the change again, then repeat it.");

/// <summary>A config file as it was read, for an edit. It need not be a valid config.</summary>
public sealed class ConfigDocument
{
    private readonly byte[] bytes;
    private readonly Encoding encoding;

    private ConfigDocument(string path, byte[] bytes)
    {
        var decoded = DecodedText.Of(bytes);
        if (decoded.InvalidLine is { } line)
        {
            throw ConfigFile.NotText(path, line);
        }

        Path = System.IO.Path.GetFullPath(path);
        Text = decoded.Text.TrimStart('\uFEFF');
        this.bytes = bytes;
        encoding = decoded.Encoding;
    }

    public string Path { get; }

    /// <summary>Without the byte order mark, and with the file's own line endings.</summary>
    public string Text { get; }

    /// <summary>Differs whenever the file's content does.</summary>
    public string Version => Convert.ToHexStringLower(SHA256.HashData(bytes));

    /// <exception cref="ConfigException">The file is missing, unreadable, too large or not text.</exception>
    public static ConfigDocument Read(string path) => new(path, ConfigFile.ReadBytes(path));

    /// <summary>The line ending that most lines of a text have.</summary>
    public static string NewLineOf(string text) => 2 * text.AsSpan().Count("\r\n") > text.AsSpan().Count('\n') ? "\r\n" : "\n";

    public ConfigEditor Edit() => new(Text, Path);

    /// <summary>Loads an edited text as a proxy would, once it is saved in this file's encoding.</summary>
    /// <exception cref="ConfigException">It could not be used.</exception>
    public EstopplConfig Load(string edited)
    {
        var saved = Encode(edited);
        if (saved.Length > ConfigFile.MaxBytes)
        {
            throw ConfigFile.TooLarge(Path);
        }

        return ConfigFile.Parse(new ConfigDocument(Path, saved).Text, Path);
    }

    /// <summary>Says that an editor seems to have the file open, by the swap or lock file beside it; null if none does.</summary>
    public string? EditorWarning()
    {
        string[] spellings = [Path, RealPath.Of(Path)];
        if (spellings.SelectMany(TracesOfEditors).FirstOrDefault(Exists) is not { } trace)
        {
            return null;
        }

        return $"An editor seems to have {Path} open, since {System.IO.Path.GetFileName(trace)} is beside it. "
            + "Reload the file there before you save it, or that save will drop this change.";
    }

    /// <summary>
    /// Writes a text that the caller has loaded. The encoding, permissions and owner stay, and so do links to the file.
    /// </summary>
    /// <returns>The file as it is now.</returns>
    /// <exception cref="ConfigConflictException">The file no longer holds what was read.</exception>
    /// <exception cref="ConfigException">The file cannot be written.</exception>
    public ConfigDocument Replace(string edited)
    {
        var saved = Encode(edited);
        try
        {
            if (!TryWrite(RealPath.Of(Path), saved))
            {
                throw new ConfigConflictException(Path);
            }
        }
        catch (Exception failure) when (failure is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ConfigConflictException(Path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                Path,
                0,
                $"the config cannot be written ({failure.Message.TrimEnd('.')})",
                "Check the owner and permissions of the file and its folder, or make the change where the file comes from.");
        }

        return new ConfigDocument(Path, saved);
    }

    // Vim and nano, Emacs, then Kate.
    private static IEnumerable<string> TracesOfEditors(string path)
    {
        var name = System.IO.Path.GetFileName(path);
        string[] traces = [$".{name}.swp", $".{name}.swo", $".#{name}", $"#{name}#", $".{name}.kate-swp"];
        return traces.Select(trace => System.IO.Path.Join(System.IO.Path.GetDirectoryName(path), trace));
    }

    // Emacs's lock is a link that points nowhere.
    private static bool Exists(string path) => File.Exists(path) || new FileInfo(path).LinkTarget is not null;

    private bool TryWrite(string target, byte[] saved)
    {
        // Opened for writing first, since a rename would also replace a file that its owner has made read-only.
        using (var file = new FileStream(target, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite | FileShare.Delete))
        {
            // A rename would part the file from its other names.
            if (FileStatus.Of(target) is { Links: > 1 })
            {
                return TryOverwrite(file, saved);
            }
        }

        return AtomicFile.TryReplace(target, bytes, saved);
    }

    private bool TryOverwrite(FileStream file, byte[] saved)
    {
        using var content = new MemoryStream();
        file.CopyTo(content);
        if (!content.ToArray().AsSpan().SequenceEqual(bytes))
        {
            return false;
        }

        file.Position = 0;
        file.Write(saved);
        file.SetLength(saved.Length);
        file.Flush(flushToDisk: true);
        return true;
    }

    private byte[] Encode(string text) => [.. encoding.Preamble, .. encoding.GetBytes(text)];
}
