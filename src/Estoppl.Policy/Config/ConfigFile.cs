namespace Estoppl.Policy;

/// <summary>Reads <c>estoppl.toml</c>, and writes the text of a new one.</summary>
public static class ConfigFile
{
    public const string Name = "estoppl.toml";
    public const int MaxBytes = 1 << 20;
    public const int MaxNesting = 32;

    /// <exception cref="ConfigException">The file is missing, unreadable or wrong.</exception>
    public static EstopplConfig Load(string path) => Parse(ReadText(path), path);

    /// <summary>Reads no file: <paramref name="path"/> names the text in errors and anchors its relative paths.</summary>
    /// <exception cref="ConfigException">The text is wrong.</exception>
    public static EstopplConfig Parse(string text, string path)
    {
        if (text.Length > MaxBytes)
        {
            throw TooLarge(path);
        }

        return new EstopplConfig(text.TrimStart('\uFEFF'), path);
    }

    /// <summary>The text that <c>estoppl init</c> writes. It turns the standard protection on, and has no rule.</summary>
    public static string Starter(string agentId) => $$"""
        # Estoppl's rules. A running proxy picks up changes as you save them.
        # Every call is recorded.

        [agent]
        id = {{Wording.Quote(agentId)}}

        [ledger]
        # At this size in MiB, the oldest arguments and results are erased, on record. The calls' signed entries stay.
        max_size_mb = 1024

        # Keeps credentials in, and asks before an action that a stranger chose or that cannot be undone.
        # "strict" asks more. "off" leaves everything to the rules below.
        [protection]
        level = "standard"

        # An npx or uvx server keeps its first version until "estoppl pins approve". Your own scripts may change.
        pin_packages = true

        [rules]
        # Values under these names are masked in the ledger. The server still gets them.
        redact_fields = [
          "password", "passphrase", "secret", "client_secret", "private_key",
          "api_key", "access_token", "refresh_token", "authorization",
        ]

        # In a tool name, * stands for any characters.
        # block_tools = ["delete_*", "drop_*"]
        # allow_tools = ["read_*", "list_*"]
        # human_review_tools = ["send_*", "wire_transfer"]
        # max_amount_usd = 500
        # rate_limit_per_minute = 60

        # Try rules out first: record what they would refuse, and refuse nothing.
        # mode = "observe"

        # A rule on arguments:
        # [[rules.custom_rules]]
        # name = "stay in the project"
        # tool = "write_*"
        # condition = { field = "path", operator = "not_under", value = "~/project" }
        # action = "block"

        """;

    internal static string ReadText(string path)
    {
        if (!TextFile.TryDecode(ReadBytes(path), out var text, out var badLine))
        {
            throw NotText(path, badLine);
        }

        return text;
    }

    internal static ConfigException Missing(string path, string namedBy = "")
    {
        if (Directory.Exists(path))
        {
            return new(path, 0, $"this is a folder, not a config file{namedBy}", $"Name the file, such as {Path.Combine(path, Name)}.");
        }

        // A bare init would write ./estoppl.toml, which is not the file that a client's entry names.
        var init = Advice.Command("init", path);
        return new(
            path,
            0,
            $"there is no such config file{namedBy}",
            $"Check the path, put the file back, or write a new one with {init}.");
    }

    internal static ConfigException NotText(string path, int line) =>
        new(path, line, "this line is not valid UTF-8 or UTF-16", "Save the file as UTF-8.");

    internal static ConfigException TooLarge(string path) =>
        new(path, 0, "the config is larger than 1 MiB", "Check that this is the right file, or shorten its lists with * patterns.");

    internal static byte[] ReadBytes(string path)
    {
        if (!File.Exists(path))
        {
            throw Missing(path);
        }

        try
        {
            // Shared in every way, so that reading never makes an editor's save fail on Windows. A pipe has no length to check first.
            using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            using var content = new MemoryStream();
            Span<byte> chunk = stackalloc byte[8192];
            for (var count = file.Read(chunk); count > 0; count = file.Read(chunk))
            {
                if (content.Length + count > MaxBytes)
                {
                    throw TooLarge(path);
                }

                content.Write(chunk[..count]);
            }

            return content.ToArray();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(
                path, 0, $"the config cannot be read ({failure.Message.TrimEnd('.')})", "Check its owner and permissions.");
        }
    }
}
