using DiffPlex.Chunkers;
using DiffPlex.DiffBuilder;
using DiffPlex.DiffBuilder.Model;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Makes diffs of the edits among a call's arguments. Edit tools differ in their names but share three shapes: an old and a new text,
/// a file's whole content, or a patch. No file is opened, so a diff has only the lines that the call itself holds.
/// </summary>
internal sealed class FileEdits(DescribedCall call)
{
    private const int MaxEdits = 50;
    private const int MaxLines = 400;
    private const int MaxLineLength = 1000;

    /// <summary>Comparing takes quadratic time, so longer texts are shown one after the other.</summary>
    private const int MaxComparedLines = 4000;

    // Lines end at "\n" alone, so that a carriage return stays in the text and a change of it shows.
    private static readonly CustomFunctionChunker ByLine = new(LinesOf);

    private static readonly string[] PatchHeaders = ["*** Add File:", "*** Update File:", "*** Delete File:"];

    private int linesLeft = MaxLines;

    public List<FileEdit> All { get; } = [];

    /// <summary>The arguments that <see cref="All"/> shows.</summary>
    public List<ArgumentValue> Shown { get; } = [];

    public static FileEdits Of(DescribedCall call)
    {
        var edits = new FileEdits(call);
        var writes = call.Effects.All.Any(effect => effect.Kind is EffectKind.Writes or EffectKind.Deletes);
        if (call.Effects.RunsCommand || call.Tool?.Kind is ActionKinds.Send or ActionKinds.Pay)
        {
            return edits;
        }

        if (writes)
        {
            call.Values.FindAll(edits.IsPatch).ForEach(edits.AddPatch);
        }

        var objects = call.Values.ToLookup(value => value.Parent);
        foreach (var members in objects)
        {
            // A list of edits names its file once, at the top.
            if ((Only(members, IsPath) ?? Only(objects[""], IsPath)) is { } path && edits.All.Count < MaxEdits)
            {
                edits.AddChange(path, [.. members], writes);
            }
        }

        return edits;
    }

    private static string[] LinesOf(string text) => text.Length == 0 ? [] : text.Split('\n');

    private static bool IsPath(ArgumentValue value) =>
        value.Key is "path" or "filepath" or "notebookpath" or "targetfile" or "file" or "filename" or "relativepath";

    /// <summary>Null also when two arguments fit, since it is not known which of them the tool takes.</summary>
    private static ArgumentValue? Only(IEnumerable<ArgumentValue> members, Func<ArgumentValue, bool> fits) =>
        members.Where(fits).Take(2).ToList() is [{ Json.IsString: true } only] ? only : null;

    private static IEnumerable<(string Mark, string Text)> Compare(string before, string after)
    {
        if (before.AsSpan().Count('\n') + after.AsSpan().Count('\n') > MaxComparedLines)
        {
            return [.. LinesOf(before).Select(line => ("-", line)), .. LinesOf(after).Select(line => ("+", line))];
        }

        var diff = InlineDiffBuilder.Diff(before, after, ignoreWhiteSpace: false, ignoreCase: false, ByLine);
        return diff.Lines.Select(line => (MarkOf(line.Type), line.Text));
    }

    private static string MarkOf(ChangeType change) => change switch
    {
        ChangeType.Inserted => "+",
        ChangeType.Deleted => "-",
        _ => " ",
    };

    private static (string Mark, string Text) PatchLine(string line, bool isUnified)
    {
        var namesFile = isUnified && line is ['-', '-', '-', ' ', ..] or ['+', '+', '+', ' ', ..];
        if (line is ['+' or '-' or ' ', ..] && !namesFile)
        {
            return (line[..1], line[1..]);
        }

        return ("@", line);
    }

    private static string NoteOnReplacement(List<ArgumentValue> members)
    {
        var isEverywhere = members.Exists(value => value.Key is "replaceall" or "allowmultiple" && value.Text is not ("false" or "null"));
        var isCounted = members.Exists(value => value.Key == "expectedreplacements" && value.Text != "1");
        return isEverywhere || isCounted ? "Replaces this text everywhere in the file" : "Replaces this text";
    }

    private bool IsPatch(ArgumentValue value)
    {
        if (call.Call.BuiltIn is { } tool)
        {
            return tool.Action == BuiltInAction.AppliesPatch && value.Json.IsString && tool.Fields.Contains(value.Name);
        }

        var isPatchTool = call.Call.Name.Contains("patch", StringComparison.OrdinalIgnoreCase);
        return isPatchTool && value.Json.IsString && value.Key is "patch" or "input" or "diff";
    }

    private void AddChange(ArgumentValue path, List<ArgumentValue> members, bool writes)
    {
        static bool IsOld(ArgumentValue value) => value.Key is "oldstring" or "oldstr" or "oldtext" && !value.Json.IsNull;

        var before = Only(members, IsOld);
        var after = Only(members, value => value.Key is "newstring" or "newstr" or "newtext");
        if (before is not null && after is not null)
        {
            Add(path.Text, NoteOnReplacement(members), Compare(before.Text, after.Text));
            Shown.AddRange(path, before, after);
            return;
        }

        var content = after ?? Only(members, value => value.Key is "content" or "contents" or "filetext" or "newsource");
        var deletesCell = members.Exists(value => value is { Key: "editmode", Text: "delete" });
        if (writes && content is not null && !members.Exists(IsOld) && !deletesCell)
        {
            Add(path.Text, NoteOnContent(content, members), LinesOf(content.Text).Select(line => ("+", line)));
            Shown.AddRange(path, content);
        }
    }

    private string NoteOnContent(ArgumentValue content, List<ArgumentValue> members)
    {
        var writesWholeFile = call.Call.Name.ToLowerInvariant() is "write" or "write_file" or "create" or "create_file";

        // Any further argument, such as a mode, may say that the text is only added.
        if (writesWholeFile && members.Count == 2)
        {
            return content.Text.Length == 0 ? "Empties the file, or creates it" : "Replaces all that the file holds, or creates it";
        }

        return content.Key == "newsource" ? "Writes this cell" : "Writes this text";
    }

    // Every line of the patch is shown, its directions too, so that nothing rests on how the tool reads them.
    private void AddPatch(ArgumentValue patch)
    {
        var isUnified = !patch.Text.Contains("*** Begin Patch", StringComparison.Ordinal);
        var lines = LinesOf(patch.Text);
        var files = lines.Select(line => line.Trim())
            .SelectMany(line => PatchHeaders
                .Where(header => line.StartsWith(header, StringComparison.Ordinal))
                .Select(header => line[header.Length..].Trim()));
        if (isUnified)
        {
            files = call.Effects.All.Where(effect => effect.TargetKind == TargetKind.Path).Select(effect => call.Show(effect.Target));
        }

        Add(string.Join(", ", files.Distinct()), "Applies this patch", lines.Select(line => PatchLine(line, isUnified)));
        Shown.Add(patch);
    }

    private void Add(string path, string note, IEnumerable<(string Mark, string Text)> lines)
    {
        var all = lines.ToList();
        var shown = all.Take(linesLeft).Select(line => Cut(line.Mark, line.Text)).ToList();
        linesLeft -= shown.Count;
        All.Add(new FileEdit(path, note, shown, all.Count - shown.Count));

        static EditLine Cut(string mark, string text)
        {
            var start = text.FirstChars(MaxLineLength);
            return new EditLine(mark, start, text.Length - start.Length);
        }
    }
}
