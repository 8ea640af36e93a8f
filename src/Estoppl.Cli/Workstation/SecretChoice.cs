using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Secrets;

namespace Estoppl.Cli.Workstation;

/// <summary>The arguments that name a secret: its server and its name, or its id.</summary>
internal sealed class SecretChoice
{
    public Argument<string> Server { get; } = new("SERVER") { Description = "The server's name, or the id that 'secrets list' shows" };

    public Argument<string?> Name { get; } =
        new("NAME") { Description = "The variable, header or option, if the server has several", Arity = ArgumentArity.ZeroOrOne };

    /// <summary>Gives several when the same server is in several clients, since a credential is renewed for all of them.</summary>
    public List<StoredSecret> Read(ParseResult parsed, SecretStore store)
    {
        var server = parsed.GetRequiredValue(Server);
        var name = parsed.GetValue(Name);
        if (store.Find(server) is { } byId)
        {
            return [byId];
        }

        var ofServer = store.All().FindAll(secret => secret.Owner.Server == server);
        if (ofServer.Count == 0)
        {
            throw new UsageException($"No secret is stored for '{server}'. See 'estoppl secrets list'.");
        }

        // What was typed is not repeated, since it may be the value itself.
        var chosen = ofServer.FindAll(secret => name is null || secret.Name == name);
        if (chosen.DistinctBy(secret => secret.Name).Count() != 1)
        {
            var names = string.Join(", ", ofServer.Select(secret => secret.Name).Distinct());
            throw new UsageException($"Name one of the secrets of '{server}': {names}. A value never goes on the command line.");
        }

        if (chosen.DistinctBy(secret => secret.Owner).Count() > 1)
        {
            throw new UsageException($"Several different servers are named '{server}'. Give the id that 'estoppl secrets list' shows.");
        }

        return chosen;
    }
}
