using Estoppl.Proxy;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Definitions;
using Estoppl.Scanner.Targets;

namespace Estoppl.Scanner.Updates;

/// <summary>Starts a program in a sandbox that shows it these folders and nothing else.</summary>
/// <exception cref="ServerStartException">It cannot be confined, or cannot be run.</exception>
public delegate ServerProcess ConfinedStart(string program, IReadOnlyList<string> folders);

/// <summary>Lists what a stored package offers. It gets no arguments, since those of its entry may hold secrets.</summary>
internal static class ConfinedListing
{
    /// <summary>Gives the listing, or why there is none.</summary>
    public static async Task<(Listing? Listing, string? Cause)> ReadAsync(
        ConfinedStart? start, string folder, CodeManifest manifest, CancellationToken cancellation)
    {
        if (start is null)
        {
            return (null, "there is no sandbox to run it in");
        }

        if (manifest.Program is null || manifest.FoldersToRun(folder) is not { } folders)
        {
            return (null, "it has no program that can run");
        }

        var program = Path.Combine(folder, manifest.Program);
        var server = new PlannedServer("") { Address = new CommandAddress([program]) { Start = () => start(program, folders) } };
        var listed = (await Lister.ListAsync([server], new ConnectionOptions(), _ => { }, cancellation))[0];
        return (listed.Listing, $"it gave no list in a sandbox, without its arguments and variables ({listed.Reason?.TrimEnd('.')})");
    }
}
