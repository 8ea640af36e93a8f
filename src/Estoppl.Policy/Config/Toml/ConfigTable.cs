namespace Estoppl.Policy;

/// <summary>A table of the config, however it was written: under a header, inline or with dotted keys.</summary>
internal sealed class ConfigTable(string file, int line, string name) : ConfigValue(file, line, name)
{
    public OrderedDictionary<string, ConfigValue> Entries { get; } = [];

    public ConfigValue? this[string key] => Entries.GetValueOrDefault(key);

    public string NameOf(string key)
    {
        var shown = key.Length is > 0 and < 100 && key.All(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '-') ? key : Wording.Show(key);
        return Name.Length == 0 ? shown : $"{Name}.{shown}";
    }

    /// <summary>The table under a key; an absent one reads as empty.</summary>
    public ConfigTable Table(string key) => this[key]?.AsTable() ?? new ConfigTable(File, Line, NameOf(key));

    public ConfigValue Required(string key, string example) =>
        this[key] ?? throw Error($"{Name} has no {key}", $"Add one, such as {key} = {example}.", new KeyExpectation(Name, key, example));

    /// <summary>Refuses every other key. Call it before reading, so that a misspelt key is not reported as a missing one.</summary>
    public void AllowOnly(string[] known)
    {
        foreach (var (key, value) in Entries)
        {
            if (!known.Contains(key))
            {
                var place = Name.Length == 0 ? "at the top level" : $"in [{Name}]";
                throw value.Error($"unknown key {Wording.Show(key)} {place}", FixFor(key, known), new KeysExpectation(known));
            }
        }
    }

    private string FixFor(string key, string[] known)
    {
        var (nearest, isClose) = Spelling.Nearest(key, known);
        return (ConfigKeys.TableOf(key, Name), isClose) switch
        {
            ({ } table, true) => $"Did you mean \"{nearest}\"? If not, move it under {table}.",
            ({ } table, false) => $"Move it under {table}.",
            (null, true) => $"Did you mean \"{nearest}\"?",
            (null, false) => $"The nearest known key is \"{nearest}\"; use {Wording.OneOf(known)}.",
        };
    }
}
