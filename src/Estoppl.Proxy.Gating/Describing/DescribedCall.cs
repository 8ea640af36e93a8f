using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>A recorded call with the effects that the Gate works out for it. Summaries and stories are both made from this.</summary>
internal sealed class DescribedCall
{
    private readonly WrittenPaths paths;

    private DescribedCall(Call call, List<ArgumentValue> values, ToolHints hints)
    {
        Call = call;
        paths = WrittenPaths.For(call);
        Effects = CallEffects.Of(call, paths);
        Values = values;
        if (call is { Kind: CallKind.Tool, BuiltIn: null } && !Effects.RunsCommand)
        {
            Tool = ToolEffects.Of(call, hints);
        }
    }

    public Call Call { get; }

    /// <summary>False when some or all of its arguments could not be read.</summary>
    public bool IsWhole { get; private init; }

    /// <summary>It has more arguments than are read, and so is described as if it had none.</summary>
    public bool IsTooLarge { get; private init; }

    public CallEffects Effects { get; }

    /// <summary>Null for a command, a client's own tool, a resource and a prompt.</summary>
    public ToolEffects? Tool { get; }

    public List<ArgumentValue> Values { get; }

    /// <summary>The arguments that hold a command, its words or a piece of code.</summary>
    public List<ArgumentValue> Commands => field ??= Effects.RunsCommand ? Values.FindAll(HoldsCommand) : [];

    /// <summary>Null for a record that is no call, such as a held result or a refused message.</summary>
    /// <param name="input">The record's arguments, or the whole ones that an open review keeps.</param>
    public static DescribedCall? Of(CallRecord record, Payload input)
    {
        var (stored, isWhole) = ArgumentReader.Read(input);

        // A resource's address is read from its arguments, which only a forged entry has in another form than JSON.
        var isGarbled = record.Method == McpMethod.ReadResource && input.State == PayloadState.Whole && !isWhole;
        if (isGarbled || RecordedCall.Of(record)?.Call is not { } recorded)
        {
            return null;
        }

        var arguments = recorded.Kind == CallKind.Resource ? new RawJson(recorded.Arguments) : stored;
        var values = ArgumentReader.ValuesOf(arguments);
        var call = new Call(recorded.Kind, recorded.Name, values is null ? default : arguments.Bytes)
        {
            BuiltIn = recorded.BuiltIn,
            WorkingFolder = recorded.WorkingFolder,
            Project = recorded.Project,
        };
        var hints = ToolHints.FromRecord(record.Call.Text(EntryField.ToolHints));
        return new DescribedCall(call, values ?? [], hints) { IsWhole = isWhole, IsTooLarge = values is null };
    }

    /// <inheritdoc cref="WrittenPaths.Show"/>
    public string Show(string text) => paths.Show(text);

    /// <summary>The arguments of an MCP tool that stand for one of these things.</summary>
    public List<ArgumentValue> ValuesIn(params ValueRole[] roles)
    {
        var wanted = (Tool?.Arguments ?? []).Where(each => roles.Contains(each.Role)).Select(each => (each.Name, each.Text)).ToHashSet();
        return Values.FindAll(value => wanted.Contains((value.Name, value.Text)));
    }

    /// <summary>The amounts of a payment with their currencies, as they were sent. Their unit is the server's business.</summary>
    public List<ArgumentValue> Amounts() => Values.FindAll(value => IsAmount(value) || IsCurrency(value));

    public static bool IsCurrency(ArgumentValue value) => value.Key.Contains("currency") || value.Key is "asset" or "denom";

    private static bool IsAmount(ArgumentValue value) =>
        value.Key.Contains("amount") || value.Key is "total" or "price" or "sum" or "value" or "cents";

    private bool HoldsCommand(ArgumentValue value)
    {
        if (!value.Json.IsString)
        {
            return false;
        }

        if (Call.BuiltIn is not null)
        {
            return value.Key is "command" or "cmd" or "args" or "arguments";
        }

        return value.Key.Contains("command") || value.Key is "cmd" or "cmdline" or "argv" or "args" or "arguments" or "program"
            or "executable" or "script" or "code" or "input" or "text" or "chars" or "keys" or "line";
    }
}
