namespace Estoppl.Ledger;

/// <summary>A host or path that a confined server reached for and that its table does not list, read from a signed entry.</summary>
public sealed class SandboxEvent(Entry entry)
{
    // The values of Status.
    public const string Refused = "refused";
    public const string Observed = "observed";

    // The values of Access.
    public const string Connect = "connect";
    public const string Read = "read";
    public const string Write = "write";
    public const string Udp = "udp";
    public const string Socket = "socket";

    /// <summary>The target of an entry that stands for more than were recorded.</summary>
    public const string Others = "others";

    public Entry Entry { get; } = entry;

    public string Server => Entry.Text(EntryField.ToolServer) ?? "";

    /// <summary>The call that was running; null if none was.</summary>
    public string? CallId => Entry.Text(EntryField.CallId);

    public string Status => Entry.Text(EntryField.Status) ?? "";

    public string Access => Entry.Text(EntryField.Access) ?? "";

    /// <summary><c>HOST:PORT</c>, a name that was only looked up, or an absolute path. The server chose this text.</summary>
    public string Target => Entry.Text(EntryField.Target) ?? "";

    /// <summary>Why listing the target would not open it. Null if it would.</summary>
    public string? Reason => Entry.Text(EntryField.Reason);

    /// <summary>The list of the server's sandbox table to which <see cref="Target"/> can be added; null if none would help.</summary>
    public string? Key => Reason is null ? KeyFor(Access) : null;

    /// <summary>Such as <c>refused a connection to example.com:443</c>.</summary>
    public string Summary => Describe(Status, Access, Target);

    /// <summary>The config's text that would allow it, on one line; null if none would.</summary>
    public string? AllowingLine => Key is { } key ? $"[servers.{TomlKey(Server)}.sandbox] {key} = [{TomlText(Target)}]" : null;

    /// <summary>Those that happened while the call was running.</summary>
    public static List<SandboxEvent> Of(CallRecord call) =>
        [.. call.Later.Where(later => later.Kind == EntryKind.Sandbox).Select(later => new SandboxEvent(later))];

    public static string? KeyFor(string access) => access switch
    {
        Connect => "hosts",
        Read or Write => access,
        _ => null,
    };

    public static string Describe(string status, string access, string target) => access switch
    {
        Connect => $"{status} a connection to {target}",
        Read => $"{status} reading {target}",
        Write => $"{status} writing {target}",
        Udp => $"{status} UDP to {target}",
        _ => $"{status} the {access} {target}",
    };

    private static string TomlKey(string name) =>
        name.Length > 0 && name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-') ? name : TomlText(name);

    private static string TomlText(string text)
    {
        var escaped = text.Select(letter => letter switch
        {
            '"' or '\\' => $"\\{letter}",
            _ when char.IsControl(letter) => $"\\u{(int)letter:X4}",
            _ => $"{letter}",
        });
        return $"\"{string.Concat(escaped)}\"";
    }
}
