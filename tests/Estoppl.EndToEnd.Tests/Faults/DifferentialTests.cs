using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;

namespace Estoppl.EndToEnd.Tests;

/// <summary>Whatever the proxy forwards, the official SDKs read as the call that the ledger has, or as no call.</summary>
public class DifferentialTests
{
    private const int Messages = 1000;

    /// <summary>A plain call of this tool follows each message, and divides every reader's calls by message.</summary>
    private const string Divider = "divider";

    // Masking would make the stored arguments differ from the forwarded ones.
    private const string Config = """
        rules.block_tools = ["drop"]
        guards = { secrets = "paused", pii = "paused", loops = "paused" }
        """;

    private static readonly JsonDocumentOptions Deep = new() { MaxDepth = 1000 };

    public static TheoryData<int> Seeds => [.. Enumerable.Range(Campaign.Seed, Campaign.Size(quick: 1, full: 20))];

    [Theory]
    [MemberData(nameof(Seeds))]
    public async Task The_ledger_and_both_SDKs_read_each_forwarded_message_as_the_same_call(int seed)
    {
        using var workspace = new Workspace(Config);
        var generator = new AwkwardMessages((ulong)seed);
        var messages = Enumerable.Range(0, Messages).Select(_ => generator.Next()).ToList();
        var proxy = workspace.StartProxy(["node", Repository.PathOf("tests/node/reading-server.js")]);
        foreach (var (index, message) in messages.Index())
        {
            await proxy.Send(message);
            await proxy.Send(RunningProgram.CallLine($"\"{Divider} {index}\"", Divider));
        }

        while (!(await proxy.ReadLine()).Contains($"{Divider} {Messages - 1}"))
        {
        }

        await proxy.Finish();

        var recorded = ByMessage(await Recorded(workspace));
        var typeScript = ByMessage(File.ReadLines(workspace.Folder["read.jsonl"]).Select(ReadByTypeScript));
        var cSharp = ByMessage(await ReadByCSharp(workspace.Folder["forwarded.log"]));
        var disagreements = Enumerable.Range(0, Messages)
            .Where(index => !Agree(recorded[index], typeScript[index], cSharp[index]))
            .Select(index => $"{Encoding.UTF8.GetString(messages[index])}  ledger: {string.Join(' ', recorded[index])}\n"
                + $"  TypeScript: {string.Join(' ', typeScript[index])}\n  C#: {string.Join(' ', cSharp[index])}");
        Assert.True(!disagreements.Any(), string.Join('\n', disagreements.Take(10)));

        var forwarded = recorded.Count(calls => calls.Exists(call => call.IsAllowed));
        var refused = recorded.Count(calls => calls.Exists(call => call.Rule.StartsWith("malformed:", StringComparison.Ordinal)));
        var (readByTypeScript, readByCSharp) = (typeScript.Sum(calls => calls.Count), cSharp.Sum(calls => calls.Count));
        Campaign.Report($"{forwarded} forwarded, {refused} refused, {readByTypeScript} read by TypeScript, {readByCSharp} by C#");
        Assert.All([forwarded, refused, readByTypeScript, readByCSharp], count => Assert.InRange(count, Messages / 6, Messages));
    }

    // The ledger keeps no id. It has the TypeScript server's answer only if that came under the id by which the proxy knew the call.
    private static bool Agree(List<Reading> recorded, List<Reading> typeScript, List<Reading> cSharp) =>
        IsAmong(typeScript, recorded.Where(call => call is { IsAllowed: true, IsAnswered: true }))
        && IsAmong(cSharp, recorded.Where(call => call.IsAllowed))
        && typeScript.Zip(cSharp).All(pair => pair.First.Id == pair.Second.Id || pair.First.Call != pair.Second.Call);

    private static bool IsAmong(List<Reading> read, IEnumerable<Reading> recorded) =>
        recorded.Select(call => call.Call).ToList() is var unclaimed && read.TrueForAll(call => unclaimed.Remove(call.Call));

    private static List<List<Reading>> ByMessage(IEnumerable<Reading> readings)
    {
        List<List<Reading>> groups = [[]];
        foreach (var reading in readings)
        {
            if (reading.Call.Tool == Divider)
            {
                groups.Add([]);
            }
            else
            {
                groups[^1].Add(reading);
            }
        }

        Assert.Equal(Messages + 1, groups.Count);
        return groups;
    }

    private static async Task<IEnumerable<Reading>> Recorded(Workspace workspace) =>
        from line in (await workspace.Run("audit", "--json", "-n", "0")).Expect(0).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries)
        let call = JsonElement.Parse(line, Deep)
        select new Reading((TextOf(call.GetProperty("method")), TextOf(call.GetProperty("tool_name")), ArgumentsIn(call)), Id: null)
        {
            IsAllowed = call.GetProperty("policy_decision").ValueEquals("ALLOW"),
            IsAnswered = call.GetProperty("outcome").ValueEquals("success"),
            Rule = call.GetProperty("policy_rule").GetString(),
        };

    // The listing gives deeply nested arguments as text.
    private static string ArgumentsIn(JsonElement call) => call.GetProperty("input_data") switch
    {
        { ValueKind: JsonValueKind.Null } => "{}",
        { ValueKind: JsonValueKind.String } text when text.GetString() is ['{', ..] json => Spell(JsonElement.Parse(json, Deep)),
        var value => Spell(value),
    };

    private static Reading ReadByTypeScript(string line)
    {
        var call = JsonElement.Parse(line, Deep);
        return new Reading(
            (TextOf(call.GetProperty("method")), TextOf(call.GetProperty("tool")), Spell(call.GetProperty("arguments"))),
            Spell(call.GetProperty("id")));
    }

    // The SDK's stdio transport is this one, over the console's streams.
    private static async Task<List<Reading>> ReadByCSharp(string forwarded)
    {
        await using var transport = new StreamServerTransport(File.OpenRead(forwarded), Stream.Null);
        var messages = await transport.MessageReader.ReadAllAsync().ToListAsync().AsTask().WaitAsync(Patience.Timeout);
        return [.. messages.OfType<JsonRpcRequest>().Select(AsCall).OfType<Reading>()];
    }

    private static Reading? AsCall(JsonRpcRequest request)
    {
        try
        {
            var (tool, arguments) = request.Method switch
            {
                RequestMethods.ToolsCall when Params<CallToolRequestParams>() is { } call => (call.Name, call.Arguments),
                RequestMethods.PromptsGet when Params<GetPromptRequestParams>() is { } prompt => (prompt.Name, prompt.Arguments),
                RequestMethods.ResourcesRead when Params<ReadResourceRequestParams>() is { } read =>
                    (read.Uri, new Dictionary<string, JsonElement> { ["uri"] = JsonSerializer.SerializeToElement(read.Uri) }),
                _ => (null, null),
            };
            var members = arguments?.Select(member => (member.Key, member.Value)) ?? [];
            return tool is null
                ? null
                : new Reading((request.Method, tool, Spell(members)), Spell(JsonSerializer.SerializeToElement(request.Id.Id)));
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            // The server would answer with an error, and run nothing.
            return null;
        }

        T? Params<T>() => request.Params.Deserialize<T>(McpJsonUtilities.DefaultOptions);
    }

    /// <summary>One spelling for each value: text unit by unit, and numbers as doubles, which is all that JavaScript has.</summary>
    private static string Spell(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Object => Spell(value.EnumerateObject().Select(member => (
            Unescape(Encoding.UTF8.GetString(System.Runtime.InteropServices.JsonMarshal.GetRawUtf8PropertyName(member))), member.Value))),
        JsonValueKind.Array => $"[{string.Join(',', value.EnumerateArray().Select(Spell))}]",
        JsonValueKind.String => $"'{TextOf(value)}'",
        JsonValueKind.Number => $"{double.Parse(value.GetRawText(), CultureInfo.InvariantCulture) + 0.0}",
        _ => value.GetRawText(),
    };

    private static string Spell(IEnumerable<(string Name, JsonElement Value)> members) =>
        $"{{{string.Join(',', members.Select(member => $"'{member.Name}':{Spell(member.Value)}").Order(StringComparer.Ordinal))}}}";

    private static string TextOf(JsonElement text) => Unescape(text.GetRawText()[1..^1]);

    // Unlike System.Text.Json, this keeps half of a surrogate pair.
    private static string Unescape(string json) => Regex.Unescape(json);

    private sealed record Reading((string Method, string Tool, string Arguments) Call, string? Id)
    {
        public bool IsAllowed { get; init; }

        public bool IsAnswered { get; init; }

        public string Rule { get; init; } = "";
    }
}
