using Estoppl.Clients.Catalog;
using Estoppl.Proxy;

namespace Estoppl.Server.Reports;

/// <summary>Entries name a client by its id. The Gate has no catalog of clients, so its title is added here.</summary>
public static class ClientTitles
{
    public static ConversationView WithClientTitle(this ConversationView conversation) =>
        conversation.Client is { } id ? conversation with { ClientTitle = KnownClients.Named(id)?.Title ?? id } : conversation;
}
