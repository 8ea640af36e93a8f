using CsCheck;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Wrapping;
using static Estoppl.Clients.Tests.Texts;

namespace Estoppl.Clients.Tests;

/// <summary>Generates configs in every layout that the two formats allow.</summary>
public sealed class RoundTripProperties
{
    private const StringSplitOptions NoEmptyWords = StringSplitOptions.RemoveEmptyEntries;
    private const string Secret = "s3cret";

    private static readonly Gen<string> JsonFiles = Gen.Int.Select(seed => new Layout(new Random(seed)).JsonFile());
    private static readonly Gen<string> TomlFiles = Gen.Int.Select(seed => new Layout(new Random(seed)).TomlFile());
    private static readonly Gen<string> Files = Gen.OneOf(JsonFiles, TomlFiles);

    [Fact]
    public void Unwrapping_gives_back_the_text_and_wrapping_twice_changes_nothing() => Files.ForAll(
        before =>
        {
            var (wrapped, servers) = Wrap(before);

            Assert.All(servers, server => Assert.Equal(ServerStatus.Guarded, server.Status));
            Assert.Equal(wrapped.Text, Wrapped(wrapped.Text));
            Assert.Equal(before, Unwrapped(wrapped.Text, before));
        },
        cases: 1500);

    [Fact]
    public void A_wrapped_entry_starts_the_same_server_with_no_secret_on_its_command_line() => Files.ForAll(before =>
    {
        Assert.All(Servers(before).Zip(Servers(Wrapped(before))), pair =>
        {
            var (was, now) = pair;
            Assert.Equal(Options.Program, now.Command);
            Assert.DoesNotContain(now.Arguments, argument => argument.Contains(Secret));
            Assert.Subset(now.Variables.Values.ToHashSet(), was.Variables.Values.Concat(was.Headers.Values).ToHashSet());
            if (was.Url is null)
            {
                Assert.Equal(["--", was.Command, .. was.Arguments], now.Arguments.Skip(7));
            }
        });
    });

    [Fact]
    public void Secrets_leave_no_copy_and_come_back_as_they_were_written() => Gen.Select(Files, Gen.Bool, Gen.Bool).ForAll(
        choice =>
        {
            var (layout, wasWrapped, isEscaped) = choice;
            var before = layout.Replace("X-A", "X-Auth").Replace("?k=", "?key=").Replace(Secret, isEscaped ? @"\u0061s3cret-77" : "s3cret-77");
            using var home = new Home();
            var file = home.Write(Parse(before).IsToml ? "servers.toml" : "servers.json", before);
            if (wasWrapped)
            {
                home.Wrapper.Wrap(file, Options);
            }

            Assert.Null(home.Wrapper.Wrap(file, Options with { MovesSecrets = true }).Error);

            Assert.Empty(home.FilesInClearWith(Secret));
            Assert.False(home.Wrapper.Wrap(file, Options with { MovesSecrets = true }).Changed);
            Assert.Null(home.Wrapper.Unwrap(file).Error);
            Assert.Equal(before, File.ReadAllText(file.Path));
            Assert.Empty(home.Secrets.All());
        },
        cases: 120);

    [Fact]
    public void Values_edited_since_are_kept_with_or_without_a_backup() => Files.ForAll(before =>
    {
        var edited = Wrapped(before).Replace(Secret, "rotated");
        var expected = Servers(before.Replace(Secret, "rotated"));

        Assert.Equivalent(expected, Servers(Unwrapped(edited, before)), strict: true);
        Assert.Equivalent(expected, Servers(Unwrapped(edited)), strict: true);
    });

    [Fact]
    public void Damaged_text_is_refused_with_a_line_or_handled() => Gen.Select(Files, Gen.Int[0, 9999], Gen.Int[1, 9], Gen.Bool).ForAll(
        damage =>
        {
            var (file, position, length, wrapFirst) = damage;
            var text = wrapFirst ? Wrapped(file) : file;
            var start = position % text.Length;
            Document document;
            try
            {
                document = new Document(text.Remove(start, Math.Min(length, text.Length - start)), Parse(file).IsToml);
            }
            catch (ClientFileException refusal)
            {
                Assert.InRange(refusal.Line.Value, 1, text.Count('\n') + 1);
                return;
            }

            var wrapper = new DocumentWrapper(Catalog.KnownClients.Other, Parse(file));
            var wrapped = wrapper.Wrap(document, Options);
            Assert.True(wrapper.Unwrap(wrapped.Document, _ => true).Servers.Count <= wrapped.Servers.Count);
        },
        cases: 2000);

    private sealed class Layout(Random random)
    {
        private readonly string newLine = random.Next(2) == 0 ? "\n" : "\r\n";

        public string JsonFile() => Gap("//") + Json(Table(("other", List("1", "null")), ("mcpServers", Entries(toml: false)))) + Gap("//");

        public string TomlFile() => $"model = 'é'{newLine}" + Sections(Entries(toml: true), "mcp_servers") + Pick("", newLine, " # end");

        private Members Entries(bool toml) =>
            Table([.. Enumerable.Range(0, random.Next(1, 4)).Select(index => ($"{Pick("s", "a b", "é.")}{index}", (object)Entry(toml)))]);

        private Members Entry(bool toml)
        {
            var words = Enumerable.Range(0, random.Next(3))
                .Select(_ => Pick("\"-y\"", "\"--\"", "\"é, #//\"", "\"\\u00e9\\\"\"", "\"\""))
                .ToArray();
            var env = Maybe(("env", Table(Maybe(("KEY", $"\"{Secret}\"")))));
            var passed = toml ? Maybe(("env_vars", List([.. words.Take(1), .. Pick("", "\"DISPLAY\"").Split(' ', NoEmptyWords)]))) : [];
            (string, object)[] members = random.Next(2) == 0
                ? [("command", Pick("\"npx\"", toml ? @"'C:\x.exe'" : "\"\\/x\"")), .. Maybe(("args", List(words))), .. env, .. passed]
                :
                [
                    (toml ? "url" : Pick("url", "serverUrl", "httpUrl"),
                        Pick("\"https://a.example/mcp\"", $"\"https://a.example/?k={Secret}\"")),
                    .. Maybe((toml ? "http_headers" : "headers", Table([.. Maybe(("X-A", $"\"{Secret}\"")), .. Maybe(("B", "\"b\""))]))),
                    .. toml ? [] : env.Concat(Maybe(("type", Pick("\"http\"", "\"sse\"")))),
                ];
            return Table([.. members.Concat(Maybe(("timeout", "60"))).OrderBy(_ => random.Next())]);
        }

        private string Json(object value) => value switch
        {
            Members table => Run("{", table.Select(member => $"\"{member.Name}\":{Pick("", " ")}{Json(member.Value)}"), "}", "//"),
            string[] items => Run("[", items, "]", "//"),
            _ => (string)value,
        };

        // Each table becomes a section of its own, dotted keys or an inline table.
        private string Sections(Members table, string path)
        {
            var own = table.Where(member => member.Value is Members && random.Next(2) == 0).ToList();
            var lines = table.Except(own).SelectMany(member => Pairs(member.Name, member.Value));
            return $"{newLine}[{path}]"
                + string.Concat(lines.Select(line => Pick("", " # a, b", newLine) + newLine + Pick("", "  ") + line))
                + string.Concat(own.Select(member => Sections((Members)member.Value, $"{path}.{Key(member.Name)}")));
        }

        private string[] Pairs(string name, object value) => value switch
        {
            Members { Count: > 0 } table when random.Next(2) == 0 && Key(name) is var key =>
                [.. table.SelectMany(member => Pairs(member.Name, member.Value)).Select(pair => $"{key}.{pair}")],
            Members table =>
                [$"{Key(name)} = {{{string.Join(Pick(",", ", "), table.SelectMany(member => Pairs(member.Name, member.Value)))} }}"],
            string[] items => [$"{Key(name)}={Run("[", items, "]", "#")}"],
            _ => [$"{Key(name)} = {value}"],
        };

        private string Key(string name) => name.Any(character => character is ' ' or '.') || random.Next(4) == 0 ? $"\"{name}\"" : name;

        private string Run(string open, IEnumerable<string> parts, string close, string comment)
        {
            var inside = string.Join(",", parts.Select(part => Gap(comment) + part + Pick("", "", Gap(comment))));
            return open + inside + (inside.Length > 0 ? Pick("", ",") : "") + Gap(comment) + close;
        }

        private string Gap(string comment) =>
            Pick("", " ", newLine + "  ", newLine + "\t", $" {comment} a, \"b\" é{newLine} ", comment == "//" ? "/*,*/" : "");

        private static Members Table(params (string, object)[] members) => [.. members];

        private static string[] List(params string[] items) => items;

        private (string, object)[] Maybe((string, object) member) => random.Next(3) == 0 ? [] : [member];

        private string Pick(params string[] choices) => choices[random.Next(choices.Length)];
    }

    private sealed class Members : List<(string Name, object Value)>;
}
