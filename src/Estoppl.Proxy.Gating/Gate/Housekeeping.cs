using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Drops the working state of sessions, tools and flows that nobody uses any more: with the first call, then hourly.</summary>
internal sealed class Housekeeping
{
    private DateTimeOffset last;

    public void RunIfDue(LedgerTransaction transaction)
    {
        var now = transaction.Now;
        if ((now - last).Duration() < TimeSpan.FromHours(1))
        {
            return;
        }

        last = now;
        transaction.Tallies.Forget(Limits.RatePrefix, now - Limits.RateWindow);
        transaction.Tallies.Forget(Limits.TeamRatePrefix, now - Limits.RateWindow);
        foreach (var (row, _) in transaction.State.StartingWith(RateCounter.SpellingsPrefix))
        {
            RateCounter.ForgetIfIdle(new LedgerState(transaction), row);
        }

        transaction.Tallies.Forget(Limits.SessionPrefix, now - Limits.SessionWindow);
        transaction.Tallies.Forget(Limits.BudgetPrefix, now - Period.Longest);
        transaction.Tallies.Forget(Limits.TeamPrefix + Limits.SessionPrefix, now - Limits.SessionWindow);
        transaction.Tallies.Forget(Limits.TeamPrefix + Limits.BudgetPrefix, now - Period.Longest);
        foreach (var (row, value) in transaction.State.StartingWith(FlowMemory.Prefix))
        {
            var marks = FlowMark.ParseAll(value);
            if (marks.Exists(mark => mark.Until <= now))
            {
                FlowMemory.Keep(new LedgerState(transaction), row, marks);
            }
        }

        OriginMemory.DropExpired(transaction);
        transaction.State.KeepNewest(Baselines.Prefix, Baselines.MaxTools);
        transaction.State.KeepNewest(DeliveredMasks.Prefix, DeliveredMasks.MaxAgents);
    }
}
