using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Clients.Catalog;

namespace Estoppl.Cli.Workstation;

/// <summary><c>--client</c>, which may be repeated.</summary>
internal sealed class ClientOption : Option<string[]>
{
    private static readonly string[] Ids = [.. KnownClients.All.Select(client => client.Id)];

    public ClientOption(string purpose)
        : base("--client")
    {
        Description = $"{purpose}: {string.Join(", ", Ids)}";
        HelpName = "NAME";
        CompletionSources.Add(Ids);
    }

    public bool IsGiven(ParseResult parsed) => parsed.GetValue(this) is [_, ..];

    /// <summary>Every client when none is named.</summary>
    public IReadOnlyList<Client> Read(ParseResult parsed) => IsGiven(parsed) ? [.. parsed.GetValue(this)!.Select(Named)] : KnownClients.All;

    private static Client Named(string id) =>
        KnownClients.Named(id)
        ?? throw new UsageException($"Unknown client '{id}'. Choose from {string.Join(", ", Ids)}, or name its file.");
}
