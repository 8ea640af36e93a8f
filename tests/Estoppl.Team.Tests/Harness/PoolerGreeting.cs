using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace Estoppl.Team.Tests;

/// <summary>Relays to PostgreSQL on loopback, and like PgBouncer greets its clients with a process id of its own.</summary>
internal sealed class PoolerGreeting : IDisposable
{
    private const byte BackendKeyData = (byte)'K';

    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    public PoolerGreeting(int databasePort)
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = RelayAsync(await listener.AcceptTcpClientAsync(), databasePort);
            }
        });
    }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public void Dispose() => listener.Dispose();

    private static async Task RelayAsync(TcpClient accepted, int databasePort)
    {
        using var client = accepted;
        using var database = new TcpClient("127.0.0.1", databasePort);
        var (near, far, head) = (client.GetStream(), database.GetStream(), new byte[5]);
        _ = near.CopyToAsync(far);
        while (head[0] != BackendKeyData)
        {
            await far.ReadExactlyAsync(head);
            var body = new byte[BinaryPrimitives.ReadInt32BigEndian(head.AsSpan(1)) - 4];
            await far.ReadExactlyAsync(body);
            body[0] = head[0] == BackendKeyData ? (byte)0x55 : body[0];
            await near.WriteAsync((byte[])[.. head, .. body]);
        }

        await far.CopyToAsync(near);
    }
}
