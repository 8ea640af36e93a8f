using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Estoppl.Secrets;

namespace Estoppl.Proxy;

/// <summary>
/// Where one sign-in is kept: in its owner-only file, or in the secret store once the user has asked for that. The file then only
/// names the secret, and is still written at each change, since running proxies watch it.
/// </summary>
internal sealed class LoginFile(string path, SecretStore? secrets)
{
    private const int PointerFormat = 2;
    private const string SecretName = "sign-in";

    /// <summary>Null when there is no file, or its secret is gone.</summary>
    /// <exception cref="SecretException">The system's store is locked or does not answer.</exception>
    public Login? Read()
    {
        if (!File.Exists(path))
        {
            return null;
        }

        var content = SharedFile.ReadAllBytes(path);
        if (IdIn(content) is not { } id)
        {
            return JsonSerializer.Deserialize(content, LoginJson.Default.Login);
        }

        return secrets?.Find(id) is { } secret && secrets.Read(secret) is { } text
            ? JsonSerializer.Deserialize(text, LoginJson.Default.Login)
            : null;
    }

    /// <summary>False when the tokens went to the file, since the store is not in use or is out of reach.</summary>
    public bool Write(Login login)
    {
        if (secrets is { IsInUse: true } && TryWriteToStore(secrets, login))
        {
            return true;
        }

        AtomicFile.WritePrivate(path, JsonSerializer.SerializeToUtf8Bytes(login, LoginJson.Default.Login));
        return false;
    }

    public void Delete()
    {
        if (secrets?.Find(Id()) is { } secret)
        {
            secrets.Delete(secret);
        }

        SharedFile.Delete(path);
    }

    /// <summary>Whether the tokens are already where the store would put them.</summary>
    public bool IsInStore() =>
        IdIn(SharedFile.ReadAllBytes(path)) is { } id && secrets?.Find(id) is { } secret
        && (secret.KeptIn != VaultKind.File || secrets.NewValuesGoTo == VaultKind.File);

    private static string? IdIn(byte[] content)
    {
        try
        {
            var pointer = JsonSerializer.Deserialize(content, LoginJson.Default.LoginPointer);
            return pointer is { Format: PointerFormat } ? pointer.Secret : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private bool TryWriteToStore(SecretStore store, Login login)
    {
        var id = Id();
        try
        {
            var secret = new StoredSecret(id, SecretName, new SecretOwner(login.Owner ?? login.Server, login.Server));
            store.Save(secret, JsonSerializer.Serialize(login, LoginJson.Default.Login));
        }
        catch (SecretException)
        {
            // A refresh may have given the only valid refresh token, which must not be lost to a locked keyring.
            return false;
        }

        var pointer = new LoginPointer(PointerFormat, id);
        AtomicFile.WritePrivate(path, JsonSerializer.SerializeToUtf8Bytes(pointer, LoginJson.Default.LoginPointer));
        return true;
    }

    // An id that follows from the path finds the secret again after the tokens had to go to the file for a while.
    private string Id() =>
        (File.Exists(path) ? IdIn(SharedFile.ReadAllBytes(path)) : null)
        ?? Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(path)), 0, 8);
}

/// <summary>What the file holds in the place of a sign-in that is in the secret store.</summary>
internal sealed record LoginPointer(int Format, string? Secret);
