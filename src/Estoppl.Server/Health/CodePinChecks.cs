using Estoppl.Clients;
using Estoppl.Clients.Health;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server.Health;

/// <summary>Tells of code that awaits approval, and of code that the config wants pinned and that is not.</summary>
internal static class CodePinChecks
{
    private const string Subject = "pinned code";

    public static List<Check> Run(EstopplConfig config, LedgerPaths paths)
    {
        try
        {
            using var reader = LedgerReader.Open(paths);
            var wantsPins = CodeRules.HoldsPackagesIn(config);
            return [.. PinBook.Read(reader).Code.Select(pin => CheckOf(pin, wantsPins, config.Path)).OfType<Check>()];
        }
        catch (LedgerException)
        {
            // The check of the ledger says what is wrong with it.
            return [];
        }
    }

    private static Check? CheckOf(CodePin pin, bool wantsPins, string config)
    {
        if (pin is { AwaitsApproval: true, Pending: { } pending })
        {
            var state = pin.IsWithheld ? "waits for your approval" : "runs, and is not approved";
            return Check.Note(
                Subject,
                $"{pin.Server}: {pending.Name} {pending.Label} {state}. {pin.Replaced?.Label} is pinned.",
                $"Run: estoppl pins diff {ShellWord.Of(pin.Server)} --config {ShellWord.Of(config)}");
        }

        if (wantsPins && pin.Unpinned is { } unpinned)
        {
            return Check.Note(Subject, $"{pin.Server} is not pinned: {unpinned.Reason}.");
        }

        return null;
    }
}
