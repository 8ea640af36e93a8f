using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>What a server's entry asks a runner for.</summary>
/// <param name="Source">The <see cref="ServerSource.Id"/> of the main package, or of a local file.</param>
/// <param name="Asked">The main package's version, range or tag. Empty for local files.</param>
/// <param name="Setup">All else that decides what is installed and run: further packages, extras, the program and the Python.</param>
public sealed record CodeRequest(string Source, string Asked = "", string Setup = "");

/// <summary>A copy of a package in the <see cref="CodeStore"/>.</summary>
/// <param name="Hash">Of all that the folder holds.</param>
/// <param name="NeedsBuild">It has install scripts that have not run.</param>
public sealed record StoredCode(string Folder, string Hash, bool NeedsBuild);

/// <summary>One version of a server's code: a package with its dependencies, or local files.</summary>
/// <param name="Hash">Covers the packages that the entry names, or the local files, and so tells this version from every other.</param>
public sealed record CodeVersion(CodeRequest Request, string Hash)
{
    private const string SourceField = "code_source";
    private const string AskedField = "code_asked";
    private const string SetupField = "code_setup";
    private const string HashField = "code_hash";
    private const string VersionField = "code_version";
    private const string IntegrityField = "code_integrity";
    private const string FolderField = "code_folder";
    private const string FolderHashField = "code_folder_hash";
    private const string NeedsBuildField = "code_needs_build";

    public string Source => Request.Source;

    /// <summary>The main package's version; null for local files.</summary>
    public string? Version { get; init; }

    /// <summary>The hash of the main package, or of the local program or script.</summary>
    public string? Integrity { get; init; }

    /// <summary>Null if it was not fetched into the store.</summary>
    public StoredCode? Stored { get; init; }

    /// <summary>The entry whose payload is its <see cref="CodeManifest"/>.</summary>
    public string EntryId { get; private init; } = "";

    public DateTimeOffset SeenAt { get; private init; }

    public bool IsPackage => Version is not null;

    /// <summary>The version, or for local files the start of their hash.</summary>
    public string Label => Version ?? Definition.ShortForm(Hash);

    /// <summary>The package's name or the file's path, without its kind.</summary>
    public string Name => Source[(Source.IndexOf(':') + 1)..];

    /// <param name="named">The packages that the entry names, the main one first.</param>
    public static CodeVersion OfPackages(CodeRequest request, IReadOnlyList<CodePart> named) =>
        new(request, HashOf(named)) { Version = named[0].Version, Integrity = named[0].Integrity };

    /// <param name="files">The program or script first. Their names are relative, so a second checkout is the same version.</param>
    public static CodeVersion OfFiles(string path, IReadOnlyList<CodePart> files) =>
        new(new CodeRequest($"local:{path}"), HashOf(files)) { Integrity = files[0].Integrity };

    /// <summary>Whether this is what an entry gets that makes this request.</summary>
    public bool Answers(CodeRequest request) => Request == request || Request with { Asked = Version ?? "" } == request;

    internal static CodeVersion Of(Entry entry)
    {
        var request = new CodeRequest(entry.Text(SourceField) ?? "", entry.Text(AskedField) ?? "", entry.Text(SetupField) ?? "");
        var folder = entry.Text(FolderField);
        return new CodeVersion(request, entry.Text(HashField) ?? "")
        {
            Version = entry.Text(VersionField),
            Integrity = entry.Text(IntegrityField),
            Stored = folder is null ? null : new StoredCode(folder, entry.Text(FolderHashField) ?? "", entry.Number(NeedsBuildField) == 1),
            EntryId = entry.EventId,
            SeenAt = entry.Timestamp,
        };
    }

    // The hash has a field of its own, so that an approval by Estoppl 1.0, which cannot show code, names no version.
    internal EntryDraft Draft(string server, string status)
    {
        var draft = new Pin(server, PinItem.Code, "", 0).Draft(status, hash: null);
        draft.Fields.Set(SourceField, Source).Set(HashField, Hash).Set(IntegrityField, Integrity);
        if (IsPackage)
        {
            draft.Fields.Set(VersionField, Version).Set(AskedField, Request.Asked).Set(SetupField, Request.Setup);
        }

        if (Stored is not null)
        {
            draft.Fields.Set(FolderField, Stored.Folder).Set(FolderHashField, Stored.Hash).Set(NeedsBuildField, Stored.NeedsBuild ? 1 : 0);
        }

        return draft;
    }

    private static string HashOf(IEnumerable<CodePart> parts)
    {
        var lines = parts.Select(part => RawJson.Quote($"{part.Name} {part.Version} {part.Integrity}").Bytes);
        return new Definition(RawJson.ArrayOf(lines).Bytes).Hash;
    }
}
