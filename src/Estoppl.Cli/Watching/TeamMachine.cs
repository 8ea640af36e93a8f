using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

internal static class TeamMachine
{
    /// <summary>Names this machine on its calls as its team does. Outside a team the calls stay as they are.</summary>
    public static IEnumerable<CallRecord> AddTo(IEnumerable<CallRecord> calls, EstopplConfig config) =>
        Find(config) is { } machine ? calls.Select(call => call.On(machine)) : calls;

    private static CallMachine? Find(EstopplConfig config)
    {
        try
        {
            var files = new TeamFiles(config);
            return files.ReadLink() is { } link && files.ReadState(link) is { MachineId: { } id, MachineName: { } name } state
                ? new CallMachine(id, name, state.Person)
                : null;
        }
        catch (SyncException)
        {
            // A damaged link must not keep anyone from their own calls.
            return null;
        }
    }
}
