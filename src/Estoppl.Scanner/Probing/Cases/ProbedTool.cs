using System.Text.Json;
using Estoppl.Scanner.Findings;

namespace Estoppl.Scanner.Probing;

/// <summary>A tool as its server lists it.</summary>
internal sealed class ProbedTool(JsonElement definition)
{
    public JsonElement Definition => definition;

    public string Name { get; } = definition.Text("name") ?? "";

    public string Description { get; } = definition.Text("description") ?? "";

    /// <summary>A tool that also calls itself destructive is not believed.</summary>
    public bool IsReadOnly { get; } = definition.Member("annotations").Member("readOnlyHint").ValueKind == JsonValueKind.True
        && definition.Member("annotations").Member("destructiveHint").ValueKind != JsonValueKind.True;

    public Shape Input { get; } = new(definition.Member("inputSchema"), definition.Member("inputSchema"));

    public SchemaCheck Check { get; } = new(definition.Member("inputSchema"));

    /// <summary>Changes with the definition, so that a resumed run does not trust what an older tool answered.</summary>
    public string Version => field ??= Fingerprint.Short(definition.GetRawText());

    /// <summary>Whether the tool says that it deals in one of these things.</summary>
    public bool Mentions(params string[] words) =>
        words.Any(word => definition.GetRawText().Contains(word, StringComparison.OrdinalIgnoreCase));
}
