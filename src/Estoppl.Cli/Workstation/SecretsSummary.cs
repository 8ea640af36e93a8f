using Estoppl.Cli.Terminal;
using Estoppl.Proxy;
using Estoppl.Secrets;

namespace Estoppl.Cli.Workstation;

/// <summary>The part of <c>wrap --secrets</c> that follows the clients' files.</summary>
internal sealed record SecretsSummary(int FromFiles, int SignIns, int FromOwnFiles, VaultKind Place, List<string> Copies, bool IsDryRun)
{
    /// <summary>Moves what Estoppl itself kept in files: the sign-ins, and secrets from a time when the keyring was out of reach.</summary>
    public static SecretsSummary Finish(WrapReport report)
    {
        var store = SecretStore.OfUser;
        var fromFiles = report.Servers.Sum(server => server.MovedSecrets.Count);
        if (report.IsDryRun)
        {
            return new SecretsSummary(fromFiles, 0, 0, store.NewValuesGoTo, [], IsDryRun: true);
        }

        store.StartUsing();
        var signIns = LoginStore.OfUser.MoveToSecretStore();
        return new SecretsSummary(fromFiles, signIns, store.MoveFilesToSystemStore(), store.NewValuesGoTo, report.CopiesWithSecrets, false);
    }

    public void Show()
    {
        List<string> moved = [];
        if (FromFiles + FromOwnFiles > 0)
        {
            moved.Add(Count(FromFiles + FromOwnFiles, "secret"));
        }

        if (SignIns > 0)
        {
            moved.Add(Count(SignIns, "sign-in"));
        }

        if (moved.Count == 0)
        {
            Page.PrintWrapped("No credential was found in clear in the guarded entries.");
            return;
        }

        var verb = IsDryRun ? "Would move" : "Moved";
        var place = Place == VaultKind.File ? "owner-only files, since this session has no keyring" : SecretStore.Describe(Place);
        Page.PrintWrapped($"{verb} {WrapReport.Enumerate(moved)} to {place}. See: estoppl secrets list");
    }

    public void WarnOfCopies()
    {
        foreach (var copy in Copies)
        {
            Screen.Warning($"{HomePath.Shorten(copy)} still holds a moved secret in clear. Estoppl did not make that copy; delete it.");
        }
    }

    private static string Count(int number, string noun) => number == 1 ? $"1 {noun}" : $"{number} {noun}s";
}
