namespace Estoppl.Secrets;

/// <summary>A secret cannot be stored, read or given out. The message names the cause and the fix, and no secret.</summary>
public sealed class SecretException(string message) : Exception(message);
