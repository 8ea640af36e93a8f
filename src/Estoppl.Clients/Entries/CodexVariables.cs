using Estoppl.Clients.Documents;

namespace Estoppl.Clients.Entries;

/// <summary>Codex starts a server with next to no environment. A wrapped entry lists in <c>env_vars</c> what the proxy needs.</summary>
internal static class CodexVariables
{
    public const string BearerKey = "bearer_token_env_var";
    public const string HeadersKey = "env_http_headers";

    private const string PassedKey = "env_vars";

    // The desktop, for the notice of a held call. The network's proxy and roots, for remote servers and the team server.
    private static readonly string[] Needed =
    [
        "DISPLAY", "WAYLAND_DISPLAY", "DBUS_SESSION_BUS_ADDRESS", "XDG_RUNTIME_DIR",
        "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy", "ALL_PROXY", "all_proxy", "NO_PROXY", "no_proxy",
        "NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "SSL_CERT_DIR",
        "ESTOPPL_MODERATION_KEY", "ESTOPPL_OTLP_KEY",
    ];

    /// <summary>The members of a remote entry that name variables for its headers.</summary>
    public static List<Slot> CredentialSettings(ServerEntry entry) =>
        entry.HasCodexShape ? [.. new[] { entry.Body[BearerKey], entry.Body[HeadersKey] }.OfType<Slot>()] : [];

    public static string? ObstacleIn(ServerEntry entry)
    {
        if (!entry.HasCodexShape)
        {
            return null;
        }

        if (entry.Body[PassedKey] is { Value.Kind: not NodeKind.List })
        {
            return $"its \"{PassedKey}\" is not a list";
        }

        if (entry.Url is not null && !CredentialsOf(entry).All(variable => variable is [not '-', ..] && !variable.Contains('=')))
        {
            return $"its \"{BearerKey}\" or \"{HeadersKey}\" holds something other than a variable's name";
        }

        return null;
    }

    /// <summary>The options of <c>estoppl start</c> that read the headers from the same variables.</summary>
    public static IEnumerable<string> CredentialFlags(ServerEntry entry)
    {
        if (!entry.HasCodexShape)
        {
            return [];
        }

        string[] bearer = entry.Body.TextOf(BearerKey) is { } token ? [StartLine.BearerFlag, token] : [];
        var headers = entry.Body[HeadersKey]?.Value.Slots ?? [];
        return bearer.Concat(headers.SelectMany(header => new[] { StartLine.HeaderFlag, $"{header.Name}={header.Value.Text}" }));
    }

    /// <param name="after">The member that a new <c>env_vars</c> follows.</param>
    public static void PassOn(Editor editor, ServerEntry entry, Slot after, ProxyLaunch proxy)
    {
        if (!entry.HasCodexShape || proxy.ClientId is null)
        {
            return;
        }

        var credentials = entry.Url is null ? [] : CredentialsOf(entry).OfType<string>();
        var missing = credentials.Concat(Needed).Except(PassedBy(entry)).Select(Document.Quote).ToList();
        if (entry.Body[PassedKey] is not { } listed)
        {
            editor.AddAfter(after, PassedKey, Document.InlineList(missing));
        }
        else if (listed.Value.Kind == NodeKind.List)
        {
            editor.Prepend(listed.Value, missing);
        }
    }

    /// <summary>Undoes <see cref="PassOn"/>. Names that the user had listed, or has added since, stay.</summary>
    public static void TakeBack(Editor editor, ServerEntry entry, ServerEntry? original)
    {
        var start = entry.Start!;
        if (!entry.HasCodexShape || start.ClientId is null || entry.Body[PassedKey] is not { Value.Kind: NodeKind.List } listed)
        {
            return;
        }

        var credentials = InheritedHeaders(entry).Select(header => header.Variable).Append(start.BearerVariable).OfType<string>();
        var added = credentials.Concat(Needed).Except(original is null ? [] : PassedBy(original)).ToHashSet();
        var items = listed.Value.Slots.FindAll(item => item.Value.Text is { } name && added.Contains(name));

        // Codex refuses a remote entry that has this key.
        var becomesRemote = start.ServerCommand is null;
        var wrapAddedList = items.Count == listed.Value.Slots.Count && original?.Body[PassedKey] is null;
        foreach (var slot in becomesRemote || wrapAddedList ? [listed] : items)
        {
            editor.Remove(slot);
        }
    }

    /// <summary>Writes the settings that <see cref="CredentialFlags"/> replaced.</summary>
    public static void RestoreCredentials(Editor editor, ServerEntry entry)
    {
        if (entry.Start!.BearerVariable is { } token)
        {
            editor.AddAfter(entry.Command!, BearerKey, Document.Quote(token));
        }

        var headers = InheritedHeaders(entry).Select(header => (header.Header, Document.Quote(header.Variable))).ToList();
        if (headers.Count > 0)
        {
            editor.AddAfter(entry.Command!, HeadersKey, editor.Document.InlineTable(headers));
        }
    }

    /// <summary>The headers of a wrapped entry whose values come from Codex's own environment.</summary>
    public static IEnumerable<(string Header, string Variable)> InheritedHeaders(ServerEntry entry) =>
        entry.Start!.Headers.Where(header => entry.Variables?.Value[header.Variable] is null && PassedBy(entry).Contains(header.Variable));

    public static IEnumerable<string> PassedBy(ServerEntry entry) =>
        (entry.Body[PassedKey]?.Value.Slots ?? []).Select(item => item.Value.Text ?? item.Value.TextOf("name")).OfType<string>();

    private static IEnumerable<string?> CredentialsOf(ServerEntry entry) => CredentialSettings(entry)
        .SelectMany(setting => setting.Name == HeadersKey && setting.Value.Kind == NodeKind.Table ? setting.Value.Slots : [setting])
        .Select(slot => slot.Value.Text);
}
