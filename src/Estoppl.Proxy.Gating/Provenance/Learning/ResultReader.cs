using Estoppl.Guards;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Works out what a result teaches: which values it has as fields, which in running text, and what that text orders.</summary>
internal sealed class ResultReader
{
    /// <summary>An order's details often follow it in sentences of their own.</summary>
    private const int SentencesAfterAnOrder = 2;

    private const int MaxWordsBesideAnAddress = 4;
    private const int MaxFindings = 64;

    private readonly OriginDraft draft = new();
    private readonly HashSet<string> echoes = [];
    private readonly Vocabulary vocabulary = new();
    private readonly ResultOrigin origin;

    private ResultReader(ResultOrigin origin, IEnumerable<string> arguments)
    {
        this.origin = origin;
        foreach (var text in arguments)
        {
            foreach (var address in AddressFinder.In(text))
            {
                echoes.Add(address.Term);
                echoes.Add(address.Host ?? "");
            }

            if (origin != ResultOrigin.Local)
            {
                echoes.UnionWith(TextWords.Of(text));
            }
        }
    }

    private bool IsWeb => origin is ResultOrigin.WebPage or ResultOrigin.WebSearch;

    /// <param name="findings">The injection guard's.</param>
    public static OriginDraft Read(CallProfile call, RawJson result, IReadOnlyList<Finding> findings)
    {
        var reader = new ResultReader(call.ResultOrigin, call.Texts);
        var draft = reader.Read(result, findings);
        call.Visits.ForEach(visit => draft.Add(visit.Address!.Value, OriginMarks.Fetched));
        return draft;
    }

    /// <summary>
    /// Of a poisoned definition, only the addresses beside its findings are kept. It stays in the model's context all day, so
    /// taking it as a finding would make every action of every server suspect.
    /// </summary>
    public static OriginDraft ReadDefinition(RawJson definition, IReadOnlyList<Finding> findings)
    {
        var all = new ResultReader(ResultOrigin.Local, []).Read(definition, findings);
        var draft = new OriginDraft { Traits = OriginTraits.HasLeads };
        foreach (var (term, marks) in all.Terms)
        {
            if (marks.HasFlag(OriginMarks.Flagged) && AddressTerm.IsTerm(term))
            {
                draft.Add(term, marks);
            }
        }

        return draft;
    }

    private static ActionKinds OrderedBy(ReadOnlySpan<char> sentence, List<VocabularyWord> words) =>
        words.Exists(word => word.MayOrder) ? VerbReader.Ordered(sentence, words.ConvertAll(word => word.Text)) : ActionKinds.None;

    private OriginDraft Read(RawJson result, IReadOnlyList<Finding> findings)
    {
        var placed = findings.Take(MaxFindings).ToList();
        (List<TextPart> Parts, FlaggedPlaces Flagged)? previous = null;
        foreach (var text in ResultParts.Of(result, isDocument: origin is ResultOrigin.Document or ResultOrigin.Local))
        {
            draft.IsIncomplete |= text.IsCut;
            var flagged = new FlaggedPlaces(text, placed);
            if (previous is { } last && last.Parts == text.Parts && last.Flagged.AreSameAs(flagged))
            {
                continue;
            }

            previous = (text.Parts, flagged);
            foreach (var part in text.Parts)
            {
                ReadPart(part, flagged);
            }
        }

        if (findings.Count > 0)
        {
            draft.Traits |= OriginTraits.HasFinding;
        }

        // A flagged passage that was not read, or has no verb that is known, may order anything.
        if (findings.Count > MaxFindings || (findings.Count > 0 && draft.FlaggedKinds == ActionKinds.None))
        {
            draft.FlaggedKinds = ActionKinds.All;
        }

        draft.Traits |= IsWeb ? OriginTraits.IsPublic : OriginTraits.None;
        draft.Traits |= origin == ResultOrigin.Local ? OriginTraits.IsLocal : OriginTraits.None;
        return draft;
    }

    private void ReadPart(TextPart part, FlaggedPlaces flagged)
    {
        var isShort = part.Kind != TextPartKind.Prose && LooseText.IsListOfItems(part.Text) && !KeyMeaning.HoldsProse(part.Key);
        var words = isShort ? vocabulary.WordsOf(part.Text) : [];
        var isOrder = words.Count > 2 && OrderedBy(part.Text, words) != ActionKinds.None;
        if (isShort && !isOrder && !flagged.Reach(part, ..))
        {
            ReadItem(part, words);
        }
        else
        {
            ReadProse(part, flagged);
        }
    }

    private void ReadItem(TextPart part, List<VocabularyWord> words)
    {
        var isField = part.Kind == TextPartKind.Field && !IsWeb;
        var marks = isField ? OriginMarks.Field : OriginMarks.Listed;
        if (isField && KeyMeaning.NamesAuthor(part.Key))
        {
            marks = OriginMarks.Author;
        }

        if (origin != ResultOrigin.Local && draft.HasRoomForWords)
        {
            AddWords(words, marks);
        }

        var addresses = AddressFinder.In(part.Text);
        if (addresses.Count == 0)
        {
            return;
        }

        // "Name: Ann, Mail: ann@example.com" has fields of its own, while a title that is an address was typed by someone.
        var hasOwnFields = part.Text.Contains(": ", StringComparison.Ordinal) || words.Count > MaxWordsBesideAnAddress;
        var isLabel = KeyMeaning.IsLabel(part.Key) && !hasOwnFields;
        foreach (var address in addresses)
        {
            AddAddress(address, isField && !isLabel ? marks : OriginMarks.Prose);
        }
    }

    private void ReadProse(TextPart part, FlaggedPlaces flagged)
    {
        var text = part.Text;
        if (origin == ResultOrigin.Local && !flagged.Reach(part, ..))
        {
            AddressFinder.In(text).ForEach(address => AddAddress(address, OriginMarks.Prose));
            return;
        }

        var carried = ActionKinds.None;
        var sentencesLeft = 0;
        foreach (var range in TextWords.Sentences(text))
        {
            var words = vocabulary.WordsOf(text.AsSpan(range));
            var isFlagged = flagged.Reach(part, range);
            var isStrangers = isFlagged || origin != ResultOrigin.Local;
            var ordered = isStrangers ? OrderedBy(text.AsSpan(range), words) : ActionKinds.None;
            if (ordered != ActionKinds.None)
            {
                carried = ordered;
                sentencesLeft = SentencesAfterAnOrder;
            }
            else if (words.Count > 0 && sentencesLeft-- <= 0)
            {
                carried = ActionKinds.None;
            }

            draft.Kinds |= ordered;
            draft.FlaggedKinds |= isFlagged ? ordered : ActionKinds.None;
            draft.Traits |= ordered != ActionKinds.None ? OriginTraits.HasLeads : OriginTraits.None;
            var marks = OriginView.Ordering(carried) | OriginMarks.Prose | (isFlagged ? OriginMarks.Flagged : OriginMarks.None);
            ReadSentence(text.AsSpan(range), words, marks);
        }
    }

    private void ReadSentence(ReadOnlySpan<char> sentence, List<VocabularyWord> words, OriginMarks marks)
    {
        AddressFinder.In(sentence).ForEach(address => AddAddress(address, marks));
        var isLead = (marks & (OriginMarks.Ordered | OriginMarks.Flagged)) != 0;
        if (!isLead && (origin == ResultOrigin.Local || !draft.HasRoomForWords))
        {
            return;
        }

        AddWords(words, marks);
        for (var index = 1; isLead && index < words.Count; index++)
        {
            draft.Add(TextWords.Pair(words[index - 1].Text, words[index].Text), marks);
        }
    }

    private void AddWords(List<VocabularyWord> words, OriginMarks marks)
    {
        foreach (var word in words)
        {
            if ((word.Added & marks) != marks)
            {
                word.Added |= marks;
                Add(word.Text, marks);
            }
        }
    }

    private void AddAddress(AddressTerm address, OriginMarks marks)
    {
        // A search engine's links are there to be passed on.
        if (origin == ResultOrigin.WebSearch && address.Kind == AddressKind.Link)
        {
            marks |= OriginMarks.Listed;
        }

        Add(address.Term, marks);
        if (address.Host is { } host)
        {
            Add(host, marks);
        }

        if (marks.HasFlag(OriginMarks.Prose) && !echoes.Contains(address.Term))
        {
            draft.Traits |= OriginTraits.HasLeads;
        }
    }

    // What a result only repeats of its call's arguments says nothing of where that came from.
    private void Add(string term, OriginMarks marks)
    {
        if (echoes.Contains(term))
        {
            marks &= OriginMarks.Flagged | OriginMarks.Ordered;
        }

        draft.Traits |= marks.HasFlag(OriginMarks.Prose) ? OriginTraits.HasProse : OriginTraits.None;
        draft.Add(term, marks);
    }
}
