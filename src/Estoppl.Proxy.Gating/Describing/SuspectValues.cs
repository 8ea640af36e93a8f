using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Finds what links a held call to the passage of its question, so that both can be shown with it marked.</summary>
internal static class SuspectValues
{
    private const int MinLength = 3;
    private const int MaxValues = 20;

    /// <summary>The call's recipients, accounts, addresses and other targets that the passage has, the longest first.</summary>
    public static List<string> Of(CallRecord record, DescribedCall? call)
    {
        if (call is null || CallQuestion.PassageOf(record) is not { } passage)
        {
            return [];
        }

        var named = call.ValuesIn(ValueRole.Recipient, ValueRole.Account, ValueRole.Host, ValueRole.Thing).Select(value => value.Text);
        var reached = CallActions.Known(call).SelectMany(action => (string?[])[action.Target, action.Host]).OfType<string>();
        var asked = QuestionSubject.Of(record.Call).Select(subject => subject.Subject.Split(' ')[^1]).Where(TextWords.IsDistinctive);
        return
        [
            .. named.Concat(reached).Concat(asked)
                .Where(value => value.Length >= MinLength && passage.Contains(value, StringComparison.OrdinalIgnoreCase))
                .Distinct(StringComparer.OrdinalIgnoreCase)
                .OrderByDescending(value => value.Length)
                .Take(MaxValues),
        ];
    }
}
