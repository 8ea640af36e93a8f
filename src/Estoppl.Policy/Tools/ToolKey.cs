namespace Estoppl.Policy;

/// <summary>A tool as the key of a table that each call reads. Under Native AOT a tuple of strings compares several times slower.</summary>
public readonly record struct ToolKey(string Server, string? Tool)
{
    public bool Equals(ToolKey other) => Server == other.Server && Tool == other.Tool;

    public override int GetHashCode() => (Server.GetHashCode() * 31) + (Tool?.GetHashCode() ?? 0);
}
