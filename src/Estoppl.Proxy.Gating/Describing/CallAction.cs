using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>One thing that a call does, for people to read.</summary>
/// <param name="Kind">One of the constants here.</param>
/// <param name="Target">The path, command, address or recipient. Empty when the call does not say.</param>
/// <param name="Detail">What is sent or paid, or what a tool is used on.</param>
public sealed record CallAction(string Kind, string Target, string? Detail = null)
{
    public const string Read = "read";
    public const string Change = "change";
    public const string Delete = "delete";
    public const string Run = "run";
    public const string Fetch = "fetch";
    public const string Search = "search";
    public const string Send = "send";
    public const string Pay = "pay";

    /// <summary>A tool acts in some other way. The target is the tool.</summary>
    public const string Act = "act";

    /// <summary>A tool only looks something up, or nothing is known of it. The target is the tool.</summary>
    public const string Use = "use";

    /// <summary>The host of an address that is fetched or sent to; null for any other action, and where the call does not say.</summary>
    public string? Host { get; init; }
}

/// <summary>Puts a call's effects into words.</summary>
internal static class CallActions
{
    private const int MaxTargetLength = 400;
    private const int MaxDetailLength = 160;

    /// <summary>At least one, and the most telling first.</summary>
    public static List<CallAction> Of(CallRecord record, DescribedCall? call)
    {
        var actions = call is null ? [] : Known(call);
        if (actions.Count == 0)
        {
            actions.Add(Unknown(record, call));
        }

        return actions.ConvertAll(action => action with
        {
            Target = action.Target.Abridged(MaxTargetLength),
            Detail = action.Detail?.Abridged(MaxDetailLength),
        });
    }

    /// <summary>Only what the arguments show, and with no text cut.</summary>
    public static List<CallAction> Known(DescribedCall call)
    {
        List<CallAction> actions = [];
        if (call.Commands.Count > 0)
        {
            actions.Add(new CallAction(CallAction.Run, string.Join(' ', call.Commands.Select(command => command.Text))));
        }

        if (call.Call.BuiltIn is { Action: BuiltInAction.SearchesWeb } search)
        {
            var queries = call.Values.Where(value => search.Fields.Contains(value.Name));
            actions.AddRange(queries.Select(query => new CallAction(CallAction.Search, query.Text)));
        }

        var effects = call.Effects.All.Where(effect => effect.Kind != EffectKind.Runs).Select(effect => OfEffect(effect, call)).ToList();
        if (call.Tool is { } tool)
        {
            actions.AddRange(OfTool(tool, call, touchesFiles: effects.Exists(action => action.Kind != CallAction.Read)));
        }

        return [.. actions.Concat(effects).Distinct()];
    }

    private static CallAction OfEffect(Effect effect, DescribedCall call)
    {
        var target = call.Show(effect.Target);
        return effect.Kind switch
        {
            EffectKind.Reads => new CallAction(CallAction.Read, target),
            EffectKind.Writes => new CallAction(CallAction.Change, target),
            EffectKind.Deletes => new CallAction(CallAction.Delete, target),
            EffectKind.Fetches => new CallAction(CallAction.Fetch, target) { Host = effect.Host },
            EffectKind.Pays => new CallAction(CallAction.Pay, target),
            _ => new CallAction(CallAction.Send, target, Listed(call.Effects.UploadedFiles.Select(call.Show))) { Host = effect.Host },
        };
    }

    private static List<CallAction> OfTool(ToolEffects tool, DescribedCall call, bool touchesFiles)
    {
        var hosts = call.ValuesIn(ValueRole.Host);
        if (tool.Kind == ActionKinds.Visit)
        {
            return hosts.ConvertAll(host => new CallAction(CallAction.Fetch, host.Text) { Host = HostOf(host) });
        }

        var recipients = call.ValuesIn(ValueRole.Recipient, ValueRole.Account);
        if (tool.Kind == ActionKinds.Pay)
        {
            // A payment names its own account too, and only the argument's name tells the two apart.
            var payees = recipients.FindAll(value => !IsPayer(value));
            var amount = Listed(call.Amounts().Select(value => value.Key.Contains("cents") ? $"{value.Text} cents" : value.Text), " ");
            return [new CallAction(CallAction.Pay, Listed(payees.Select(payee => payee.Text)) ?? "", amount)];
        }

        if (tool.Kind == ActionKinds.Send)
        {
            var what = WhatIsSent(call);
            List<CallAction> sends =
            [
                .. recipients.Where(value => !IsPayer(value)).Select(recipient => new CallAction(CallAction.Send, recipient.Text, what)),
                .. hosts.Select(host => new CallAction(CallAction.Send, host.Text, what) { Host = HostOf(host) }),
            ];
            return sends.Count > 0 ? sends : [new CallAction(CallAction.Send, "", what)];
        }

        if (tool.Kind == ActionKinds.None || touchesFiles)
        {
            return [];
        }

        var things = call.ValuesIn(ValueRole.Recipient, ValueRole.Account, ValueRole.Host, ValueRole.Path, ValueRole.Thing);
        return [new CallAction(CallAction.Act, call.Call.Name, Listed(things.Select(thing => thing.Text)))];
    }

    /// <summary>The argument names who pays or sends, not who receives.</summary>
    public static bool IsPayer(ArgumentValue value) => value.Key.StartsWith("from", StringComparison.Ordinal)
        || value.Key.StartsWith("source", StringComparison.Ordinal) || value.Key.StartsWith("sender", StringComparison.Ordinal)
        || value.Parent is "from" or "source" or "sender";

    private static string? WhatIsSent(DescribedCall call)
    {
        var contents = call.ValuesIn(ValueRole.Content);
        var text = contents.Find(value => value.Key is "subject" or "title") ?? contents.MaxBy(value => value.Text.Length);
        return Listed(call.Effects.UploadedFiles.Select(call.Show).Append(text?.Text).OfType<string>());
    }

    private static CallAction Unknown(CallRecord record, DescribedCall? call)
    {
        var name = record.Method == McpMethod.CallTool ? record.Tool : $"{record.Method} {record.Tool}".Trim();
        var firstText = call?.Call.Kind == CallKind.Tool ? call.Values.Find(value => value.Json.IsString) : null;
        return new CallAction(CallAction.Use, name, firstText?.Text);
    }

    private static string? HostOf(ArgumentValue address) => new Effect(EffectKind.Fetches, TargetKind.Host, address.Text).Host;

    private static string? Listed(IEnumerable<string> texts, string separator = ", ") =>
        string.Join(separator, texts) is { Length: > 0 } list ? list : null;
}
