using Estoppl.Clients;

namespace Estoppl.Secrets;

/// <summary>Fills in the references of one server as it starts, and remembers the values so that their echoes can be masked.</summary>
/// <param name="server">Asked for only when a reference is met.</param>
public sealed class GivenSecrets(SecretStore store, Func<SecretOwner> server)
{
    private readonly Dictionary<string, string> values = [];

    public IReadOnlyCollection<string> Values => values.Values;

    /// <exception cref="SecretException">A secret is missing, belongs to another server, or cannot be read.</exception>
    public string Fill(string text) => SecretReference.Replace(text, ValueOf);

    private string ValueOf(string id)
    {
        if (values.TryGetValue(id, out var known))
        {
            return known;
        }

        if (store.Find(id) is not { IsSignIn: false } secret)
        {
            throw new SecretException(
                $"Its entry names {SecretReference.To(id)}, which is not among this user's secrets. "
                + "Put the credential in its place, then run: estoppl wrap --secrets");
        }

        RequireOwner(secret, server());
        if (store.Read(secret) is not { } value)
        {
            throw new SecretException($"Its secret {secret.Name} was removed. Give it a value: estoppl secrets set {secret.Arguments}");
        }

        values[id] = value;
        return value;
    }

    private static void RequireOwner(StoredSecret secret, SecretOwner asking)
    {
        var owner = secret.Owner;
        if (owner.Server != asking.Server)
        {
            throw new SecretException(
                $"Its entry names a secret of the server '{owner.Server}', and no other server is given that. "
                + "Put this server's own credential in its place, then run: estoppl wrap --secrets");
        }

        if (!owner.Covers(asking))
        {
            throw new SecretException(
                $"Its secret {secret.Name} was stored for {owner.Runs}, and the entry now runs something else. "
                + $"If you changed it, run: estoppl wrap --secrets {ShellWord.Of(secret.File!)}");
        }
    }
}
