using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Estoppl.Clients.Documents;

namespace Estoppl.Clients.Hooks.Changes;

/// <summary>
/// Codex skips a hook in silence until its <c>config.toml</c> trusts it. This writes for Estoppl's hooks, and for no other, what
/// Codex writes when its user trusts one: a hash of the hook, filed under its file, event and position.
/// </summary>
internal sealed class CodexTrust(string path, string hooksPath) : FileChange(path, "Codex's trust in the hooks")
{
    public const string ByHand = "Start codex, type /hooks, and trust each hook that runs estoppl.";

    private const string HashKey = "trusted_hash";
    private static readonly string[] StatePath = ["hooks", "state"];

    // Codex follows the links in a folder that CODEX_HOME names, and not those in its default one.
    private string[] Spellings => field ??=
        [.. new[] { hooksPath, System.IO.Path.Combine(RealPath.Of(System.IO.Path.GetDirectoryName(hooksPath)!), "hooks.json") }.Distinct()];

    public override string Apply(string text, HookSetup setup)
    {
        try
        {
            foreach (var (key, hash) in Expected(setup.HooksText))
            {
                text = Trust(new Document(text, isToml: true), key, hash);
            }

            // Parsing shows whether a section clashes with a table that the user wrote inline.
            return new Document(text, isToml: true).Text;
        }
        catch (ClientFileException failure)
        {
            throw new ClientFileException($"{failure.Message.TrimEnd('.')}. Codex skips hooks until they are trusted. {ByHand}");
        }
    }

    public override string Revert(string text, HookRemoval removal)
    {
        var own = removal.Added(text, HashesIn, _ => false);
        own.UnionWith(Expected(removal.HooksText).Select(trust => trust.Hash));
        while (true)
        {
            var document = new Document(text, isToml: true);
            if (StatesIn(document).FindLast(state => own.Contains(state.Value.TextOf(HashKey) ?? "")) is not { } state)
            {
                return text;
            }

            text = TomlSections.Remove(document, state);
        }
    }

    /// <summary>The user's hooks that came after Estoppl's move up when those go. Their trust has to move with them.</summary>
    public string Renumber(string text, string hooksText)
    {
        var editor = new Editor(new Document(text, isToml: true));
        var hooks = JsonEdits.Parse(hooksText);
        var removed = SettingsHooks.PlacedIn(hooks).Where(hook => hook.Group.At("hooks")?.Slots.Count == 1).ToList();
        var states = StatesIn(editor.Document);
        var taken = states.Select(state => state.Name).ToHashSet();
        foreach (var state in states.OrderBy(state => state.Name.Length).ThenBy(state => state.Name, StringComparer.Ordinal))
        {
            if (state.Name.Split(':') is not [.. var file, var label, var group, var handler] || !int.TryParse(group, out var index))
            {
                continue;
            }

            var earlier = removed.FindAll(hook => Label(hook.Event) == label && hook.GroupIndex < index);
            var key = $"{string.Join(':', file)}:{label}:{index - earlier.Count}:{handler}";
            var hasMoved = earlier.Count > 0 && index < hooks.Root.At("hooks", earlier[0].Event)!.Slots.Count;
            if (hasMoved && taken.Add(key))
            {
                taken.Remove(state.Name);
                editor.Rename(state, Document.Quote(key));
            }
        }

        return editor.Result();
    }

    /// <summary>Why Codex would skip one of Estoppl's hooks, or null.</summary>
    public HookObstacle? ObstacleIn(string text, string hooksText, string rewrap)
    {
        var document = new Document(text, isToml: true);
        foreach (var (key, hash) in Expected(hooksText).Where(trust => trust.Key.StartsWith(hooksPath + ':', StringComparison.Ordinal)))
        {
            if (document.Has("false", [.. StatePath, key, "enabled"]))
            {
                return new($"a hook is turned off in {Path}", "Start codex, type /hooks, and turn on each hook that runs estoppl.");
            }

            if (document.Root.At([.. StatePath, key, HashKey])?.Text != hash)
            {
                return new($"{Path} does not trust them, so Codex skips them in silence", $"Run: {rewrap}");
            }
        }

        return null;
    }

    private static string Trust(Document document, string key, string hash)
    {
        if (document.Root.At([.. StatePath, key]) is not { } state)
        {
            return TomlSections.Append(document, [.. StatePath, key], HashKey, Document.Quote(hash));
        }

        var editor = new Editor(document);
        if (state[HashKey] is not { } trusted)
        {
            editor.AddTo(state, [(HashKey, Document.Quote(hash))]);
        }
        else if (trusted.Value.Text != hash)
        {
            editor.Replace(trusted.Value, Document.Quote(hash));
        }

        return editor.Result();
    }

    private IEnumerable<(string Key, string Hash)> Expected(string hooksText)
    {
        var document = JsonEdits.Parse(hooksText);
        return from hook in SettingsHooks.PlacedIn(document)
               from file in Spellings
               select ($"{file}:{Label(hook.Event)}:{hook.GroupIndex}:{hook.HandlerIndex}", HashOf(document, hook));
    }

    private List<Slot> StatesIn(Document document) => (document.Root.At(StatePath)?.Slots ?? [])
        .FindAll(state => Spellings.Any(file => state.Name.StartsWith(file + ':', StringComparison.Ordinal)));

    private IEnumerable<string> HashesIn(string text) =>
        StatesIn(new Document(text, isToml: true)).Select(state => state.Value.TextOf(HashKey)).OfType<string>();

    // Codex hashes compact JSON with sorted keys and its defaults filled in.
    private static string HashOf(Document document, PlacedHook hook)
    {
        var timeout = hook.Handler["timeout"] is { } given ? document[given.Value.Extent] : "600";
        var command = Document.Quote(hook.Handler.TextOf("command") ?? "");
        var handler = $$"""{"async":false,"command":{{command}},"timeout":{{timeout}},"type":"command"}""";
        var matcher = hook.Group.TextOf("matcher") is { } pattern ? $",\"matcher\":{Document.Quote(pattern)}" : "";
        var identity = $$"""{"event_name":"{{Label(hook.Event)}}","hooks":[{{handler}}]{{matcher}}}""";
        return "sha256:" + Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(identity)));
    }

    private static string Label(string eventName) => JsonNamingPolicy.SnakeCaseLower.ConvertName(eventName);
}
