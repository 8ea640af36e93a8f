using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Secrets;

namespace Estoppl.Clients.Entries;

/// <summary>One server in a client's file, whichever of the clients' shapes it has.</summary>
internal sealed class ServerEntry
{
    private ServerEntry(Document document, Client client, Slot slot, ServerTable table)
    {
        Document = document;
        Client = client;
        Name = slot.Name;
        Table = table.Path;
        Project = table.Project;
        Body = slot.Value;
        Launch = LaunchOf(Body);
        Command = CommandList?.Value.Slots[0] ?? Launch[IsNestedInCommand ? "path" : "command"];
        Start = StartLine.Parse(this);
    }

    public Document Document { get; }

    public Client Client { get; }

    public string Name { get; }

    /// <summary>The path of the table that lists this server.</summary>
    public string Table { get; }

    /// <summary>The folder that the entry is limited to, in a file that serves many projects.</summary>
    public string? Project { get; }

    public string Id => $"{Table}/{Name}";

    public Node Body { get; }

    /// <summary>The table that holds the command or the URL.</summary>
    public Node Launch { get; }

    public bool IsNestedInCommand => Launch == Body["command"]?.Value;

    /// <summary>OpenCode writes the program and its arguments as one list, and has its own names for other keys.</summary>
    public bool HasOpenCodeShape => Table == "/mcp";

    public bool HasCodexShape => Table == "/mcp_servers";

    /// <summary>The list of an OpenCode entry, whose first item is <see cref="Command"/>.</summary>
    public Slot? CommandList =>
        HasOpenCodeShape && Launch["command"] is { Value: { Kind: NodeKind.List, Slots.Count: > 0 } } list ? list : null;

    public Slot? Command { get; }

    /// <summary>The member that holds the arguments, if they have one of their own.</summary>
    public Slot? Arguments => CommandList is null ? Launch["args"] : null;

    public List<Slot> ArgumentItems
    {
        get
        {
            if (CommandList is { } list)
            {
                return list.Value.Slots[1..];
            }

            return Arguments?.Value is { Kind: NodeKind.List } arguments ? arguments.Slots : [];
        }
    }

    public string VariablesKey => HasOpenCodeShape ? "environment" : "env";

    public Slot? Variables => Launch[VariablesKey];

    public Slot? Url => Launch["httpUrl"] ?? Launch["serverUrl"] ?? Launch["url"];

    public Slot? Headers => Launch["headers"] ?? Launch["http_headers"];

    public Slot? Type => Types.FirstOrDefault();

    /// <summary>Every member that names the transport.</summary>
    public IEnumerable<Slot> Types => new[] { Launch["type"], Launch["transport"], Launch["transport"]?.Value["type"] }
        .OfType<Slot>()
        .Where(type => type.Value.Kind == NodeKind.String);

    public bool IsDisabled => HasFlag("disabled", "true") || HasFlag("enabled", "false");

    /// <summary>VS Code attaches its debugger to the entry's command, which must then be node or python itself.</summary>
    public bool IsDebugged => Body["dev"]?.Value["debug"] is not null;

    /// <summary>The <c>estoppl start</c> command line, if the entry is wrapped.</summary>
    public StartLine? Start { get; }

    /// <summary>For a wrapped entry: whose stored secrets its proxy will ask for.</summary>
    public SecretOwner SecretOwner
    {
        get
        {
            var name = Start!.Name ?? Name;
            if (Start.ServerCommand is { } command)
            {
                return SecretOwner.OfCommand(name, [command.Value, .. Start.ServerArguments.Select(item => item.Value.Text ?? "")]);
            }

            return SecretOwner.OfUrl(name, Start.Url?.Value ?? Variables?.Value.TextOf(Start.UrlVariable!) ?? "");
        }
    }

    public static List<ServerEntry> AllIn(Document document, Client client) =>
    [
        .. from table in ServerTables.In(document, client)
           from server in ServerTables.ServersOf(table)
           select new ServerEntry(document, client, server, table),
    ];

    /// <exception cref="ClientFileException">The file is missing or malformed.</exception>
    public static List<ServerEntry> AllIn(ClientFile file) => AllIn(Document.Of(file), file.Client);

    public bool HasFlag(string key, string value) => Body[key] is { } flag && Document[flag.Value.Extent] == value;

    private static Node LaunchOf(Node body)
    {
        // Older Zed files nest the launch fields in "command", and Cline's CLI nests them in "transport".
        if (body["command"]?.Value is { Kind: NodeKind.Table } command)
        {
            return command;
        }

        if (body["transport"]?.Value is { } transport && (transport["command"] ?? transport["url"]) is not null)
        {
            return transport;
        }

        return body;
    }
}
