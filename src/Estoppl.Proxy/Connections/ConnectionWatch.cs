using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>Samples where a server's processes are connected to, and records each address the first time. It stops nothing.</summary>
public static class ConnectionWatch
{
    /// <summary>The method of a connection's record.</summary>
    public const string Method = SeenConnections.Method;

    /// <summary>Watches until the server ends, if the config asks for that.</summary>
    public static void Start(Gate gate, Caller caller, ServerProcess server)
    {
        if (!gate.Config.Connections.Watches(caller.Server))
        {
            return;
        }

        if (server is ConfinedProcess)
        {
            gate.Notices.Tell("This server's connections are not sampled, since its sandbox decides about each one.");
            return;
        }

        if (!OperatingSystem.IsLinux())
        {
            gate.Notices.Tell("warning: connections can be watched only on Linux, so those of this server are not recorded.");
            return;
        }

        new Thread(() => Watch(gate, caller, server)) { IsBackground = true, Name = "Connection watch" }.Start();
    }

    /// <summary>The record of each address's first sight. The address stands in the place of the tool.</summary>
    public static List<CallRecord> List(LedgerReader reader) => SeenConnections.List(reader);

    private static void Watch(Gate gate, Caller caller, ServerProcess server)
    {
        var seen = new BoundedMap<Connection, string>(SeenConnections.MaxOfAServer);
        do
        {
            foreach (var connection in SocketTable.Of([server.Id, .. ProcessTree.Below(server.Id)]))
            {
                if (seen.Find(connection) is null && Record(gate, caller, connection))
                {
                    seen.Put(connection, "");
                }
            }
        }
        while (Task.WaitAny([server.Exited], gate.Config.Connections.Interval) < 0);
    }

    private static bool Record(Gate gate, Caller caller, Connection connection)
    {
        var isExpected = gate.Config.Connections.Expected.Any(network => network.Contains(connection.Remote.Address));
        return gate.TryRecordConnection(caller, connection.ToString(), isExpected);
    }
}
