using System.Text;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Server.Team;

/// <summary>Says where the rules stood for the calls of a machine that does not record it, from the policies that it has sent.</summary>
internal static class TeamRuleSources
{
    public static async Task CompleteAsync(Sql sql, string org, IEnumerable<CallRecord> calls)
    {
        var texts = new Dictionary<string, string?>();

        // Such a machine does not say where it keeps its config, so the file gets the usual name.
        var sources = new EarlierRuleSources(ConfigFile.Name, texts.GetValueOrDefault);
        foreach (var call in calls)
        {
            if (EarlierRuleSources.PolicyNeededFor(call) is { } hash && !texts.ContainsKey(hash))
            {
                texts[hash] = (await FindPolicyAsync(sql, org, hash))?.Text;
            }

            sources.Complete(call);
        }
    }

    /// <summary>A policy that one of the organisation's machines has recorded, checked against its hash.</summary>
    public static async Task<(string Text, DateTimeOffset At)?> FindPolicyAsync(Sql sql, string org, string? hash)
    {
        var recorded = await sql.FindAsync(
            $"""
            SELECT payload, at FROM entries JOIN machines ON machines.id = entries.id >> {EntryRows.PositionBits}
            WHERE entries.label = $2 AND org = $1 AND payload IS NOT NULL LIMIT 1
            """,
            row => (Text: row.Bytes(0), At: row.Time(1)), org, EntryRows.PolicyLabel(hash));
        return recorded.Text is { } text && Digest.Of(text).ToString() == hash ? (Encoding.UTF8.GetString(text), recorded.At) : null;
    }
}
