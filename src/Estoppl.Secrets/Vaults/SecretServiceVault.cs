using Tmds.DBus.Protocol;

namespace Estoppl.Secrets.Vaults;

/// <summary>The desktop's default keyring on Linux, such as GNOME Keyring, KWallet or KeePassXC. Each value is one item.</summary>
internal sealed class SecretServiceVault : IVault
{
    /// <summary>A person may have to type the keyring's password, and clients wait about a minute for a server.</summary>
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(50);

    private readonly string[] buses;

    private SecretServiceVault(string[] buses)
    {
        this.buses = buses;
        Bus = buses.FirstOrDefault();
    }

    public VaultKind Kind => VaultKind.SecretService;

    /// <summary>The address at which the keyring last answered.</summary>
    public string? Bus { get; private set; }

    // Only the environment counts. A guess at /run/user would reach the real keyring from a scratch home.
    private static string? SessionBus
    {
        get
        {
            if (Environment.GetEnvironmentVariable("DBUS_SESSION_BUS_ADDRESS") is { Length: > 0 } address)
            {
                // An address may also name a host or a program to run.
                return address.StartsWith("unix:", StringComparison.Ordinal) ? address.Split(';')[0] : null;
            }

            var runtimeFolder = Environment.GetEnvironmentVariable("XDG_RUNTIME_DIR");
            return runtimeFolder is { Length: > 0 } && Path.Exists($"{runtimeFolder}/bus") ? $"unix:path={runtimeFolder}/bus" : null;
        }
    }

    /// <summary>Null when this session has no keyring. One that is locked is found.</summary>
    public static SecretServiceVault? Find()
    {
        if (SessionBus is not { } bus)
        {
            return null;
        }

        var vault = new SecretServiceVault([bus]);
        try
        {
            return vault.Run(session => session.DefaultCollectionAsync()) is null ? null : vault;
        }
        catch (SecretException)
        {
            return null;
        }
    }

    /// <summary>The keyring of this session, or else the one on the bus where a secret was stored.</summary>
    public static SecretServiceVault At(string? recordedBus)
    {
        // The bus's own id changes with each login, while its socket mostly stays.
        var lastingBus = recordedBus?.Split(",guid=")[0];
        return new SecretServiceVault([.. new[] { SessionBus, lastingBus }.OfType<string>()]);
    }

    public void Write(string id, string label, string value) => Run(async session =>
    {
        await session.WriteAsync(id, label, value);
        return true;
    });

    public string? Read(string id) => Run(session => session.ReadAsync(id));

    public void Delete(string id) => Run(async session =>
    {
        await session.DeleteAsync(id);
        return true;
    });

    private T Run<T>(Func<SecretServiceSession, Task<T>> work)
    {
        var cause = "this session has no D-Bus";
        foreach (var bus in buses)
        {
            try
            {
                using var session = new SecretServiceSession(bus);
                var result = RunAsync(session, work).WaitAsync(Timeout).GetAwaiter().GetResult();
                Bus = bus;
                return result;
            }
            catch (TimeoutException)
            {
                throw new SecretException($"The desktop's keyring gave no answer in {Timeout.TotalSeconds} s. Unlock it, and try again.");
            }
            catch (Exception failure) when (failure is DBusExceptionBase or FormatException or ArgumentException)
            {
                cause = (failure.InnerException ?? failure).Message.TrimEnd('.');
            }
        }

        throw new SecretException(
            $"The desktop's keyring cannot be reached: {cause}. Sign in at the desktop, or set DBUS_SESSION_BUS_ADDRESS, and try again.");
    }

    private static async Task<T> RunAsync<T>(SecretServiceSession session, Func<SecretServiceSession, Task<T>> work)
    {
        await session.OpenAsync();
        return await work(session);
    }
}
