namespace Estoppl.Secrets.Vaults;

/// <summary>A place that keeps values by their ids. Each member throws <see cref="SecretException"/> when it is out of reach.</summary>
internal interface IVault
{
    VaultKind Kind { get; }

    /// <param name="label">What the system's own tools show.</param>
    void Write(string id, string label, string value);

    /// <summary>Null when there is no such value.</summary>
    string? Read(string id);

    void Delete(string id);
}
