using System.Formats.Tar;
using System.IO.Compression;
using System.Text.Json;
using Estoppl.Scanner;
using Estoppl.Scanner.Advisories;
using Estoppl.Scanner.Configs;
using Estoppl.Scanner.Dependencies;
using Estoppl.Scanner.Packages;
using Estoppl.Scanner.Probing;
using Estoppl.Scanner.Sources;

namespace Estoppl.Fuzzing.Tests;

internal static class ScannerTargets
{
    public static Target[] All =>
    [
        new("manifest", ReadManifest,
            """
            package.json
            {"dependencies":{"a":"^1.0.0","b":"npm:@s/c@2.0.0","d":"git+https://a.example/d"},"devDependencies":{"e":"1.2.3"}}
            """,
            """
            package-lock.json
            {"packages":{"":{"dependencies":{"a":"1"}},"node_modules/a":{"version":"1.0.0","integrity":"sha512-AA==","dev":true}},
            "dependencies":{"b":{"version":"2.0.0","resolved":"https://a.example/b.tgz","dependencies":{}}}}
            """,
            "yarn.lock\n\"@s/a@^1\", b@npm:c@2:\n  version \"1.0.0\"\n  integrity sha512-AA==\n",
            "pnpm-lock.yaml\npackages:\n  '@s/a@1.0.0(b@2)':\n    resolution: {integrity: sha512-AA==}\n  /c/1.0.0:\n",
            "requirements.txt\na[x]==1.0 ; os_name=='a' \\\n  --hash=sha256:00 # why\n-e git+https://a.example/b#egg=b\nc @ file:///c\n",
            "pyproject.toml\nproject.dependencies = ['a>=1']\n[tool.poetry.dependencies]\nb = { version = '1.0' }",
            "pyproject.toml\n[dependency-groups]\nd = ['c']",
            "uv.lock\n[[package]]\nname = 'a'\nversion = '1.0'\nsource = { git = 'x' }\nwheels = [{ hash = 'sha256:00' }]\n",
            "Pipfile.lock\n{\"default\":{\"a\":{\"version\":\"==1.0\",\"hashes\":[\"sha256:00\"]}},\"develop\":{}}",
            """
            packages.lock.json
            {"dependencies":{"net10.0":{"A":{"type":"Direct","resolved":"1.0.0","contentHash":"AA=="}}}}
            """,
            "a.csproj\n<Project><PackageReference Include=\"A\" Version=\"[1.0]\"/><package id=\"B\" version=\"2\"/></Project>"),
        new("version", OrderVersions, "1!2.0rc1.post2.dev3+a.1\n2.0.0-beta.1+b\nv2.0", "1.0.0\n1.0.0-0\n1.0.0.1"),
        new("advisory", ReadAdvisory,
            """
            {"id":"X-1","aliases":["Y"],"summary":"s",
            "severity":[{"type":"CVSS_V3","score":"CVSS:3.1/AV:N/AC:L/PR:N/UI:N/S:C/C:H/I:L/A:N"}],
            "database_specific":{"severity":"HIGH"},"affected":[{"package":{"ecosystem":"npm","name":"a"},"versions":["0.1.0"],
            "ranges":[{"type":"SEMVER","events":[{"introduced":"0"},{"fixed":"1.2.0"},{"introduced":"2.0.0"},{"last_affected":"3.0.0"}]}]}]}
            """),
        new("launch-command", ReadCommand, "npx\n-y\n--package=@s/a@1.0.0\nb", "sh\n-c\nuv tool run --from a[x]@1.0 b", "npm:@s/a@next"),
        new("tool-schema", ReadSchema,
            """
            {"type":"object","required":["a","b","c"],"additionalProperties":false,
            "$defs":{"n":{"type":"integer","minimum":1,"multipleOf":2}},
            "properties":{"a":{"$ref":"#/$defs/n"},"b":{"type":"string","pattern":"^(x|[a-f]){2,3}\\d$","minLength":3,"format":"uri"},
            "c":{"type":"array","minItems":2,"items":{"anyOf":[{"enum":[1,"x"]},{"allOf":[{"const":null}]}]}}}}
            """),
        new("tarball", Unpack, "package/index.js\n../a"),
    ];

    /// <summary>The first line names the file.</summary>
    private static void ReadManifest(byte[] input)
    {
        var (name, text) = input.AsPair();
        if (Manifests.IsOne(name) && Input.Unless<ScanException, List<Dependency>>(() => Manifests.Read(name, text)) is { } packages)
        {
            Assert.All(packages, package => Assert.InRange(package.Place.Line ?? 1, 1, text.ReplaceLineEndings("\n").Count('\n') + 1));
            Assert.Equal("CycloneDX", Sbom.Of("subject", packages, []).Text("bomFormat"));
        }
    }

    private static void OrderVersions(byte[] input)
    {
        foreach (var ecosystem in new[] { Ecosystem.Npm, Ecosystem.PyPI, Ecosystem.NuGet })
        {
            var versions = input.AsText().Split('\n').Take(3).Select(ecosystem.Exact).OfType<string>().ToList();
            foreach (var (a, b, c) in from a in versions from b in versions from c in versions select (a, b, c))
            {
                Assert.Equal(Order(a, b), -Order(b, a));
                Assert.False(Order(a, b) <= 0 && Order(b, c) <= 0 && Order(a, c) > 0);
            }

            int Order(string left, string right) => Math.Sign(ecosystem.Compare(left, right).Value);
        }
    }

    private static void ReadAdvisory(byte[] input)
    {
        if (Input.Unless<JsonException, JsonElement?>(() => OutsideJson.Parse(input.AsText())) is { } record)
        {
            var (advisory, package) = (new Advisory(record), new Dependency(Ecosystem.Npm, "a", "1.0.0"));
            Assert.All(advisory.Aliases.Append(advisory.Id).Append(advisory.Summary), Assert.NotNull);
            Assert.True(advisory.Severity is not { } severity || Enum.IsDefined(severity));
            Assert.True(!advisory.Affects(package) || advisory.Packages.Contains(package.Key));
            Assert.True(advisory.FixFor(package) is not { } fix || Ecosystem.Npm.Compare(fix, package.Version) > 0);
        }
    }

    private static void ReadCommand(byte[] input)
    {
        Assert.All(LaunchedPackage.In(input.AsText().Split('\n')), package => Assert.StartsWith("pkg:", package.Purl));
        if (Input.Unless<ScanException, NpmSpec>(() => NpmSpec.Parse(input.AsText())) is { } spec)
        {
            Assert.Equal(spec, NpmSpec.Parse(spec.ToString()));
            Assert.DoesNotMatch(@"^[-.]|[\s:\\]", spec.ToString());
        }
    }

    private static void ReadSchema(byte[] input)
    {
        if (Input.Unless<JsonException, JsonElement?>(() => OutsideJson.Parse(input.AsText())) is { } schema)
        {
            var values = new OrdinaryValues(new Markers(1, file: null), isReadOnly: true, attempt: 0, new Dictionary<string, string>());
            var arguments = JsonElement.Parse(values.Members(new Shape(schema, schema)).ToJsonString());
            Assert.NotEqual("", new SchemaCheck(schema).Find(arguments)?.Problem);
        }
    }

    /// <summary>Tries the input as an archive, and as the name and link of an entry whose checksum is right.</summary>
    private static void Unpack(byte[] input)
    {
        var (name, link) = input.AsPair();
        var archive = new MemoryStream();
        if (name.Length > 0 && !input.Contains((byte)0))
        {
            using var writer = new TarWriter(archive, TarEntryFormat.Gnu, leaveOpen: true);
            writer.WriteEntry(link.Length > 0
                ? new GnuTarEntry(TarEntryType.SymbolicLink, name) { LinkName = link }
                : new GnuTarEntry(TarEntryType.RegularFile, name) { DataStream = new MemoryStream(input) });
        }

        foreach (var tar in new[] { input, archive.ToArray() })
        {
            var packed = new MemoryStream();
            using (var zip = new GZipStream(packed, CompressionLevel.NoCompression, leaveOpen: true))
            {
                zip.Write(tar);
            }

            packed.Position = 0;
            var files = Input.Unless<ScanException, SourceTree>(() => Tarball.Read(packed, "a.tgz"))?.Files ?? [];
            Assert.All(files, file => Assert.DoesNotContain("..", file.Path.Split('/')));
        }
    }
}
