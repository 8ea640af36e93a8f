namespace Estoppl.Policy;

/// <summary>Takes one edit back out of a config that has been edited since. It compares settings, not lines.</summary>
public sealed class ConfigReversal
{
    private static readonly string[] NamingKeys = ["name", "rule", "tool"];

    private readonly ConfigEditor editor;
    private readonly string file;

    private ConfigReversal(string current, string file)
    {
        editor = new ConfigEditor(current, file);
        this.file = file;
    }

    /// <summary>The current text without what changed from <paramref name="before"/> to <paramref name="after"/>.</summary>
    /// <exception cref="ConfigException">A later edit changed the same setting, or one of the texts is not valid TOML.</exception>
    public static string Undo(string current, string before, string after, string file)
    {
        var reversal = new ConfigReversal(current, file);
        reversal.editor.RemovableComments.UnionWith(LinesOf(after).Except(LinesOf(before)));
        reversal.Revert([], new TomlLayout(before, file).Root, new TomlLayout(after, file).Root);
        return reversal.editor.Text;
    }

    /// <summary>Whether two texts hold the same settings. A text that is not valid TOML is like no other.</summary>
    public static bool HaveSameSettings(string one, string other)
    {
        try
        {
            return TomlNode.AreSame(new TomlLayout(one, "").Root, new TomlLayout(other, "").Root);
        }
        catch (ConfigException)
        {
            return false;
        }
    }

    private static IEnumerable<string> LinesOf(string text) => text.Split('\n').Select(line => line.Trim());

    /// <summary>The items of a list that another lacks. An item that stands twice counts twice.</summary>
    private static List<TomlNode> Lacking(TomlNode? list, TomlNode? other)
    {
        var lacking = new List<TomlNode>(list?.Items ?? []);
        foreach (var item in other?.Items ?? [])
        {
            var index = lacking.FindIndex(each => TomlNode.AreSame(each, item));
            if (index >= 0)
            {
                lacking.RemoveAt(index);
            }
        }

        return lacking;
    }

    private void Revert(string[] path, TomlNode? before, TomlNode? after)
    {
        var current = editor.Find(path);
        if (TomlNode.AreSame(before, after) || TomlNode.AreSame(before, current))
        {
            return;
        }

        TomlNode[] present = [.. new[] { before, after, current }.OfType<TomlNode>()];
        if (present.All(value => value.IsTable))
        {
            RevertTable(path, before, after);
        }
        else if (present.All(value => value.IsList) && Lacking(before, after).Count + Lacking(after, before).Count > 0)
        {
            RevertList(path, before, after);
        }
        else if (!TomlNode.AreSame(after, current))
        {
            throw ChangedSince(path);
        }
        else if (before is null)
        {
            editor.Remove(path);
        }
        else
        {
            editor.Set(path, before.ToLiteral());
        }

        if (before is null && editor.Find(path) is { } rest && !rest.Children.Any())
        {
            editor.Remove(path);
        }
    }

    private void RevertTable(string[] path, TomlNode? before, TomlNode? after)
    {
        var keys = new[] { before, after }.OfType<TomlNode>().SelectMany(table => table.Entries.Keys).Distinct();
        foreach (var key in keys)
        {
            Revert([.. path, key], before?.Entries.GetValueOrDefault(key), after?.Entries.GetValueOrDefault(key));
        }

        if (before is { Entries.Count: 0 })
        {
            editor.AddTable(path);
        }
    }

    private void RevertList(string[] path, TomlNode? before, TomlNode? after)
    {
        foreach (var added in Lacking(after, before))
        {
            var index = IndexOf(path, added);
            if (index >= 0)
            {
                editor.Remove([.. path, $"{index}"]);
            }
            else if (added.IsTable && Lacking(editor.Find(path), after).Exists(later => IsSameRule(later, added)))
            {
                throw ChangedSince(path);
            }
        }

        // The order of rules matters, so an item goes back behind the one that it followed.
        foreach (var removed in Lacking(before, after).Where(item => IndexOf(path, item) < 0))
        {
            var earlier = before!.Items.TakeWhile(item => item != removed);
            var index = earlier.Select(item => IndexOf(path, item)).LastOrDefault(place => place >= 0, -1);
            editor.InsertItem(path, index + 1, removed.ToLiteral());
        }

        if (before is { Items.Count: 0 } && !editor.Has(path))
        {
            editor.Set(path, TomlLiteral.List());
        }
    }

    /// <summary>Whether one table of a list is a later version of another, by the keys that name a rule.</summary>
    private static bool IsSameRule(TomlNode one, TomlNode other) =>
        NamingKeys.All(key => TomlNode.AreSame(one.Entries.GetValueOrDefault(key), other.Entries.GetValueOrDefault(key)));

    private int IndexOf(string[] path, TomlNode item) => editor.Find(path)?.Items.FindLastIndex(each => TomlNode.AreSame(each, item)) ?? -1;

    private ConfigException ChangedSince(string[] path) =>
        new(file, 0, $"{TomlSplices.KeyOf(path)} has been changed again since", "Undo the later change first, or edit the file by hand.");
}
