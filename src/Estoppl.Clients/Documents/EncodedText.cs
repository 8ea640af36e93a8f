using System.Text;

namespace Estoppl.Clients.Documents;

/// <summary>A file's text, and how to turn text back into bytes the way the file was saved.</summary>
internal sealed record EncodedText(string Text, Encoding Encoding)
{
    private const int MaxBytes = 64 << 20;

    // TOML's syntax tree takes about a hundred times the file's size.
    private const int MaxTomlBytes = 2 << 20;

    public static EncodedText Read(string path)
    {
        var file = new FileInfo(path);
        if (!file.Exists)
        {
            throw new ClientFileException(
                Directory.Exists(path) ? "this is a folder, not a client's config file." : "there is no such file.");
        }

        if (file.Length > MaxBytes)
        {
            throw TooLarge(MaxBytes);
        }

        // Pipes and devices have no length, and reading one might never end.
        var content = Decode(file.Length == 0 ? [] : SharedFile.ReadAllBytes(path));

        // A file that wrapping pushed past the limit must stay readable, so that it can be unwrapped.
        if (Document.IsTomlFile(path) && file.Length > MaxTomlBytes && !content.Text.Contains("estoppl", StringComparison.Ordinal))
        {
            throw TooLarge(MaxTomlBytes);
        }

        return content;
    }

    /// <summary>Empty for a file that is missing or cannot be read.</summary>
    public static string TextOrEmpty(string path)
    {
        try
        {
            return File.Exists(path) ? Read(RealPath.Of(path)).Text : "";
        }
        catch (Exception failure) when (ClientFileException.Covers(failure))
        {
            return "";
        }
    }

    public static EncodedText Decode(byte[] bytes)
    {
        var decoded = DecodedText.Of(bytes);
        if (decoded.InvalidLine is { } line)
        {
            throw new ClientFileException("the text is neither UTF-8 nor UTF-16. Save the file as UTF-8.", line);
        }

        return new EncodedText(decoded.Text, decoded.Encoding);
    }

    public byte[] ToBytes() => [.. Encoding.Preamble, .. Encoding.GetBytes(Text)];

    /// <summary>The bytes of an edit of this file. An edit past the size limit is refused, since it could never be undone.</summary>
    public byte[] Encode(string edited)
    {
        var bytes = (this with { Text = edited }).ToBytes();
        if (bytes.Length > MaxBytes)
        {
            throw new ClientFileException($"the edit would make the file larger than the limit of {MaxBytes >> 20} MiB.");
        }

        return bytes;
    }

    private static ClientFileException TooLarge(int limit) => new($"the file is larger than the limit of {limit >> 20} MiB.");
}
