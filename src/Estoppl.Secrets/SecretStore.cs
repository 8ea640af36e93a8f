using System.Text.Json;
using Estoppl.Secrets.Vaults;

namespace Estoppl.Secrets;

/// <summary>
/// The user's secrets. Each has a record in an owner-only folder, and its value is in the system's store, or beside the record
/// where the system has none. All of Estoppl's processes share it.
/// </summary>
/// <param name="usesSystemStore">False keeps every new value in a file.</param>
public sealed class SecretStore(string folder, bool usesSystemStore = true)
{
    public const string FolderName = "secrets";

    /// <summary>Linux refuses to start a program with a longer variable or argument.</summary>
    public const int MaxValueLength = 128 * 1024;

    private const string SpellingSuffix = "-spelling";

    public static SecretStore OfUser => new(Path.Combine(StateFolder.OfUser, FolderName));

    /// <summary>Whether the user has ever asked for secrets to be moved here.</summary>
    public bool IsInUse => Directory.Exists(folder);

    /// <summary>Where a new value goes.</summary>
    public VaultKind NewValuesGoTo => Preferred.Kind;

    private IVault Preferred => field ??= (usesSystemStore ? SystemVault() : null) ?? new FileVault(folder);

    public static string Describe(VaultKind kind) => kind switch
    {
        VaultKind.SecretService => "the desktop's keyring",
        VaultKind.Keychain => "the login keychain",
        VaultKind.Dpapi => "a file that Windows encrypts",
        _ => "an owner-only file",
    };

    public void StartUsing() => StateFolder.CreatePrivate(folder);

    public List<StoredSecret> All()
    {
        var files = IsInUse ? Directory.GetFiles(folder, "*.json") : [];
        var secrets = files.Select(path => Find(Path.GetFileNameWithoutExtension(path))).OfType<StoredSecret>();
        var byServer = secrets.OrderBy(secret => secret.Owner.Server, StringComparer.Ordinal);
        return [.. byServer.ThenBy(secret => secret.Name, StringComparer.Ordinal)];
    }

    /// <summary>Null for a record that is missing, damaged or of a later format.</summary>
    public StoredSecret? Find(string id)
    {
        if (!SecretReference.IsId(id) || !File.Exists(RecordPath(id)))
        {
            return null;
        }

        try
        {
            var secret = JsonSerializer.Deserialize(SharedFile.ReadAllBytes(RecordPath(id)), SecretJson.Default.StoredSecret);
            return secret is { Format: StoredSecret.CurrentFormat, Owner: not null } && secret.Id == id ? secret : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Null when the value was removed, by Estoppl or in the system's store.</summary>
    /// <exception cref="SecretException">The system's store is locked or does not answer.</exception>
    public string? Read(StoredSecret secret) => VaultOf(secret)?.Read(secret.Id);

    /// <summary>The literal that the client's file had, if it was kept.</summary>
    public string? ReadSpelling(StoredSecret secret) => secret.HasSpelling ? VaultOf(secret)?.Read(secret.Id + SpellingSuffix) : null;

    /// <summary>Stores a new secret or replaces one. A value that is in the system's store stays there.</summary>
    /// <exception cref="SecretException">The system's store is locked, does not answer, or gives back another value.</exception>
    public StoredSecret Save(StoredSecret secret, string value, string? spelling = null)
    {
        var earlier = Find(secret.Id);
        var isInSystemStore = earlier is { KeptIn: not (null or VaultKind.File) };
        var earlierVault = isInSystemStore ? VaultOf(earlier!) : null;
        var vault = earlierVault ?? Preferred;
        var saved = secret with
        {
            KeptIn = vault.Kind,
            Bus = (vault as SecretServiceVault)?.Bus,
            HasSpelling = spelling is not null,
            StoredAt = DateTimeOffset.UtcNow,
        };
        StartUsing();
        if (earlier is null && !secret.IsSignIn)
        {
            Add(saved, vault, value, spelling);
            return saved;
        }

        WriteValue(saved, vault, value, spelling);
        if (spelling is null && earlier is { HasSpelling: true })
        {
            vault.Delete(secret.Id + SpellingSuffix);
        }

        SaveRecord(saved);
        if (earlier is { KeptIn: VaultKind.File } && vault.Kind != VaultKind.File)
        {
            DeleteValue(earlier);
        }

        return saved;
    }

    /// <summary>Gives a secret to another server, or to the same server under another command.</summary>
    public void ChangeOwner(StoredSecret secret, SecretOwner owner) => SaveRecord(secret with { Owner = owner });

    /// <summary>Moves the values that were stored in files while the system's store was out of reach. Returns their number.</summary>
    public int MoveFilesToSystemStore()
    {
        // A sign-in may be refreshed at any moment, and moves by itself when it is next written.
        var inFiles = All().FindAll(secret => secret is { KeptIn: VaultKind.File, IsSignIn: false });
        if (inFiles.Count == 0 || NewValuesGoTo == VaultKind.File)
        {
            return 0;
        }

        var moved = 0;
        foreach (var secret in inFiles)
        {
            if (Read(secret) is { } value)
            {
                Save(secret, value, ReadSpelling(secret));
                moved++;
            }
        }

        return moved;
    }

    /// <summary>Deletes the value and keeps the record, so that a file's reference can still be explained and filled again.</summary>
    public void RemoveValue(StoredSecret secret)
    {
        DeleteValue(secret);
        SaveRecord(secret with { KeptIn = null, Bus = null, HasSpelling = false });
    }

    public void Delete(StoredSecret secret)
    {
        DeleteValue(secret);
        SharedFile.Delete(RecordPath(secret.Id));
    }

    // The record goes first. After a crash, a value without one would stay where no command finds it.
    private void Add(StoredSecret secret, IVault vault, string value, string? spelling)
    {
        SaveRecord(secret);
        try
        {
            WriteValue(secret, vault, value, spelling);
        }
        catch (SecretException)
        {
            // The system's store took nothing, so there is no secret to list.
            SharedFile.Delete(RecordPath(secret.Id));
            throw;
        }
    }

    private static void WriteValue(StoredSecret secret, IVault vault, string value, string? spelling)
    {
        var label = $"Estoppl: {secret.Name} of {secret.Owner.Server}";
        WriteChecked(vault, secret.Id, label, value);
        if (spelling is not null)
        {
            WriteChecked(vault, secret.Id + SpellingSuffix, $"{label}, as it was written", spelling);
        }
    }

    // The caller is about to delete the only other copy.
    private static void WriteChecked(IVault vault, string id, string label, string value)
    {
        vault.Write(id, label, value);
        if (vault.Read(id) != value)
        {
            throw new SecretException($"A secret was stored in {Describe(vault.Kind)}, which did not give it back. Nothing was moved.");
        }
    }

    private void DeleteValue(StoredSecret secret)
    {
        var vault = VaultOf(secret);
        vault?.Delete(secret.Id);
        if (secret.HasSpelling)
        {
            vault?.Delete(secret.Id + SpellingSuffix);
        }
    }

    private IVault? SystemVault()
    {
        if (OperatingSystem.IsWindows())
        {
            return new DpapiVault(folder);
        }

        return OperatingSystem.IsMacOS() ? KeychainVault.Find() : SecretServiceVault.Find();
    }

    private IVault? VaultOf(StoredSecret secret) => secret.KeptIn switch
    {
        null => null,
        VaultKind.File => new FileVault(folder),
        VaultKind.SecretService => SecretServiceVault.At(secret.Bus),
        VaultKind.Keychain when OperatingSystem.IsMacOS() => new KeychainVault(),
        VaultKind.Dpapi when OperatingSystem.IsWindows() => new DpapiVault(folder),

        // The home folder was copied from another system, and the value did not come with it.
        _ => null,
    };

    private void SaveRecord(StoredSecret secret) =>
        AtomicFile.WritePrivate(RecordPath(secret.Id), JsonSerializer.SerializeToUtf8Bytes(secret, SecretJson.Default.StoredSecret));

    private string RecordPath(string id) => Path.Combine(folder, id + ".json");
}
