using Estoppl.Guards;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Notices an agent that sends one call, or a cycle of up to three, over and over.</summary>
internal sealed class LoopWatch
{
    private const int MaxCycleLength = 3;

    private static readonly TimeSpan MaxPause = TimeSpan.FromMinutes(1);

    private readonly Lock counting = new();
    private readonly BoundedMap<Sender, List<Seen>> recent = new(1024);

    public void Note(CallContext context, Call call, DateTimeOffset now, Inspection inspection)
    {
        var hash = new HashCode();
        hash.Add(call.Kind == CallKind.Resource ? call.Name : NameRule.KeyOf(call.Name));
        hash.AddBytes(call.Arguments.Span);
        var count = Count(new(context.AgentId, context.Caller.Server), hash.ToHashCode(), now);

        // A loop that is only logged is worth one finding, not one a call.
        var plan = inspection.Plan;
        if (count == plan.LoopCalls || (count > plan.LoopCalls && plan[GuardNames.Loops] > GuardAction.Log))
        {
            inspection.Raise(GuardRules.RepeatedCall, Severity.Low, $"the same call was sent {count} times in close succession", "call");
        }
    }

    private int Count(Sender caller, int hash, DateTimeOffset now)
    {
        lock (counting)
        {
            var calls = recent.Find(caller);
            if (calls is null)
            {
                calls = [];
                recent.Put(caller, calls);
            }

            var index = calls.FindIndex(call => call.Hash == hash);
            var count = index >= 0 && now - calls[index].At < MaxPause ? calls[index].Count + 1 : 1;
            if (index >= 0 || calls.Count == MaxCycleLength)
            {
                calls.RemoveAt(Math.Max(0, index));
            }

            calls.Add(new Seen(hash, count, now));
            return count;
        }
    }

    private readonly record struct Sender(string Agent, string Server);

    private readonly record struct Seen(int Hash, int Count, DateTimeOffset At);
}
