using System.Collections.Concurrent;
using System.Formats.Tar;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Estoppl.EndToEnd.Tests;

/// <summary>An npm registry, and a Python index as PEP 503 has it, that serve only what a test publishes.</summary>
internal sealed class LoopbackRegistry : IAsyncDisposable
{
    private readonly WebApplication app;
    private readonly ConcurrentDictionary<string, byte[]> archives = new();
    private readonly ConcurrentDictionary<string, JsonObject> packuments = new();
    private readonly ConcurrentDictionary<(string Name, string Version), string> wheelLinks = new();

    public LoopbackRegistry()
    {
        var builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        app = builder.Build();
        app.Run(AnswerAsync);
        app.Start();
        Url = app.Urls.Single();
    }

    public string Url { get; }

    /// <summary>The bearer token that every request must carry; null for none.</summary>
    public string? Token { get; set; }

    /// <summary>Called before an archive is sent.</summary>
    public Func<HttpContext, Task> BeforeDownload { get; set; } = _ => Task.CompletedTask;

    public Task StopAsync() => app.StopAsync();

    public ValueTask DisposeAsync() => app.DisposeAsync();

    /// <summary>Makes it the latest version, in the place of any earlier one of the same number.</summary>
    public void PublishNpm(JsonObject manifest, IEnumerable<(string Path, byte[] Content)> files)
    {
        var packed = new MemoryStream();
        using (var tar = new TarWriter(new GZipStream(packed, CompressionLevel.Fastest), TarEntryFormat.Gnu))
        {
            foreach (var (path, content) in files.Prepend(("package.json", Encoding.UTF8.GetBytes(manifest.ToJsonString()))))
            {
                var entry = new GnuTarEntry(TarEntryType.RegularFile, $"package/{path}") { DataStream = new MemoryStream(content) };
                entry.ModificationTime = DateTimeOffset.UnixEpoch;
                tar.WriteEntry(entry);
            }
        }

        var name = (string)manifest["name"];
        var version = (string)manifest["version"];
        var address = $"/{name}/-/{name.Split('/')[^1]}-{version}.tgz";
        archives[address] = packed.ToArray();
        var listed = manifest.DeepClone();
        var integrity = $"sha512-{Convert.ToBase64String(SHA512.HashData(archives[address]))}";
        listed["dist"] = new JsonObject { ["tarball"] = Url + address, ["integrity"] = integrity };
        var packument = packuments.GetOrAdd(name, _ => new JsonObject { ["name"] = name, ["versions"] = new JsonObject() });
        packument["versions"][version] = listed;
        packument["dist-tags"] = new JsonObject { ["latest"] = version };
    }

    /// <summary>Publishes a package of <c>tests/node</c> with all that it depends on, as they are installed there.</summary>
    public void PublishInstalled(string name)
    {
        var waiting = new Queue<string>([Repository.PathOf($"tests/node/node_modules/{name}")]);
        var done = new HashSet<string>();
        while (waiting.TryDequeue(out var folder))
        {
            if (!done.Add(folder))
            {
                continue;
            }

            var manifest = JsonNode.Parse(File.ReadAllText(Path.Combine(folder, "package.json"))).AsObject();
            var paths = Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(folder, path))
                .Where(path => path != "package.json" && !path.StartsWith("node_modules/", StringComparison.Ordinal))
                .Where(path => Path.GetExtension(path) is ".js" or ".cjs" or ".mjs" or ".json" or ".md");
            PublishNpm(manifest, paths.Select(path => (path, File.ReadAllBytes(Path.Combine(folder, path)))));
            foreach (var (dependency, _) in manifest["dependencies"]?.AsObject() ?? [])
            {
                var above = folder;
                while (!Directory.Exists(Path.Combine(above, "node_modules", dependency)))
                {
                    above = Path.GetDirectoryName(above);
                }

                waiting.Enqueue(Path.Combine(above, "node_modules", dependency));
            }
        }
    }

    /// <summary>A wheel whose one program has its name, and runs <c>main</c> of its module.</summary>
    public void PublishWheel(string name, string version, params (string Path, string Text)[] content)
    {
        var module = name.Replace('-', '_');
        var info = $"{module}-{version}.dist-info";
        List<(string Path, string Text)> files =
        [
            .. content,
            ($"{info}/METADATA", $"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"),
            ($"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"),
            ($"{info}/entry_points.txt", $"[console_scripts]\n{name} = {module}:main\n"),
        ];
        files.Add(($"{info}/RECORD", string.Concat(files.Select(file => $"{file.Path},,\n")) + $"{info}/RECORD,,\n"));
        var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (path, text) in files)
            {
                using var writer = new StreamWriter(zip.CreateEntry(path).Open());
                writer.Write(text);
            }
        }

        var file = $"{module}-{version}-py3-none-any.whl";
        archives[$"/files/{file}"] = packed.ToArray();
        var hash = Convert.ToHexStringLower(SHA256.HashData(packed.ToArray()));
        wheelLinks[(name, version)] = $"<a href=\"/files/{file}#sha256={hash}\">{file}</a>";
    }

    private async Task AnswerAsync(HttpContext context)
    {
        var path = Uri.UnescapeDataString(context.Request.Path.Value);
        var response = context.Response;
        response.Headers.CacheControl = "no-cache";
        if (Token is not null && context.Request.Headers.Authorization != $"Bearer {Token}")
        {
            response.StatusCode = StatusCodes.Status401Unauthorized;
        }
        else if (archives.TryGetValue(path, out var archive))
        {
            await BeforeDownload(context);
            response.ContentLength = archive.Length;
            await response.Body.WriteAsync(archive);
        }
        else if (packuments.TryGetValue(path[1..], out var packument))
        {
            response.ContentType = "application/json";
            await response.WriteAsync(packument.ToJsonString());
        }
        else if (path.Split('/') is ["", "simple", var name, ""])
        {
            response.ContentType = "text/html";
            var links = wheelLinks.Where(link => link.Key.Name == name).Select(link => link.Value);
            await response.WriteAsync($"<!DOCTYPE html><html><body>{string.Concat(links)}</body></html>");
        }
        else
        {
            response.StatusCode = StatusCodes.Status404NotFound;
        }
    }
}
