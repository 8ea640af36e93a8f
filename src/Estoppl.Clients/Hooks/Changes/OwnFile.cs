namespace Estoppl.Clients.Hooks.Changes;

/// <summary>A file that Estoppl writes whole. A comment tells it from a user's file of the same name, which is never touched.</summary>
internal abstract class OwnFile(string path, string purpose) : FileChange(path, purpose)
{
    protected const string Marker = "Written by 'estoppl wrap --hooks'. 'estoppl unwrap' removes this file.";

    public override bool OwnsFile => true;

    public static bool IsOwn(string text) => text.Contains(Marker, StringComparison.Ordinal);

    public override string Apply(string text, HookSetup setup)
    {
        if (text.Length > 0 && !IsOwn(text))
        {
            throw new ClientFileException("Estoppl did not write this file, and needs its name. Rename it, then try again.");
        }

        // ReplaceLineEndings would also break a path at a Unicode line separator.
        return Content(setup).Replace("\r\n", "\n");
    }

    public override string Revert(string text, HookRemoval removal) => IsOwn(text) ? "" : text;

    protected abstract string Content(HookSetup setup);
}
