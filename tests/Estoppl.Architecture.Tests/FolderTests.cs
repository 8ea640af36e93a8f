namespace Estoppl.Architecture.Tests;

/// <summary>Inside a project, folders depend one way. Each list starts at the bottom: a folder may use only those before it.</summary>
public class FolderTests
{
    private static readonly string[] GatingFolders =
    [
        "Redaction", "Policies", "State", "Inspecting", "Terms", "Calls", "Recording", "Reviews", "Pins", "Shadowing", "History",
        "Provenance", "Masks", "Behaviour", "Definitions", "Results", "Deciding", "Gate", "Authoring", "Describing", "Changes", "Fixes",
    ];

    [Fact]
    public void The_folders_of_the_Gate_depend_one_way() => AssertOneWay("Proxy.Gating", GatingFolders);

    internal static void AssertOneWay(string project, string[] folders)
    {
        var uses = SourceFiles.UsesBetweenFolders(project);
        Assert.NotEmpty(uses);
        Assert.Empty(uses.SelectMany(use => new[] { use.From, use.To }).Except(folders));

        var upward = uses.Where(use => Array.IndexOf(folders, use.To) > Array.IndexOf(folders, use.From));
        Assert.True(!upward.Any(), string.Join('\n', upward.Select(use => $"{use.From}/{use.Where} of {use.To}")));
    }
}
