namespace Estoppl.Ledger;

/// <summary>What someone typed to find a call: words in any order and any letter case. Double quotes keep words together.</summary>
internal static class SearchWords
{
    /// <summary>Only stored text is read, so nothing is found that was masked or erased.</summary>
    public static bool AreAllIn(CallRecord call, string typed)
    {
        var missing = Split(typed);
        foreach (var place in PlacesOf(call))
        {
            // A piece of JSON has quotes of its own, so the text is also tried as it was typed.
            missing.RemoveAll(word => place.Contains(word, StringComparison.OrdinalIgnoreCase));
            if (missing.Count == 0 || place.Contains(typed, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    private static List<string> Split(string typed)
    {
        var words = new List<string>();
        foreach (var (index, piece) in typed.Split('"').Index())
        {
            var isQuoted = index % 2 == 1;
            words.AddRange(isQuoted ? [piece] : piece.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        }

        words.RemoveAll(word => word.Length == 0);
        return words.Count > 0 ? words : [typed];
    }

    // The cheapest come first, since reading a payload means hashing it.
    private static IEnumerable<string> PlacesOf(CallRecord call)
    {
        yield return call.Tool;
        yield return call.Server;
        yield return call.AgentId;
        yield return call.Rule;
        yield return call.EventId;
        foreach (var text in ReadingsOf(call.Input))
        {
            yield return text;
        }

        foreach (var text in ReadingsOf(call.Output))
        {
            yield return text;
        }
    }

    private static string[] ReadingsOf(Payload payload)
    {
        if (payload.Text is not { } json)
        {
            return [];
        }

        return json.Contains('\\') ? [json, JsonEscapes.Decode(json)] : [json];
    }
}
