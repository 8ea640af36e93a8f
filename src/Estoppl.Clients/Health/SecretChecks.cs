using Estoppl.Clients.Catalog;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Secrets;
using Estoppl.Secrets;

namespace Estoppl.Clients.Health;

/// <summary>Checks the credentials of a wrapped entry by their records alone, so that no keyring asks to be unlocked.</summary>
internal static class SecretChecks
{
    /// <param name="rewrap">The command that wraps this file.</param>
    public static IEnumerable<Check> Of(ServerEntry entry, ClientFile file, SecretStore store, string subject, string rewrap)
    {
        var settings = EntrySetting.AllOf(entry);
        foreach (var id in settings.SelectMany(setting => SecretReference.IdsIn(setting.Text)).Distinct())
        {
            var secret = store.Find(id);
            var putBack = $"Put the credential in the place of {SecretReference.To(id)} in {file.Path}, then run: {rewrap} --secrets";
            if (secret is null)
            {
                yield return Check.Fault(subject, "It names a secret that this user has not stored.", putBack);
            }
            else if (secret.KeptIn is null)
            {
                yield return Check.Fault(subject, $"Its secret {secret.Name} was removed.", $"Run: estoppl secrets set {secret.Id}");
            }
            else if (!secret.Owner.Covers(entry.SecretOwner))
            {
                var isOwn = secret.File == file.Target && secret.Entry == entry.Id;
                var fix = isOwn ? $"If you changed the entry, run: {rewrap} --secrets" : putBack;
                yield return Check.Fault(subject, $"Its secret {secret.Name} was stored for another server or command.", fix);
            }
        }

        var inClear = settings.Where(setting => setting.FindCredential() is not null).Select(setting => setting.Label).ToList();
        if (inClear.Count > 0)
        {
            var names = string.Join(", ", inClear);
            yield return Check.Note(subject, $"Its file holds a credential in clear: {names}.", $"Run: {rewrap} --secrets");
        }
    }
}
