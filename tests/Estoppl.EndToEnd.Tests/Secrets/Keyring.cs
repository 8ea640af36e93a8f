namespace Estoppl.EndToEnd.Tests.Secrets;

/// <summary>A session bus and GNOME Keyring of a workspace's own. They end with the workspace.</summary>
internal sealed class Keyring(Workspace here)
{
    public const string BusVariable = "DBUS_SESSION_BUS_ADDRESS";

    private RunningProgram daemon;

    public string Address { get; private set; }

    public static async Task<Keyring> Start(Workspace here)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "The Secret Service is Linux's.");

        // With no folder of services, the bus starts no program by itself.
        var config = here.Folder.Write("bus.conf", $"""
            <busconfig>
              <type>session</type>
              <listen>unix:path={here.Folder["bus"]}</listen>
              <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
            </busconfig>
            """);
        var keyring = new Keyring(here)
        {
            Address = await here.Launch("dbus-daemon", "--nofork", "--print-address", $"--config-file={config}").ReadLine(),
        };
        here.Variables[BusVariable] = keyring.Address;
        await keyring.Restart(isLocked: false);
        return keyring;
    }

    /// <summary>Starts the keyring anew, as a login does.</summary>
    public async Task Restart(bool isLocked)
    {
        if (daemon is not null)
        {
            daemon.Kill();
            await daemon.Exit();
        }

        string[] unlock = isLocked ? [] : ["--unlock"];
        var control = $"--control-directory={here.Folder["control"]}";
        daemon = Launch(["gnome-keyring-daemon", "--foreground", "--components=secrets", control, .. unlock]);
        await daemon.Send("made-up password"u8.ToArray());
        daemon.CloseInput();
        string[] ask =
        [
            "dbus-send", "--session", "--print-reply", "--dest=org.freedesktop.secrets", "/org/freedesktop/secrets",
            "org.freedesktop.Secret.Service.ReadAlias", "string:default",
        ];
        var deadline = DateTime.UtcNow + Patience.Timeout;
        while (!(await Launch(ask).Finish()).Out.Contains("/collection/"))
        {
            Assert.True(DateTime.UtcNow < deadline, $"The keyring did not start: {daemon.Error}");
            await Task.Delay(20);
        }
    }

    /// <summary>Estoppl's items with their values, as libsecret's own tool reads them.</summary>
    public async Task<string> Items() => (await Launch("secret-tool", "search", "--all", "application", "estoppl").Finish()).Out;

    private RunningProgram Launch(params string[] command) => here.Launch(["env", $"{BusVariable}={Address}", .. command]);
}
