using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Estoppl.Sandbox;

/// <summary>Answers a confined program's DNS questions (RFC 1035). It passes none of them on, and knows only IPv4 addresses.</summary>
internal sealed class DnsStub(Func<string, Task<IPAddress>> addressOf)
{
    public const int Port = 53;

    private const int HeaderLength = 12;
    private const int MaxLabelLength = 63;
    private const int MaxDatagram = 1500;
    private const int MaxOpenQuestions = 64;
    private const byte TypeA = 1;
    private const byte ClassInternet = 1;
    private const byte NoSuchName = 3;
    private const byte LifetimeSeconds = 5;

    private int openQuestions;

    /// <summary>Null for what is no question.</summary>
    public async Task<byte[]?> AnswerAsync(byte[] query)
    {
        if (ReadQuestion(query) is not { } question)
        {
            return null;
        }

        var end = question.End;
        var name = HostRule.Normalize(question.Name);
        var wantsAddress = name is not null && query.AsSpan(end - 4, 4) is [0, TypeA, 0, ClassInternet];
        var code = name is null ? NoSuchName : 0;

        // The flags say: a response, with recursion as it was asked for, and available.
        byte[] header = [query[0], query[1], (byte)(0x80 | (query[2] & 1)), (byte)(0x80 | code), 0, 1, 0, 0, 0, 0, 0, 0];
        if (!wantsAddress)
        {
            return [.. header, .. query[HeaderLength..end]];
        }

        const int AnswerCountOffset = 7;
        header[AnswerCountOffset] = 1;
        var address = await addressOf(name!);

        // The record's name points back at the question's.
        byte[] record = [0xC0, HeaderLength, 0, TypeA, 0, ClassInternet, 0, 0, 0, LifetimeSeconds, 0, 4, .. address.GetAddressBytes()];
        return [.. header, .. query[HeaderLength..end], .. record];
    }

    public async Task ServeDatagramsAsync(Socket socket, CancellationToken ended)
    {
        var buffer = new byte[MaxDatagram];
        while (true)
        {
            var received = await socket.ReceiveFromAsync(buffer, new IPEndPoint(IPAddress.Any, 0), ended);
            if (Volatile.Read(ref openQuestions) < MaxOpenQuestions)
            {
                _ = ReplyAsync(socket, buffer[..received.ReceivedBytes], received.RemoteEndPoint);
            }
        }
    }

    /// <summary>Over TCP, each message has its length in front.</summary>
    public async Task ServeStreamAsync(Stream stream, CancellationToken ended)
    {
        var length = new byte[2];
        while (await stream.ReadAtLeastAsync(length, length.Length, throwOnEndOfStream: false, ended) == length.Length)
        {
            var query = new byte[BinaryPrimitives.ReadUInt16BigEndian(length)];
            await stream.ReadExactlyAsync(query, ended);
            if (await AnswerAsync(query) is not { } answer)
            {
                return;
            }

            BinaryPrimitives.WriteUInt16BigEndian(length, (ushort)answer.Length);
            await stream.WriteAsync((byte[])[.. length, .. answer], ended);
        }
    }

    private static (string Name, int End)? ReadQuestion(byte[] query)
    {
        var isOneQuestion = query.Length > HeaderLength && (query[2] & 0xF8) == 0 && query[4] == 0 && query[5] == 1;
        var labels = new List<string>();
        var at = HeaderLength;
        while (isOneQuestion && at < query.Length && query[at] is > 0 and <= MaxLabelLength && at + query[at] < query.Length)
        {
            // A dot inside a label must not pass for the end of one.
            labels.Add(Encoding.Latin1.GetString(query, at + 1, query[at]).Replace('.', '?'));
            at += query[at] + 1;
        }

        // The empty label is followed by the type and the class.
        var end = at + 5;
        return isOneQuestion && end <= Math.Min(query.Length, MaxDatagram) && query[at] == 0 ? (string.Join('.', labels), end) : null;
    }

    private async Task ReplyAsync(Socket socket, byte[] query, EndPoint sender)
    {
        Interlocked.Increment(ref openQuestions);
        try
        {
            if (await AnswerAsync(query) is { } answer)
            {
                await socket.SendToAsync(answer, sender);
            }
        }
        finally
        {
            Interlocked.Decrement(ref openQuestions);
        }
    }
}
