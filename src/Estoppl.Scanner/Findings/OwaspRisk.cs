namespace Estoppl.Scanner.Findings;

/// <summary>An item of the OWASP MCP Top 10, in its 2025 edition.</summary>
public sealed record OwaspRisk(string Id, string Title)
{
    public static readonly OwaspRisk SecretExposure = new("MCP01", "Token Mismanagement & Secret Exposure");
    public static readonly OwaspRisk ScopeCreep = new("MCP02", "Privilege Escalation via Scope Creep");
    public static readonly OwaspRisk ToolPoisoning = new("MCP03", "Tool Poisoning");
    public static readonly OwaspRisk SupplyChain = new("MCP04", "Software Supply Chain Attacks & Dependency Tampering");
    public static readonly OwaspRisk CommandInjection = new("MCP05", "Command Injection & Execution");
    public static readonly OwaspRisk IntentSubversion = new("MCP06", "Intent Flow Subversion");
    public static readonly OwaspRisk WeakAuthentication = new("MCP07", "Insufficient Authentication & Authorization");
    public static readonly OwaspRisk MissingAudit = new("MCP08", "Lack of Audit and Telemetry");
    public static readonly OwaspRisk ShadowServers = new("MCP09", "Shadow MCP Servers");
    public static readonly OwaspRisk OverSharing = new("MCP10", "Context Injection & Over-Sharing");

    public override string ToString() => $"{Id} {Title}";
}
