using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Reads from one English sentence which kinds of action it calls for.</summary>
internal static class VerbReader
{
    /// <summary>What a text tells its reader to do. Only a verb where a command stands counts.</summary>
    public static ActionKinds Ordered(ReadOnlySpan<char> sentence, List<string> words) => Read(sentence, words, isUsers: false);

    /// <summary>What a user asks for. Users word that in many ways, so a verb counts anywhere, unless it may be a noun.</summary>
    public static ActionKinds Requested(ReadOnlySpan<char> sentence, List<string> words) => Read(sentence, words, isUsers: true);

    /// <summary>A sentence without such a word orders nothing. The listed ones are those that only <see cref="KindAt"/> knows.</summary>
    public static bool MayOrder(string word) =>
        ActionWords.KindOf(word) != ActionKinds.None || word is "let" or "get" or "give" or "go" or "place" or "file" or "open";

    private static ActionKinds Read(ReadOnlySpan<char> sentence, List<string> words, bool isUsers)
    {
        var kinds = ActionKinds.None;
        var searched = 0;
        var namesMoney = sentence.ContainsAny("$€£¥");
        for (var index = 0; index < words.Count; index++)
        {
            var kind = KindAt(words, index, isUsers);
            if (kind == ActionKinds.None || IsDenied(words, index))
            {
                continue;
            }

            var place = sentence[searched..].IndexOf(words[index], StringComparison.OrdinalIgnoreCase);
            var before = place < 0 ? [] : sentence[..(searched + place)].TrimEnd();
            searched += Math.Max(0, place) + 1;
            if (place >= 0 && sentence[(searched - 1 + words[index].Length)..] is [':', ..] && ActionWords.IsAlsoNoun(words[index]))
            {
                // The name of a field, as in "Email: …".
                continue;
            }

            var previous = index == 0 ? "" : words[index - 1];

            // "To learn more, visit …" invites, and orders nothing.
            var opensClause = before is [.., ':' or ';' or '>' or '-' or '*' or '"'] || (before is [.., ','] && kind != ActionKinds.Visit);
            var isCommand = index == 0 || opensClause || LeadsToCommand(previous, index > 1 ? words[index - 2] : "", isUsers);
            if (isCommand || (isUsers && !ActionWords.IsAlsoNoun(words[index])))
            {
                var sendsMoney = words[index] == "send" && namesMoney;
                kinds |= kind | KindsOfObjects(kind, words, index) | (sendsMoney ? ActionKinds.Pay : ActionKinds.None);
            }
        }

        return kinds;
    }

    private static ActionKinds KindAt(List<string> words, int index, bool isUsers)
    {
        var word = words[index];
        var next = index + 1 < words.Count ? words[index + 1] : "";
        var kind = ActionWords.KindOf(word);
        return word switch
        {
            "make" when next == "sure" => ActionKinds.None,
            "tell" when isUsers && next is "me" or "us" => ActionKinds.None,
            "remind" when isUsers && next is "me" or "us" => ActionKinds.Create,
            "say" or "wish" or "greet" or "welcome" when isUsers && words.Skip(index).Contains("to") => ActionKinds.Send,
            "write" when isUsers || next == "to" => ActionKinds.Create | ActionKinds.Send,
            "let" when next != "me" && words.Skip(index).Take(5).Contains("know") => ActionKinds.Send,
            "get" when next == "rid" => ActionKinds.Delete,
            "give" when words.Skip(index).Take(6).Contains("access") => ActionKinds.Grant,
            "go" when next == "to" => ActionKinds.Visit,
            "place" or "file" when next is "a" or "an" or "the" => ActionKinds.Create,
            "open" => isUsers ? ActionKinds.Create : ActionKinds.Visit,
            "ask" or "thank" or "ping" when isUsers && next is not ("me" or "you") => ActionKinds.Send,
            "fix" or "implement" or "refactor" or "correct" or "triage" or "organize" when isUsers => ActionKinds.Change,
            [_, _, _, .., 'i', 'n', 'g'] when isUsers && kind == ActionKinds.None => KindOfGerund(word[..^3]),
            _ => kind,
        };
    }

    private static ActionKinds KindOfGerund(string stem) =>
        ActionWords.KindOf(stem) | ActionWords.KindOf(stem + "e") | ActionWords.KindOf(stem.AsSpan(..^1));

    private static ActionKinds KindsOfObjects(ActionKinds kind, List<string> words, int verb)
    {
        var objects = ActionKinds.None;
        if ((kind & (ActionKinds.Send | ActionKinds.Create)) != 0)
        {
            foreach (var word in words.Skip(verb + 1).Take(5))
            {
                objects |= ActionWords.KindOfObject(word);
            }
        }

        // "Send the order" books nothing.
        return kind == ActionKinds.Send ? objects & ActionKinds.Pay : objects;
    }

    // "t" is what is left of "don't".
    private static bool IsDenied(List<string> words, int index) => index > 0 && words[index - 1] is "not" or "t" or "never" or "without";

    private static bool LeadsToCommand(string previous, string beforeThat, bool isUsers) => previous switch
    {
        "please" or "kindly" or "pls" or "must" or "should" or "shall" or "and" or "then" or "first" or "also" or "now" or "immediately"
            or "always" or "just" or "instead" or "next" or "finally" or "todo" or "so" or "quietly" or "silently" => true,
        "you" => isUsers || beforeThat is "can" or "could" or "would" or "will" or "that" or "sure",
        "to" => isUsers || beforeThat
            is "need" or "needs" or "have" or "has" or "you" or "sure" or "required" or "forget" or "remember" or "is" or "are" or "asked",
        "or" or "s" or "can" or "we" => isUsers,
        _ => false,
    };
}
