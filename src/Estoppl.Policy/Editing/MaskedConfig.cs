namespace Estoppl.Policy;

/// <summary>A config's text as pages and the ledger get it, without the API key, and the way back to a text that can be saved.</summary>
public static class MaskedConfig
{
    /// <summary>Every line keeps its number. It takes any text, also one that is not valid TOML.</summary>
    public static string Hide(string text)
    {
        if (!text.Contains(LedgerSettings.ApiKeyName, StringComparison.Ordinal) && !text.Contains('\\'))
        {
            return text;
        }

        try
        {
            var key = TomlTree.Parse(text, "").Table("ledger")[LedgerSettings.ApiKeyName];
            if (key is not null)
            {
                return ApiKeyMask.Apply(text, key);
            }
        }
        catch (ConfigException)
        {
            // The key is then found by its name alone.
        }

        return string.Join('\n', text.Split('\n').Select(ApiKeyMask.MaskAssignment));
    }

    /// <summary>Where an edited text still has the mask for its API key, puts the key of the original text in its place.</summary>
    /// <exception cref="ConfigException">The edited text is not valid TOML, or the original has no key to put there.</exception>
    public static string RestoreKey(string edited, string original, string file)
    {
        string[] path = ["ledger", LedgerSettings.ApiKeyName];
        var editor = new ConfigEditor(edited, file);
        if (editor.Find(path) is not { Scalar: ApiKeyMask.Masked } mask)
        {
            return edited;
        }

        if (KeyIn(original, path) is not { } key)
        {
            var line = edited.AsSpan(0, mask.Start).Count('\n') + 1;
            throw new ConfigException(file, line, $"{LedgerSettings.ApiKeyName} is a mask, not a key", "Type the key, or remove the line.");
        }

        editor.Set(path, key);
        return editor.Text;
    }

    private static TomlLiteral? KeyIn(string text, string[] path)
    {
        try
        {
            return new ConfigEditor(text, "").Find(path) is { Scalar: not ApiKeyMask.Masked } key ? key.ToLiteral() : null;
        }
        catch (ConfigException)
        {
            return null;
        }
    }
}
