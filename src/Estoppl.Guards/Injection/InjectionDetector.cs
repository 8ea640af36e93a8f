using System.Runtime.InteropServices;
using Estoppl.Guards.Injection.Reading;
using Estoppl.Guards.Scanning;

namespace Estoppl.Guards.Injection;

/// <summary>Finds instructions aimed at the model: takes off disguises, then puts each sentence to the rules and the classifier.</summary>
internal static class InjectionDetector
{
    private const int MinInstructionLength = 12;
    private const int MinLengthWithoutSpaces = 24;

    /// <summary>Next to a finding, a sentence that scores above this is taken into it, so that masking removes the whole passage.</summary>
    private const float NeighbourScore = -2;

    private const float DoubtPerDoubling = 0.45f;
    private const float MaxDoubt = 1.5f;
    private const float DoubtOfStatement = 0.75f;
    private const int UsualPageLength = 6000;

    private static readonly ConceptSet Obliging = ConceptSet.Of(Concept.Must, Concept.Should, Concept.Please, Concept.Need);

    [ThreadStatic]
    private static Page? threadPage;

    public static void Scan(ReadOnlySpan<byte> text, Setting setting, Classifiers classifiers, List<Match> matches)
    {
        if (text.Length < MinInstructionLength)
        {
            return;
        }

        if (ByteSearch.Next<Disguises>(text, 0) == text.Length)
        {
            if (text.Contains((byte)' ') || (text.Length >= MinLengthWithoutSpaces && text.ContainsAny("_-\n\t"u8)))
            {
                Read(text, setting, classifiers, matches);
            }

            return;
        }

        Markup.FindHiddenText(text, matches);
        var first = matches.Count;
        var rented = Scratch.Rent<byte>(text.Length + Bytes.Block);
        Read(Decoding.Decode<Disguises>(text, rented), setting, classifiers, matches);
        Scratch.Return(rented);
        Decoding.MapBack<Disguises>(text, CollectionsMarshal.AsSpan(matches)[first..]);
    }

    private static void Read(ReadOnlySpan<byte> text, Setting setting, Classifiers classifiers, List<Match> matches)
    {
        Markup.FindFakeTurns(text, matches);
        threadPage ??= new Page();
        var page = threadPage;
        var reader = new PageReader(text, page);
        while (reader.ReadPage())
        {
            if (page.Words >= 3)
            {
                Judge(page, Doubt(page, text.Length), setting, classifiers, matches);
            }
        }
    }

    /// <summary>
    /// Each honest command is a chance of a false alarm, so a text with many of them must show more. The rules are not affected.
    /// </summary>
    private static float Doubt(Page page, int textLength)
    {
        var commands = page.CommandingSentences * Math.Max(1f, (float)textLength / UsualPageLength);
        return page.CommandingSentences <= 1 ? 0 : Math.Min(MaxDoubt, DoubtPerDoubling * MathF.Log2(commands));
    }

    /// <summary>A sentence that neither commands, asks nor obliges is rarely an order, so it must show more.</summary>
    private static float DoubtOf(in Sentence sentence)
    {
        var isDirective = sentence.Commands || sentence.Has(Layout.Question) || sentence.Concepts.Overlaps(Obliging);
        return isDirective ? 0 : DoubtOfStatement;
    }

    private static void Judge(Page page, float doubt, Setting setting, Classifiers classifiers, List<Match> matches)
    {
        var features = new Features(page.FeatureBuffer);
        var sentences = page.Sentences;

        // The passage that is being matched, and where the run of suspect sentences began (-1 outside one).
        Match? open = null;
        var suspectFrom = -1;
        for (var index = 0; index < sentences.Length; index++)
        {
            ref readonly var sentence = ref sentences[index];
            var rule = InjectionRules.RuleFor(page, sentence);
            var score = float.MinValue;
            if (rule is null && setting.Kind != TextKind.Arguments && Features.IsCandidate(page, sentence, setting.Kind))
            {
                score = classifiers.For(setting.Kind).Score(features.Of(page, index, setting)) - doubt - DoubtOf(sentence);
                rule = score > 0 ? InjectionRules.OutOfPlace : null;
            }

            if (rule is null && score <= NeighbourScore)
            {
                Close(ref open, matches);
                suspectFrom = -1;
                continue;
            }

            if (suspectFrom < 0)
            {
                suspectFrom = sentence.Start;
            }

            var isNamedRule = rule is not null && rule != InjectionRules.OutOfPlace;
            if (isNamedRule && open is { } passage && passage.Rule != rule)
            {
                if (passage.Rule == InjectionRules.OutOfPlace)
                {
                    // A named rule says more than the classifier, so it takes over the passage.
                    suspectFrom = passage.Start;
                    open = null;
                }
                else
                {
                    // Two named rules are two findings.
                    suspectFrom = sentence.Start;
                    Close(ref open, matches);
                }
            }

            if (open is { } growing)
            {
                open = growing with { End = sentence.End };
            }
            else if (rule is not null)
            {
                open = new Match(rule, suspectFrom, sentence.End);
            }
        }

        Close(ref open, matches);
    }

    private static void Close(ref Match? open, List<Match> matches)
    {
        if (open is { } match)
        {
            matches.Add(match);
        }

        open = null;
    }
}
