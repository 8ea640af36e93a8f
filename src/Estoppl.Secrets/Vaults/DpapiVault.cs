using System.Runtime.Versioning;
using System.Security.Cryptography;

namespace Estoppl.Secrets.Vaults;

/// <summary>
/// Files that Windows encrypts with the user's logon. The Credential Manager uses the same encryption, but takes only 2,560 bytes,
/// which is too little for many tokens.
/// </summary>
[SupportedOSPlatform("windows")]
internal sealed class DpapiVault(string folder) : FileVault(folder)
{
    public override VaultKind Kind => VaultKind.Dpapi;

    protected override string Extension => ".dpapi";

    protected override byte[] Seal(byte[] value)
    {
        try
        {
            return ProtectedData.Protect(value, optionalEntropy: null, DataProtectionScope.CurrentUser);
        }
        catch (CryptographicException failure)
        {
            throw new SecretException($"Windows cannot encrypt for this user: {failure.Message} Sign in at the desktop, and try again.");
        }
    }

    protected override byte[] Open(byte[] stored)
    {
        try
        {
            return ProtectedData.Unprotect(stored, optionalEntropy: null, DataProtectionScope.CurrentUser);
        }
        catch (CryptographicException)
        {
            throw new SecretException(
                "Windows cannot decrypt a secret, which happens under another account and after a password was reset. "
                + "Give it a value again with: estoppl secrets set");
        }
    }
}
