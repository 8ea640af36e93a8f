using System.Security.Cryptography;
using System.Text;
using Estoppl.Secrets;

namespace Estoppl.Proxy;

/// <summary>
/// The user's sign-ins to remote servers, in owner-only files that all of Estoppl's processes share. The first sign-in to a URL is in
/// that URL's file, as in 1.0. A further name with the same URL gets a file of its own.
/// </summary>
public sealed class LoginStore(string folder)
{
    /// <summary><c>~/.estoppl/logins</c>, whichever config is in use.</summary>
    public static LoginStore OfUser => new(Path.Combine(StateFolder.OfUser, "logins")) { Secrets = SecretStore.OfUser };

    /// <summary>Where the tokens go once the user has asked for that. Null keeps them in their files.</summary>
    public SecretStore? Secrets { get; init; }

    public string Folder => folder;

    /// <summary>The sign-in for exactly this URL under its name, whether or not there is one yet.</summary>
    public StoredLogin For(RemoteAddress server)
    {
        var ofUrl = OfUrl(server);
        if (NameOf(server) is not { } name)
        {
            return ofUrl;
        }

        return new StoredLogin(OwnPath(server, name), Secrets) { Fallback = () => MayUse(server, ofUrl.Read()) ? ofUrl : null };
    }

    /// <summary>Signs a name out, or without a name every account at the URL. False when there was nothing to delete.</summary>
    public bool Delete(RemoteAddress server)
    {
        var ofUrl = OfUrl(server);
        if (NameOf(server) is not { } name)
        {
            var all = OwnLogins(server).Append(ofUrl).ToList();
            var hadAny = all.Exists(each => each.Read() is not null);
            all.ForEach(each => each.Delete());
            return hadAny;
        }

        var own = For(server);
        var inForce = own.InForce;
        var login = inForce.Read();
        if (login is not null && (login.Owner is null || login.Owner == name))
        {
            inForce.Delete();
        }

        // The name must not go on as the account that is left.
        if (MayUse(server, ofUrl.Read()))
        {
            own.MarkSignedOut();
        }

        return login is not null;
    }

    /// <summary>Returns the number of sign-ins that were moved.</summary>
    public int MoveToSecretStore() => Files("*.json").Count(path => new StoredLogin(path, Secrets).MoveToSecretStore());

    /// <summary>The URL at which a proxy of this name last met a server that wanted a sign-in.</summary>
    public string? UrlOf(string name)
    {
        var path = PathOf(name, ".name");
        return File.Exists(path) ? SharedFile.ReadAllText(path) : null;
    }

    /// <summary>Only the running proxy knows the URL behind a client's variables, or behind an entry that was written by hand.</summary>
    public void TryRememberName(string name, RemoteAddress server)
    {
        if (server.HoldsStoredSecret)
        {
            return;
        }

        try
        {
            StateFolder.CreatePrivate(folder);
            AtomicFile.WritePrivate(PathOf(name, ".name"), Encoding.UTF8.GetBytes(server.Url.AbsoluteUri));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // The user can still sign in by URL.
        }
    }

    /// <summary>Stores a new sign-in, and leaves those of other names as they are.</summary>
    /// <param name="entries">The names of the client entries with this URL.</param>
    internal void Save(RemoteAddress server, Login login, IReadOnlyCollection<string> entries)
    {
        var ofUrl = OfUrl(server);
        var present = ofUrl.Read();
        if (NameOf(server) is not { } name)
        {
            if (present?.Owner is { } owner && HasOtherNames(server, owner, entries))
            {
                ofUrl.MoveTo(new StoredLogin(OwnPath(server, owner), Secrets));
            }

            ofUrl.Save(login);
            OwnLogins(server).FindAll(each => each.Read() is null).ForEach(signedOut => signedOut.Delete());
            return;
        }

        var hasOtherNames = HasOtherNames(server, name, entries);
        login.Owner = name;
        login.IsLent = !hasOtherNames && UrlOf(name) != server.Url.AbsoluteUri;

        var own = For(server);
        var isUrlFileFree = present is null || present.Owner == name || (present.Owner is null && !hasOtherNames);
        if (isUrlFileFree && own.Read() is null)
        {
            ofUrl.Save(login);
            own.Delete();
        }
        else
        {
            own.Save(login);
        }
    }

    // A proxy without --name is called by its URL's host and port.
    private static string? NameOf(RemoteAddress server) => server.Name == server.Url.Authority ? null : server.Name;

    private static bool MayUse(RemoteAddress server, Login? login) =>
        login is not null && (login.Owner is null || login.Owner == server.Name || (login.IsLent && !server.IsClientEntry));

    // A key is hashed, since a URL may hold a secret and a name may hold any character.
    private static string Hash(string key) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key)))[..32];

    private bool HasOtherNames(RemoteAddress server, string name, IReadOnlyCollection<string> entries)
    {
        string[] ownNotes = [PathOf(name, ".name"), PathOf(server.Url.Authority, ".name")];
        return entries.Any(entry => entry != name)
            || OwnLogins(server).Exists(login => login.Read()?.Owner is { } owner && owner != name)
            || Files("*.name").Except(ownNotes).Any(note => SharedFile.ReadAllText(note) == server.Url.AbsoluteUri);
    }

    private StoredLogin OfUrl(RemoteAddress server) => new(PathOf(server.Url.AbsoluteUri, ".json"), Secrets);

    private string OwnPath(RemoteAddress server, string name) => PathOf(server.Url.AbsoluteUri, $"-{Hash(name)}.json");

    private List<StoredLogin> OwnLogins(RemoteAddress server) =>
        [.. Files($"{Hash(server.Url.AbsoluteUri)}-*.json").Select(path => new StoredLogin(path, Secrets))];

    private string[] Files(string pattern) => Directory.Exists(folder) ? Directory.GetFiles(folder, pattern) : [];

    private string PathOf(string key, string ending) => Path.Combine(folder, Hash(key) + ending);
}
