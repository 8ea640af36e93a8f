using System.Runtime.InteropServices;
using Estoppl.Guards.Injection;
using Estoppl.Guards.Layouts;
using Estoppl.Guards.Normalizing;
using Estoppl.Guards.PersonalData;
using Estoppl.Guards.Secrets;

namespace Estoppl.Guards.Scanning;

/// <summary>
/// One scan. It decodes the layers of the input (JSON, escapes and base64), gives each decoded string to the detectors, and maps
/// the offsets of their matches back through the same layers.
/// </summary>
internal readonly struct Scan(ContentScanner scanner, TextKind kind, Guard guards)
{
    private const int MaxLayers = 6;
    private const int MinMatchLength = 6;
    private const int MinPersonalNumberLength = 9;

    [ThreadStatic]
    private static Workspace? threadWorkspace;

    private readonly Workspace workspace = WorkspaceOfThread();
    private readonly Guard active = guards & ~scanner.Custom.Unconfigured;

    private List<Match> Matches => workspace.Matches;

    public void OfJson(ReadOnlySpan<byte> json, List<Finding> findings)
    {
        Matches.Clear();
        var before = findings.Count;
        if (active != Guard.None && !WalkJson(json, layer: 0, findings))
        {
            findings.RemoveRange(before, findings.Count - before);
            OfText(json, findings);
        }
    }

    public void OfText(ReadOnlySpan<byte> text, List<Finding> findings)
    {
        Matches.Clear();
        ScanString(text, name: default, layer: 0, isField: false);
        CheckLength(text);
        Report(text, "$", findings);
        Matches.Clear();
    }

    /// <summary>
    /// Scans each string of a JSON text. The outermost walk reports findings; inner ones leave matches with offsets in their JSON.
    /// </summary>
    /// <returns>False if the text is not JSON.</returns>
    private bool WalkJson(ReadOnlySpan<byte> json, int layer, List<Finding>? findings)
    {
        var trail = workspace.TrailOf(layer);
        trail.Reset();
        var cursor = new JsonCursor(json);
        var labels = default(JsonLabels);
        while (true)
        {
            var piece = cursor.Read();
            switch (piece)
            {
                case JsonPiece.End or JsonPiece.Invalid:
                    return piece == JsonPiece.End;
                case JsonPiece.Open:
                    trail.Open(isArray: json[cursor.Start] == '[');
                    break;
                case JsonPiece.Close:
                    trail.Close();
                    labels.Close();
                    break;
                case JsonPiece.Comma:
                    trail.NextItem();
                    break;
                case JsonPiece.Key when IsShortName(json, cursor) && !Runs(Guard.Keywords | Guard.Regex):
                    trail.SetKey(cursor.Start..(cursor.Start + cursor.Length), isSensitive: false);
                    break;
                case JsonPiece.Number when cursor.Length < MinPersonalNumberLength:
                    break;
                case JsonPiece.Key:
                    ScanPiece(json, cursor, piece, name: default, layer, findings);
                    break;
                default:
                    ScanPiece(json, cursor, piece, labels.NameOf(json, cursor, json[trail.Key]), layer, findings);
                    break;
            }
        }
    }

    private void ScanPiece(
        ReadOnlySpan<byte> json, in JsonCursor cursor, JsonPiece piece, ReadOnlySpan<byte> name, int layer, List<Finding>? findings)
    {
        var raw = json.Slice(cursor.Start, cursor.Length);
        var rented = cursor.HasEscapes ? Scratch.Rent<byte>(raw.Length + Bytes.Block) : null;
        var text = rented is null ? raw : Decoding.Decode<JsonEscapes>(raw, rented);
        var first = Matches.Count;
        if (piece != JsonPiece.Number)
        {
            // The text of a content block is a document of its own; any other string is one field of a record.
            ScanString(text, name, layer, isField: layer > 0 || !name.SequenceEqual("text"u8));
        }
        else if (Runs(Guard.Pii) && !text.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            PersonalDataDetector.Scan(text, name, Matches);
        }

        if (findings is not null && piece == JsonPiece.String && Runs(Guard.Length) && !IsBinaryField(text, name))
        {
            CheckLength(text);
        }

        var trail = workspace.TrailOf(layer);
        if (piece == JsonPiece.Key)
        {
            trail.SetKey(cursor.Start..(cursor.Start + cursor.Length), isSensitive: Matches.Count > first);
        }

        if (Matches.Count > first && findings is null)
        {
            PlaceInJson(CollectionsMarshal.AsSpan(Matches)[first..], raw, cursor.Start, piece);
        }
        else if (Matches.Count > first && findings is not null)
        {
            // A finding counts code points in the decoded string, and also keeps its bytes in the JSON for masking.
            var reported = findings.Count;
            Report(text, trail.Path(json, inKey: piece == JsonPiece.Key), findings);
            PlaceInJson(CollectionsMarshal.AsSpan(Matches)[first..], raw, cursor.Start, piece);
            for (var index = 0; index < Matches.Count; index++)
            {
                findings[reported + index] = findings[reported + index] with { Source = Matches[index] };
            }

            Matches.Clear();
        }

        if (rented is not null)
        {
            Scratch.Return(rented);
        }
    }

    private static void PlaceInJson(Span<Match> matches, ReadOnlySpan<byte> raw, int offset, JsonPiece piece)
    {
        Decoding.MapBack<JsonEscapes>(raw, matches);
        foreach (ref var match in matches)
        {
            match = piece switch
            {
                JsonPiece.Number => match with { Start = 0, End = raw.Length, Slot = Slot.Number },
                JsonPiece.Key => match with { Slot = Slot.Key },
                _ => match,
            };
            match.Start += offset;
            match.End += offset;
        }
    }

    private void ScanString(ReadOnlySpan<byte> text, ReadOnlySpan<byte> name, int layer, bool isField)
    {
        if (TryWalkInnerJson(text, layer))
        {
            return;
        }

        if (IsBinaryField(text, name))
        {
            OpenBase64(text, layer, isBinaryField: true);
            return;
        }

        var first = Matches.Count;
        ScanReadings(text, name, layer, isField);

        // Any argument may be a shell command, except one whose own name says that it is a secret.
        if (Matches.Count > first && kind == TextKind.Arguments && !(layer == 0 && NamedSecrets.IsSecretName(name)))
        {
            new ShellText(text).UncoverCommands(Matches, first);
        }
    }

    private void ScanReadings(ReadOnlySpan<byte> text, ReadOnlySpan<byte> name, int layer, bool isField)
    {
        var survey = TextSurvey.Of(text);
        if (survey.IsPlain)
        {
            Detect(text, name, layer, isField, isDecoded: false);
            return;
        }

        // The rule for hidden text needs the characters that the readings leave out, so it runs on the text as written.
        var first = Matches.Count;
        if (survey.HasUnseen && Runs(Guard.Injection))
        {
            Markup.FindHiddenText(text, Matches);
        }

        var search = new StringSearch(this, name, layer, isField);
        Normalizer.Search(text, survey, ref search, Matches);
        if (survey.HasUnseen)
        {
            MatchMerger.Merge(Matches, first);
        }
    }

    private bool TryWalkInnerJson(ReadOnlySpan<byte> text, int layer)
    {
        if (layer >= MaxLayers || !LooksLikeJson(text))
        {
            return false;
        }

        var first = Matches.Count;
        if (WalkJson(text, layer + 1, findings: null))
        {
            return true;
        }

        CollectionsMarshal.SetCount(Matches, first);
        return false;
    }

    private void Detect(ReadOnlySpan<byte> text, ReadOnlySpan<byte> name, int layer, bool isField, bool isDecoded)
    {
        if (Runs(Guard.Secrets) && text.Length >= MinMatchLength)
        {
            SecretDetector.Scan(text, name, Matches);
        }

        if (Runs(Guard.Pii))
        {
            PersonalDataDetector.Scan(text, name, Matches);
        }

        // The injection guard decodes as it reads, and must judge a sentence among its neighbours.
        if (!isDecoded && Runs(Guard.Injection) && text.Length >= MinMatchLength)
        {
            InjectionDetector.Scan(text, new Setting(kind, isField), scanner.Classifiers, Matches);
        }

        if (Runs(Guard.Links) && text.Length >= MinMatchLength)
        {
            scanner.Links.Scan(text, isDecoded, Matches);
        }

        if (Runs(Guard.Keywords | Guard.Regex))
        {
            scanner.Custom.Scan(text, active, Matches);
        }

        if (text.Length >= Base64Text.MinRunLength && Runs(Guard.Secrets | Guard.Injection))
        {
            OpenBase64(text, layer, isBinaryField: false);
        }
    }

    /// <summary>Scans the text inside base64. A rule that matches there is reported once, on the whole run.</summary>
    private void OpenBase64(ReadOnlySpan<byte> text, int layer, bool isBinaryField)
    {
        var end = 0;
        while (layer < MaxLayers && Base64Text.Next(text, out var start, ref end))
        {
            var first = Matches.Count;
            var rented = Scratch.Rent<byte>(end - start);
            ScanString(Base64Text.Decode(text[start..end], rented), name: default, layer + 1, isField: !isBinaryField);
            Scratch.Return(rented);

            var matches = CollectionsMarshal.AsSpan(Matches)[first..];
            var kept = 0;
            foreach (var match in matches)
            {
                var whole = new Match(match.Rule, start, end) { Slot = isBinaryField ? Slot.Base64 : Slot.Text };
                if (!matches[..kept].Contains(whole))
                {
                    matches[kept++] = whole;
                }
            }

            CollectionsMarshal.SetCount(Matches, first + kept);
        }
    }

    private void CheckLength(ReadOnlySpan<byte> text)
    {
        if (Runs(Guard.Length))
        {
            scanner.Custom.CheckLength(text, Matches);
        }
    }

    private void Report(ReadOnlySpan<byte> text, string path, List<Finding> findings)
    {
        Matches.Sort();
        var offset = 0;
        var codePoints = 0;
        foreach (var match in Matches)
        {
            codePoints += text[offset..match.Start].CountCodePoints();
            offset = match.Start;
            var end = codePoints + text[match.Start..match.End].CountCodePoints();
            findings.Add(new Finding(match.Rule, match.Severity, path, codePoints, end) { Source = match });
        }
    }

    private bool Runs(Guard guard) => (active & guard) != 0;

    private static Workspace WorkspaceOfThread() => threadWorkspace ??= new Workspace();

    /// <summary>Most keys are a few letters and underscores, in which no built-in rule can match.</summary>
    private static bool IsShortName(ReadOnlySpan<byte> json, in JsonCursor cursor)
    {
        var block = json.Load(cursor.Start);
        return cursor.Length < Bytes.Block && uint.TrailingZeroCount(~(block.Letters() | block.EqualTo('_')).Bits()) == cursor.Length;
    }

    private static bool LooksLikeJson(ReadOnlySpan<byte> text)
    {
        var trimmed = text.At(0).IsSpace() ? text.TrimStart(" \t\r\n"u8) : text;
        return trimmed.At(0) is (byte)'{' or (byte)'[';
    }

    /// <summary>
    /// The base64 of an image, a sound or a resource. A short value may just as well be a key that someone called "data".
    /// </summary>
    private static bool IsBinaryField(ReadOnlySpan<byte> text, ReadOnlySpan<byte> name)
    {
        var isNamedSo = name.Length == 4 && (name.SequenceEqual("blob"u8) || (text.Length >= 256 && name.SequenceEqual("data"u8)));
        return isNamedSo && Base64Text.IsWhole(text) && !text.ContainsAny((byte)'-', (byte)'_');
    }

    /// <summary>Runs the detectors over each reading of one string.</summary>
    private ref struct StringSearch(Scan scan, ReadOnlySpan<byte> name, int layer, bool isField) : ITextSearch
    {
        private readonly ReadOnlySpan<byte> name = name;

        // A configured pattern may be anchored to the start or the end of the string.
        public readonly bool NeedsWholeText => scan.Runs(Guard.Regex);

        public void Search(ReadOnlySpan<byte> reading, bool isDecoded, List<Match> matches)
        {
            scan.Detect(reading, name, layer, isField, isDecoded);

            // Only the first reading opens base64 inside base64. Otherwise each layer would multiply the work by their number.
            layer = Math.Max(layer, MaxLayers - 1);
        }
    }

    /// <summary>What a thread keeps between scans, so that clean text allocates nothing.</summary>
    private sealed class Workspace
    {
        private readonly JsonTrail?[] trails = new JsonTrail[MaxLayers + 1];

        public List<Match> Matches { get; } = [];

        public JsonTrail TrailOf(int layer) => trails[layer] ??= new JsonTrail();
    }
}
