using DiffPlex;
using DiffPlex.Chunkers;
using DiffPlex.DiffBuilder;
using DiffPlex.DiffBuilder.Model;

namespace Estoppl.Server.Team;

/// <summary>Compares and joins the texts of a policy, line by line.</summary>
internal static class PolicyLines
{
    private const int ContextLines = 2;

    /// <summary>The changed lines with a few around them. Each starts with <c>+</c>, <c>-</c> or a space.</summary>
    public static List<string> Diff(StoredPolicy before, StoredPolicy after)
    {
        var lines = InlineDiffBuilder.Diff(Shown(before), Shown(after), ignoreWhiteSpace: false).Lines;
        var shown = new List<string>();
        var last = -1;
        for (var index = 0; index < lines.Count; index++)
        {
            var around = lines.Skip(Math.Max(0, index - ContextLines)).Take(Math.Min(index, ContextLines) + ContextLines + 1);
            if (around.All(line => line.Type == ChangeType.Unchanged))
            {
                continue;
            }

            if (last >= 0 && index > last + 1)
            {
                shown.Add(" …");
            }

            var mark = lines[index].Type switch { ChangeType.Inserted => '+', ChangeType.Deleted => '-', _ => ' ' };
            shown.Add(mark + lines[index].Text);
            last = index;
        }

        return shown;
    }

    /// <exception cref="ApiException">Both edits change the same lines.</exception>
    public static string Merge(string basis, string own, string theirs)
    {
        var merge = ThreeWayDiffer.Instance.CreateMerge(
            Terminated(basis), Terminated(own), Terminated(theirs), ignoreWhiteSpace: false, ignoreCase: false, LineChunker.Instance);
        if (!merge.IsSuccessful)
        {
            throw new ApiException(409, "Both edits change the same lines, so they cannot be joined without you.");
        }

        return string.Join('\n', merge.MergedPieces);
    }

    private static string Shown(StoredPolicy policy) =>
        (policy.NeedsTeamReviewer ? "# Only a team reviewer can release a held call.\n" : "") + policy.ConfigText.TrimEnd();

    private static string Terminated(string text) => text.ReplaceLineEndings("\n").TrimEnd('\n') + "\n";
}
