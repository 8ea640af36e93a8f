using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace Estoppl.Policy;

/// <summary>A YAML value with its line. It remembers being read, so that whatever an importer passes over can be named.</summary>
internal sealed class YamlValue
{
    /// <summary>Aliases can make a short file stand for billions of values.</summary>
    private const int MostValues = 100_000;

    public int Line { get; private set; }

    /// <summary>The key that it stands under; for an item, that of its list.</summary>
    public string Key { get; private set; } = "";

    /// <summary>Where its text starts, which for a block is the line after the key.</summary>
    public int TextLine { get; private init; }

    public string? Text { get; private init; }

    public List<YamlValue>? Items { get; private init; }

    public List<YamlValue>? Members { get; private init; }

    public bool IsRead { get; private set; }

    public bool IsEmpty => Text is "" or "~" or "null" || Items is [] || Members is [];

    public bool? Flag => Text?.ToLowerInvariant() switch { "true" or "yes" or "on" => true, "false" or "no" or "off" => false, _ => null };

    /// <summary>One text or a list of them; null for anything else.</summary>
    public string[]? Texts => IsEmpty ? [] : Text is not null ? [Text] : Items?.TrueForAll(item => item.Text is not null) == true
        ? [.. Items.Select(item => item.Text!)]
        : null;

    public YamlValue? this[string key] => Members?.Find(member => member.Key == key);

    /// <exception cref="ConfigException">It is not one YAML document of a sensible size.</exception>
    public static YamlValue Parse(string text, string file)
    {
        var parser = new Parser(new StringReader(text));
        try
        {
            parser.Consume<StreamStart>();
            var root = parser.TryConsume<DocumentStart>(out _) ? new Reader(parser, file).Read(depth: 0) : null;
            return root is not null && parser.TryConsume<DocumentEnd>(out _) && parser.TryConsume<DocumentStart>(out var second)
                ? throw new ConfigException(
                    file, (int)second.Start.Line, "a second YAML document starts here", "Import each from its own file.")
                : root ?? new YamlValue { Text = "" };
        }
        catch (Exception failure) when (failure is YamlException or InvalidOperationException or EndOfStreamException or ArgumentException)
        {
            // For some faults, such as half a surrogate pair, YamlDotNet throws without a place.
            var line = (int)((failure as YamlException)?.Start.Line ?? parser.Current?.End.Line ?? 0);
            throw new ConfigException(
                file, line, "this is not valid YAML", "Check the indentation and the quotes here and on the line before.");
        }
    }

    /// <summary>Marks all of it as dealt with.</summary>
    public YamlValue Take()
    {
        IsRead = true;
        return this;
    }

    /// <summary>The outermost values of which nothing was taken.</summary>
    public IEnumerable<YamlValue> Unread() =>
        IsRead || IsEmpty ? [] : !IsTouched() ? [this] : (Members ?? Items)!.SelectMany(inner => inner.Unread());

    private bool IsTouched() => IsRead || (Members ?? Items)?.Exists(inner => inner.IsTouched() || inner.IsEmpty) == true;

    private sealed class Reader(IParser parser, string file)
    {
        private readonly Dictionary<AnchorName, YamlValue> anchors = [];
        private int count;

        public YamlValue Read(int depth)
        {
            var start = parser.Consume<ParsingEvent>();
            var line = (int)start.Start.Line;
            Count(line, depth);
            var value = start switch
            {
                AnchorAlias alias => anchors.TryGetValue(alias.Value, out var known)
                    ? Copy(known, line, depth)
                    : throw new ConfigException(
                        file, line, $"the alias {Wording.Show(alias.Value.Value)} has no anchor", "Define it first."),
                Scalar scalar => new YamlValue
                {
                    Text = scalar.Value,
                    TextLine = line + (scalar.Style is ScalarStyle.Literal or ScalarStyle.Folded ? 1 : 0)
                },
                SequenceStart => new YamlValue { Items = ReadItems(depth) },
                _ => new YamlValue { Members = ReadMembers(depth) },
            };
            value.Line = line;
            if (start is NodeEvent { Anchor: { IsEmpty: false } anchor })
            {
                anchors[anchor] = value;
            }

            return value;
        }

        private void Count(int line, int depth)
        {
            if (++count > MostValues || depth > ConfigFile.MaxNesting)
            {
                throw new ConfigException(
                    file,
                    line,
                    $"the file has over {MostValues:N0} values or is nested over {ConfigFile.MaxNesting} deep",
                    "Check that it is the right one.");
            }
        }

        private YamlValue Copy(YamlValue value, int line, int depth)
        {
            Count(line, depth);
            return new YamlValue
            {
                Line = value.Line,
                Key = value.Key,
                Text = value.Text,
                TextLine = value.TextLine,
                Items = value.Items?.ConvertAll(item => Copy(item, line, depth + 1)),
                Members = value.Members?.ConvertAll(member => Copy(member, line, depth + 1)),
            };
        }

        private List<YamlValue> ReadItems(int depth)
        {
            var items = new List<YamlValue>();
            while (!parser.TryConsume<SequenceEnd>(out _))
            {
                items.Add(Read(depth + 1));
            }

            return items;
        }

        private List<YamlValue> ReadMembers(int depth)
        {
            var (members, merged, keys) = (new List<YamlValue>(), new List<YamlValue>(), new HashSet<string>());
            while (!parser.TryConsume<MappingEnd>(out _))
            {
                var (key, value) = (Read(depth + 1), Read(depth + 1));
                if (key.Text is null || !keys.Add(key.Text))
                {
                    throw new ConfigException(
                        file, key.Line, "this key is not plain text, or is given twice", "Merge the two, or remove one.");
                }

                (value.Key, value.Line) = (key.Text, key.Line);
                value.Items?.ForEach(item => item.Key = key.Text);
                var merges = key.Text == "<<" && (value.Items ?? [value]).TrueForAll(each => each.Members is not null);
                merged.AddRange(merges ? (value.Items ?? [value]).SelectMany(each => each.Members!) : []);
                members.AddRange(merges ? [] : [value]);
            }

            return [.. members, .. merged.Where(member => keys.Add(member.Key))];
        }
    }
}
