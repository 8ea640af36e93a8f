using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Secrets;

namespace Estoppl.Clients.Secrets;

/// <summary>Finds which of the clients' files name which secrets.</summary>
public static class SecretUses
{
    /// <summary>For the id of each secret that is named, the paths of the files that name it.</summary>
    public static Dictionary<string, List<string>> In(IEnumerable<ClientFile> files)
    {
        var uses = from file in ClientFile.Distinct(files)
                   from id in SecretReference.IdsIn(EncodedText.TextOrEmpty(file.Target)).Distinct()
                   group file.Path by id;
        return uses.ToDictionary(paths => paths.Key, paths => paths.ToList());
    }
}
