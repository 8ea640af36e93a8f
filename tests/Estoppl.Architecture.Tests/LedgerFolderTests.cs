using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Estoppl.Architecture.Tests;

/// <summary>An auditor can read the ledger's verifier alone: it is the bottom of the project, and knows no storage.</summary>
public class LedgerFolderTests
{
    private static readonly string[] VerifierFolders = [".", "Signing", "Entries", "Tree", "Verification", "Calls", "Evidence"];

    private static readonly string[] OtherFolders =
        ["Statistics", "Json", "Files", "Storage", "Setup", "Queries", "Writing", "Maintenance", "Exporting", "Replication"];

    private static readonly string[] StorageNames =
    [
        "SQLitePCL", "Sqlite", "LibraryImport", "DllImport", "File", "FileInfo", "FileStream", "Directory", "DirectoryInfo", "Path",
        "RandomAccess", "AtomicFile", "OwnedFiles", "StateFolder", "ProcessLock", "LockHolder",
    ];

    [Fact]
    public void The_folders_of_the_ledger_depend_one_way() => FolderTests.AssertOneWay("Ledger", [.. VerifierFolders, .. OtherFolders]);

    [Fact]
    public void The_verifier_uses_no_other_folder() =>
        Assert.DoesNotContain(
            SourceFiles.UsesBetweenFolders("Ledger"), use => VerifierFolders.Contains(use.From) && !VerifierFolders.Contains(use.To));

    [Fact]
    public void The_verifier_uses_neither_SQLite_nor_the_file_system()
    {
        var root = Repository.PathOf("src/Estoppl.Ledger");
        var files = VerifierFolders.SelectMany(folder => Directory.GetFiles(
            Path.Combine(root, folder), "*.cs", folder == "." ? SearchOption.TopDirectoryOnly : SearchOption.AllDirectories));

        var uses = files.SelectMany(file => NamesIn(file).Intersect(StorageNames).Select(name => $"{Path.GetFileName(file)} uses {name}"));

        Assert.Empty(uses);
    }

    private static IEnumerable<string> NamesIn(string file) =>
        CSharpSyntaxTree.ParseText(File.ReadAllText(file)).GetRoot().DescendantNodes()
            .OfType<SimpleNameSyntax>()
            .Where(name => name.Identifier.Text is not ("File" or "Path") || HasMember(name))
            .Select(name => name.Identifier.Text);

    // Records have properties of these two names too. Only the classes stand before a dot.
    private static bool HasMember(SimpleNameSyntax name) =>
        name.Parent is MemberAccessExpressionSyntax access && (access.Expression == name || access.Expression.ToString() == "System.IO");
}
