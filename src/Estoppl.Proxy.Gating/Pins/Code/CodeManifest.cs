using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>An installed package, or a local file.</summary>
/// <param name="Version">Empty for a file.</param>
public sealed record CodePart(string Name, string Version, string Integrity);

/// <summary>What a version consists of, and all that is needed to fetch the very same again. It is the payload of its entry.</summary>
public sealed record CodeManifest(IReadOnlyList<CodePart> Parts)
{
    /// <summary>The program that starts the server, inside its folder of the store.</summary>
    public string? Program { get; init; }

    /// <summary>The main package's own files, inside that folder. For Python that is a list of files and folders.</summary>
    public IReadOnlyList<string>? OwnPaths { get; init; }

    /// <summary>npm's lock file, without the addresses of registries.</summary>
    public string? NpmLock { get; init; }

    /// <summary>What the server must read to run: its folder of the store, and for Python the interpreter. Null if that is gone.</summary>
    public List<string>? FoldersToRun(string folder)
    {
        var python = Path.Combine(folder, Path.GetDirectoryName(Program) ?? "", "python");
        if (NpmLock is not null || new FileInfo(python).LinkTarget is not { } target)
        {
            return [folder];
        }

        var real = RealPath.Of(python);
        var linked = Path.GetDirectoryName(Path.GetFullPath(target, Path.GetDirectoryName(python)!))!;
        var installation = Path.GetFullPath("../..", real);

        // uv links to its Pythons through a folder for the minor version, under which the standard library is looked for too.
        var asLinked = Path.GetFullPath("..", linked);
        string[] folders = [folder, installation, RealPath.Of(asLinked) == installation ? asLinked : linked];
        return File.Exists(real) ? [.. folders.Distinct()] : null;
    }

    /// <summary>Null when it is lost or does not match its signed hash.</summary>
    public static CodeManifest? Of(Entry? entry) => CodeJson.Read(entry, CodeJson.Default.CodeManifest);
}

/// <summary>A scanner's finding in a version that awaits approval.</summary>
/// <param name="Place">A file and line, or a tool.</param>
/// <param name="IsNew">The pinned version does not have it, or could not be compared.</param>
public sealed record CodeFinding(string Rule, string Severity, string Place, string Detail, bool IsNew);

/// <summary>What was found out about a version that awaits approval, without letting it run freely.</summary>
/// <param name="Tools">Each definition as the server sent it; null if they were not read.</param>
/// <param name="Gaps">What was not examined and why, each as a sentence.</param>
public sealed record CodeReport(
    IReadOnlyList<CodeFinding> Findings, IReadOnlyList<string>? Tools, string? Instructions, IReadOnlyList<string> Gaps)
{
    /// <inheritdoc cref="CodeManifest.Of"/>
    public static CodeReport? Of(Entry? entry) => CodeJson.Read(entry, CodeJson.Default.CodeReport);
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(CodeManifest))]
[JsonSerializable(typeof(CodeReport))]
internal sealed partial class CodeJson : JsonSerializerContext
{
    private const int MaxStoredBytes = 1 << 20;

    public static T? Read<T>(Entry? entry, JsonTypeInfo<T> type)
        where T : class
    {
        var payload = entry is null ? Payload.None : Payload.Of(entry);
        return payload is { State: PayloadState.Whole, Text: { } text } ? JsonSerializer.Deserialize(text, type) : null;
    }

    public static EntryDraft Attach<T>(EntryDraft draft, T value, JsonTypeInfo<T> type) =>
        draft.WithPayload(JsonSerializer.SerializeToUtf8Bytes(value, type), EntryField.OutputHash, MaxStoredBytes);
}
