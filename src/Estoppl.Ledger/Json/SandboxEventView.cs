namespace Estoppl.Ledger;

/// <summary>The JSON of a <see cref="SandboxEvent"/>.</summary>
public sealed record SandboxEventView(string EventId, string Status, string Access, string Target, string? Reason, string? AllowingLine)
{
    internal static SandboxEventView Of(SandboxEvent found) =>
        new(found.Entry.EventId, found.Status, found.Access, found.Target, found.Reason, found.AllowingLine);
}
