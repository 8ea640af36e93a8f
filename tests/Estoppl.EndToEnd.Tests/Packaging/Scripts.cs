using System.Diagnostics;

namespace Estoppl.EndToEnd.Tests.Packaging;

internal static class Scripts
{
    // Far beyond Patience, because a step may restore packages and compile the whole product.
    private static readonly TimeSpan BuildTimeout = TimeSpan.FromMinutes(15);

    /// <summary>Runs lines of shell, as they stand in docs/developer/install.md, and returns what they print.</summary>
    public static async Task<string> Run(ProcessStartInfo place, string lines)
    {
        place.ArgumentList.Add($"set -euo pipefail; exec 2>&1\n{lines}");
        place.RedirectStandardOutput = true;
        using var shell = Process.Start(place);
        try
        {
            var output = await shell.StandardOutput.ReadToEndAsync().WaitAsync(BuildTimeout);
            await shell.WaitForExitAsync();
            Assert.True(shell.ExitCode == 0, $"Exit code {shell.ExitCode} from:\n{lines}\n{output}");
            return output;
        }
        finally
        {
            shell.Kill(entireProcessTree: true);
        }
    }

    /// <summary>Runs them in the workspace, with its scratch home and with $CHECKOUT and $ESTOPPL_BINARY set.</summary>
    public static Task<string> Shell(this Workspace space, string lines)
    {
        var place = space.StartInfo("bash", "-c");
        place.Environment["CHECKOUT"] = Repository.Root;
        place.Environment["ESTOPPL_BINARY"] = Programs.Estoppl;
        return Run(place, lines);
    }
}
