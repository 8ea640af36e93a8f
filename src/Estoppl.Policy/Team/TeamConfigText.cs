using System.Text.Json;
using System.Text.Json.Nodes;

namespace Estoppl.Policy;

/// <summary>Reads and edits the TOML of a team's policy. An edit leaves every other line as it was written, comments too.</summary>
public static class TeamConfigText
{
    /// <summary>Every hook reads the team's policy, and most clients run a call when its hook takes too long.</summary>
    public const int MaxLength = 256 << 10;

    /// <summary>Each edit parses the text anew, so a longer list is written in one piece.</summary>
    private const int MaxItemEdits = 200;

    private const string Rules = TeamPolicy.RulesField;

    /// <summary>The text of a policy that has only these rules.</summary>
    public static string Of(JsonObject rules) => JsonAsToml.Table(Rules, JsonElement.Parse(rules.ToJsonString()));

    /// <summary>The <c>[rules]</c> table in JSON.</summary>
    /// <exception cref="ConfigException">The text is not TOML.</exception>
    public static JsonObject RulesIn(string text)
    {
        try
        {
            return TomlAsJson.Of(Parse(text, ConfigFile.Name).Table(Rules)).AsObject();
        }
        catch (ConfigException mistake)
        {
            throw TeamPolicy.Reword(mistake, mistake.Line);
        }
    }

    /// <summary>The text with these rules in place of its own. Only what differs is written anew.</summary>
    public static string WithRules(string text, JsonObject rules)
    {
        var editor = EditorOf(text);
        Update(editor, [Rules], RulesIn(text), rules);
        return editor.Text;
    }

    /// <summary>The text with one more entry under <c>allow</c> or <c>ban</c> of <c>[allowed_servers]</c>.</summary>
    /// <param name="entry">Its keys and their texts. A null is left out.</param>
    public static string WithServerEntry(string text, string list, IEnumerable<(string Key, string? Value)> entry)
    {
        var pairs = entry.Where(pair => pair.Value is not null).Select(pair => (pair.Key, TomlLiteral.Text(pair.Value!)));
        var editor = EditorOf(text);
        editor.AddItem([AllowedServers.TableName, list], TomlLiteral.Table([.. pairs]));
        return editor.Text;
    }

    /// <param name="action">What happens to a server that no entry allows: <c>observe</c> or <c>block</c>.</param>
    public static string WithUnlisted(string text, string action)
    {
        var editor = EditorOf(text);
        editor.Set([AllowedServers.TableName, AllowedServers.UnlistedKey], TomlLiteral.Text(action));
        return editor.Text;
    }

    internal static ConfigTable Parse(string text, string path)
    {
        if (text.Length > ConfigFile.MaxBytes)
        {
            throw new ConfigException(path, 0, "it is larger than 1 MiB", "Shorten its lists with * patterns.");
        }

        return TomlTree.Parse(text.TrimStart('\uFEFF'), path);
    }

    private static ConfigEditor EditorOf(string text) => new(text, TeamPolicy.Name);

    private static void Update(ConfigEditor editor, string[] path, JsonNode? before, JsonNode? after)
    {
        if (JsonNode.DeepEquals(before, after))
        {
            return;
        }

        if (after is null)
        {
            editor.Remove(path);
        }
        else if (after is JsonObject { Count: > 0 } table)
        {
            // New keys come first, since a table that is only implied would go with its last key.
            var old = before as JsonObject ?? [];
            foreach (var key in table.Concat(old).Select(member => member.Key).Distinct())
            {
                Update(editor, [.. path, key], old[key], table[key]);
            }
        }
        else if (after is JsonArray { Count: > 0 and <= MaxItemEdits } items && before is JsonArray { Count: <= MaxItemEdits } or null)
        {
            UpdateList(editor, path, [.. before as JsonArray ?? []], items);
        }
        else
        {
            editor.Set(path, LiteralOf(after));
        }
    }

    // Each item that stays keeps its comments.
    private static void UpdateList(ConfigEditor editor, string[] path, List<JsonNode?> written, JsonArray wanted)
    {
        for (var index = 0; index < wanted.Count; index++)
        {
            var found = written.FindIndex(index, item => JsonNode.DeepEquals(item, wanted[index]));
            if (found < 0)
            {
                editor.InsertItem(path, index, LiteralOf(wanted[index]!));
                written.Insert(index, wanted[index]);
            }
            else
            {
                RemoveItems(index, found - index);
            }
        }

        RemoveItems(wanted.Count, written.Count - wanted.Count);

        void RemoveItems(int index, int count)
        {
            for (var removed = 0; removed < count; removed++)
            {
                editor.Remove([.. path, $"{index}"]);
                written.RemoveAt(index);
            }
        }
    }

    private static TomlLiteral LiteralOf(JsonNode value) => value switch
    {
        JsonObject table => TomlLiteral.Table([.. table.Select(member => (member.Key, LiteralOf(member.Value!)))]),
        JsonArray items => TomlLiteral.List(items.Select(item => LiteralOf(item!))),
        _ when value.GetValueKind() == JsonValueKind.String => TomlLiteral.Text((string)value!),
        _ => TomlLiteral.OfScalar(value.ToJsonString()),
    };
}
