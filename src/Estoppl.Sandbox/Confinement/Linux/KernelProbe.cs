using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Estoppl.Sandbox;

/// <summary>Finds out what this Linux offers by trying it, since versions say little of a distribution's or a container's limits.</summary>
internal static class KernelProbe
{
    /// <summary>.NET has several threads from its start, and only a process with one can enter a user namespace.</summary>
    public static readonly string[] UnshareOptions =
        ["--user", "--map-current-user", "--keep-caps", "--mount", "--net", "--ipc", "--uts", "--pid", "--fork", "--kill-child"];

    private const string AppArmorSwitch = "/proc/sys/kernel/apparmor_restrict_unprivileged_userns";
    private const string PtraceScope = "/proc/sys/kernel/yama/ptrace_scope";

    // The system's own first: a server may be allowed to write to a folder on the PATH.
    public static string? Unshare => Array.Find(["/usr/bin/unshare", "/bin/unshare"], File.Exists) ?? HelperProgram.Find("unshare");

    /// <param name="mask">What to do without: <c>namespaces</c>, <c>broker</c>, <c>landlock</c>, or <c>landlockN</c> for ABI N on.</param>
    public static SandboxSupport Run(string mask)
    {
        var masked = mask.Split(',', StringSplitOptions.TrimEntries);
        var isKnownProcessor = RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;
        if (!isKnownProcessor || !Mounts.AreSupported || !CanFilter(withListener: false))
        {
            var remedy = "A sandbox needs Linux 5.12 or newer with seccomp, on x64 or Arm64. Use such a system, or a container.";
            return new SandboxSupport(SandboxLevel.None) { Remedy = remedy };
        }

        var byMask = $"{SandboxSupport.MaskVariable} switches it off. Unset that variable.";
        var namespaceProblem = masked.Contains("namespaces") ? $"Namespaces are not used: {byMask}" : WhyNoNamespaces();
        var abi = Landlock.Abi;
        foreach (var item in masked.Where(each => each.StartsWith("landlock", StringComparison.Ordinal)))
        {
            abi = Math.Min(abi, int.TryParse(item["landlock".Length..], out var first) ? Math.Max(0, first - 1) : 0);
        }

        var level = SandboxLevel.Namespaces;
        if (namespaceProblem is not null)
        {
            level = abi > 0 ? SandboxLevel.Landlock : SandboxLevel.None;
        }

        var landlockHint = level == SandboxLevel.None ? " Or switch Landlock on, by adding it to the kernel's lsm= option." : "";
        return new SandboxSupport(level)
        {
            LandlockAbi = abi,
            Remedy = namespaceProblem is null ? null : namespaceProblem + landlockHint,
            BrokerProblem = masked.Contains("broker") ? $"The broker is not used: {byMask}" : WhyNoBroker(level),
        };
    }

    internal static string RemedyFor(string complaint, bool isLimitedByAppArmor, string program)
    {
        if (isLimitedByAppArmor)
        {
            return "AppArmor keeps user namespaces from programs without a profile, as on Ubuntu 24.04. As root, write "
                + $"'abi <abi/4.0>, profile estoppl \"{program}\" flags=(unconfined) {{ userns, }}' to /etc/apparmor.d/estoppl, "
                + "and run 'apparmor_parser -r /etc/apparmor.d/estoppl'.";
        }

        if (complaint.Contains("option", StringComparison.Ordinal))
        {
            return "Namespaces need the unshare program of util-linux 2.35 or newer. Install it.";
        }

        return $"User namespaces are refused here ({complaint}). In a container, allow them in its settings. Elsewhere, as root, "
            + "set user.max_user_namespaces above 0 and, if it exists, kernel.unprivileged_userns_clone to 1, with sysctl.";
    }

    private static string? WhyNoNamespaces()
    {
        if (Unshare is not { } unshare)
        {
            return "Namespaces need the unshare program. Install util-linux.";
        }

        try
        {
            var start = new ProcessStartInfo(unshare, [.. UnshareOptions, "--mount-proc", "/bin/sh", "-c", ":"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            };
            start.Environment.Clear();
            using var probe = Process.Start(start)!;
            var complaint = probe.StandardError.ReadToEnd().Split('\n')[0];
            probe.WaitForExit();
            var isLimitedByAppArmor = Setting(AppArmorSwitch) == 1 && Kernel.getuid() != 0;
            return probe.ExitCode == 0 ? null : RemedyFor(complaint, isLimitedByAppArmor, Environment.ProcessPath ?? "estoppl");
        }
        catch (Win32Exception failure)
        {
            return $"{unshare} cannot be run ({failure.Message}). Install util-linux again.";
        }
    }

    private static string? WhyNoBroker(SandboxLevel level)
    {
        if (!CanFilter(withListener: true))
        {
            return "Another program already answers this one's system calls, as WSL 2 can. Run Estoppl outside of it.";
        }

        // The owner of a user namespace may trace the processes in it, which scope 2 asks for.
        var maxScope = level == SandboxLevel.Namespaces || Kernel.getuid() == 0 ? 2 : 1;
        if (Setting(PtraceScope) > maxScope)
        {
            return "Estoppl may not look into its own children. As root, run 'sysctl kernel.yama.ptrace_scope=1'.";
        }

        using var own = Kernel.OpenEntry("/");
        using var copy = own is null ? null : Kernel.Borrow(Environment.ProcessId, own.Number());
        return copy is null ? "The system call pidfd_getfd is refused. Start the container with --cap-add SYS_PTRACE." : null;
    }

    // A filter binds only the thread that installs it, and this one allows everything.
    private static bool CanFilter(bool withListener)
    {
        var result = -1;
        var thread = new Thread(() => result = SeccompFilter.Install(new BpfProgram(Kernel.IsArm).Build(), withListener), 256 * 1024);
        thread.Start();
        thread.Join();
        if (withListener)
        {
            Kernel.OwnOrNull(result)?.Dispose();
        }

        return result >= 0;
    }

    private static int Setting(string file)
    {
        try
        {
            return File.Exists(file) && int.TryParse(File.ReadAllText(file), out var value) ? value : 0;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return 0;
        }
    }
}
