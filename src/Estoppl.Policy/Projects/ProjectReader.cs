using Tomlyn.Syntax;

namespace Estoppl.Policy;

/// <summary>
/// Reads the config files of one project, within limits that hold for all of them together. The limits are lower than for the user's
/// config, because most clients run a call when its hook takes too long.
/// </summary>
internal sealed class ProjectReader
{
    public const int MaxBytes = 128 << 10;
    public const int MaxPatterns = 100;
    public const int MaxBudgetsAndFlows = 50;

    private long bytes;
    private int patterns;
    private int budgetsAndFlows;

    /// <exception cref="ConfigException">The file is unreadable, wrong or past a limit.</exception>
    public ProjectLayer Read(string path, string? draft = null)
    {
        bytes += draft is null ? LengthOf(path) : System.Text.Encoding.UTF8.GetByteCount(draft);
        if (bytes > MaxBytes)
        {
            throw new ConfigException(
                path, 0, $"a project's config may have up to {MaxBytes >> 10} KiB", "Shorten its lists with * patterns.");
        }

        var text = draft ?? ConfigFile.ReadText(path).TrimStart('\uFEFF');
        var root = TomlTree.Parse(text, path);
        root.AllowOnly(ConfigKeys.TopLevel);
        CheckCounts(root, path);

        var recordedText = ApiKeyMask.Apply(text, root.Table("ledger")[LedgerSettings.ApiKeyName]);
        var ignored = ProjectKeys.RemoveLoosening(root);
        return new ProjectLayer(new EstopplConfig(recordedText, path, root), root, ignored);
    }

    // A repository can hold a link to a device, which would hang the reader, or to a key, which an error would quote.
    private static long LengthOf(string path)
    {
        const string Fix = "Put a plain file there, or remove it.";
        try
        {
            var target = File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path;
            if (!File.Exists(target) || FileStatus.Of(target) is { IsFile: false } || Path.GetExtension(target) != ".toml")
            {
                throw new ConfigException(path, 0, "this is neither a file nor a link to a .toml file", Fix);
            }

            return new FileInfo(target).Length;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new ConfigException(path, 0, $"the config cannot be read ({failure.Message.TrimEnd('.')})", Fix);
        }
    }

    private static int CountPatterns(ConfigValue value)
    {
        if (value is not ConfigTable table)
        {
            return value.Items?.Sum(CountPatterns) ?? 0;
        }

        var isPattern = table["operator"]?.Scalar is StringValueSyntax { Value: "matches" or "not_matches" };
        return (isPattern ? 1 : 0) + table.Entries.Values.Sum(CountPatterns);
    }

    private void CheckCounts(ConfigTable root, string path)
    {
        patterns += CountPatterns(root) + root.Table("guards").Table("patterns").Entries.Count;
        if (patterns > MaxPatterns)
        {
            throw new ConfigException(
                path, 0, $"a project's config may have up to {MaxPatterns} regular expressions", "Join some of them with |.");
        }

        budgetsAndFlows += (root["budgets"]?.Items?.Count ?? 0) + (root["flows"]?.Items?.Count ?? 0);
        if (budgetsAndFlows > MaxBudgetsAndFlows)
        {
            throw new ConfigException(
                path, 0, $"a project's config may have up to {MaxBudgetsAndFlows} budgets and flows", "Give one a list of tools.");
        }
    }
}
