using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using System.Text;

namespace Estoppl.Secrets.Vaults;

/// <summary>The user's default keychain on macOS. Each value is a generic password of the service "estoppl".</summary>
[SupportedOSPlatform("macos")]
internal sealed unsafe partial class KeychainVault : IVault
{
    private const string Security = "/System/Library/Frameworks/Security.framework/Security";
    private const string CoreFoundation = "/System/Library/Frameworks/CoreFoundation.framework/CoreFoundation";
    private const int ItemNotFound = -25300;

    public VaultKind Kind => VaultKind.Keychain;

    private static ReadOnlySpan<byte> Service => "estoppl"u8;

    /// <summary>Null for an account that has no keychain.</summary>
    public static KeychainVault? Find()
    {
        if (SecKeychainCopyDefault(out var keychain) != 0)
        {
            return null;
        }

        CFRelease(keychain);
        return new KeychainVault();
    }

    public void Write(string id, string label, string value)
    {
        var data = Encoding.UTF8.GetBytes(value);
        var item = FindItem(id, out _);
        if (item == 0)
        {
            Require(SecKeychainAddGenericPassword(0, Service.Length, Service, id.Length, id, data.Length, data, 0));
            return;
        }

        var status = SecKeychainItemModifyAttributesAndData(item, 0, data.Length, data);
        CFRelease(item);
        Require(status);
    }

    public string? Read(string id)
    {
        var item = FindItem(id, out var value);
        if (item != 0)
        {
            CFRelease(item);
        }

        return value;
    }

    public void Delete(string id)
    {
        var item = FindItem(id, out _);
        if (item == 0)
        {
            return;
        }

        var status = SecKeychainItemDelete(item);
        CFRelease(item);
        Require(status);
    }

    /// <summary>Zero when there is none. The caller releases any other.</summary>
    private static nint FindItem(string id, out string? value)
    {
        value = null;
        var status = SecKeychainFindGenericPassword(0, Service.Length, Service, id.Length, id, out var length, out var data, out var item);
        if (status == ItemNotFound)
        {
            return 0;
        }

        Require(status);
        value = Encoding.UTF8.GetString(data, length);
        Require(SecKeychainItemFreeContent(0, data));
        return item;
    }

    private static void Require(int status)
    {
        if (status != 0)
        {
            throw new SecretException($"The keychain refused (error {status}). Unlock it, allow estoppl when it asks, and try again.");
        }
    }

    [LibraryImport(Security)]
    private static partial int SecKeychainCopyDefault(out nint keychain);

    [LibraryImport(Security, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SecKeychainAddGenericPassword(
        nint keychain, int serviceLength, ReadOnlySpan<byte> service, int accountLength, string account,
        int length, byte[] data, nint item);

    [LibraryImport(Security, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int SecKeychainFindGenericPassword(
        nint keychain,
        int serviceLength,
        ReadOnlySpan<byte> service,
        int accountLength,
        string account,
        out int length,
        out byte* data,
        out nint item);

    [LibraryImport(Security)]
    private static partial int SecKeychainItemModifyAttributesAndData(nint item, nint attributes, int length, byte[] data);

    [LibraryImport(Security)]
    private static partial int SecKeychainItemFreeContent(nint attributes, byte* data);

    [LibraryImport(Security)]
    private static partial int SecKeychainItemDelete(nint item);

    [LibraryImport(CoreFoundation)]
    private static partial void CFRelease(nint reference);
}
