using System.Collections.Concurrent;
using System.Text;

namespace Estoppl.Proxy;

/// <summary>
/// The proxy's stderr. Some clients never read it, so past a megabyte of backlog text is dropped instead of stopping a call.
/// </summary>
public sealed class ErrorOutput : IDisposable
{
    private const int ChunkSize = 4096;
    private const int MaxWaitingLine = 4 * ChunkSize;

    /// <summary>How long a reader may pause before it is taken to be absent.</summary>
    private static readonly TimeSpan ReaderTimeout = TimeSpan.FromMilliseconds(500);

    private readonly BlockingCollection<byte[]> backlog = new(256);
    private readonly Thread writer;
    private bool isStalled;

    public ErrorOutput(Stream target)
    {
        writer = new Thread(() => WriteAll(target), 256 * 1024) { IsBackground = true, Name = "Error output" };
        writer.Start();
    }

    /// <summary>The Gate whose server's secrets are masked in all that is written.</summary>
    public Gate? MasksSecretsOf { get; set; }

    public void Write(ReadOnlySpan<byte> text) => Enqueue(WithoutSecrets(text));

    /// <summary>Writes one of Estoppl's own lines.</summary>
    public void Notice(string text) => Write(Encoding.UTF8.GetBytes($"estoppl: {text}\n"));

    /// <summary>Passes a server's stderr on until it ends, and closes it.</summary>
    public Thread Drain(Stream source) => Drain(source, tail: null);

    /// <summary>Gives the backlog a moment to leave. Other threads may still write, so the queue itself stays open.</summary>
    public void Dispose()
    {
        if (backlog.TryAdd([], isStalled ? TimeSpan.Zero : ReaderTimeout))
        {
            writer.Join(ReaderTimeout);
        }
    }

    /// <param name="tail">Keeps the end of it.</param>
    internal Thread Drain(Stream source, OutputTail? tail)
    {
        var thread = new Thread(() => Copy(source, tail), 256 * 1024) { IsBackground = true, Name = "Server stderr" };
        thread.Start();
        return thread;
    }

    private void Copy(Stream source, OutputTail? tail)
    {
        using (source)
        {
            var buffer = new byte[MaxWaitingLine];
            var waiting = 0;
            while (true)
            {
                var count = source.Read(buffer.AsSpan(waiting));
                var hasEnded = count <= 0;
                waiting += Math.Max(count, 0);
                var ready = hasEnded ? waiting : ReadyLength(buffer.AsSpan(0, waiting));
                var text = WithoutSecrets(buffer.AsSpan(0, ready));
                tail?.Add(text);
                Enqueue(text);
                if (hasEnded)
                {
                    return;
                }

                buffer.AsSpan(ready..waiting).CopyTo(buffer);
                waiting -= ready;
            }
        }
    }

    // A secret may arrive in two reads, so a line waits for its end. One that fills the buffer is cut between two words.
    private int ReadyLength(ReadOnlySpan<byte> text)
    {
        if (MasksSecretsOf?.HasServerSecrets != true)
        {
            return text.Length;
        }

        var lineEnd = text.LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
        if (lineEnd > 0 || text.Length < MaxWaitingLine)
        {
            return lineEnd;
        }

        var wordEnd = text.LastIndexOfAny(" \t,\""u8) + 1;
        return wordEnd > 0 ? wordEnd : text.Length;
    }

    private ReadOnlySpan<byte> WithoutSecrets(ReadOnlySpan<byte> bytes)
    {
        if (MasksSecretsOf is not { HasServerSecrets: true } gate)
        {
            return bytes;
        }

        var text = Encoding.UTF8.GetString(bytes);
        var masked = gate.MaskServerSecrets(text);
        return masked == text ? bytes : Encoding.UTF8.GetBytes(masked);
    }

    private void Enqueue(ReadOnlySpan<byte> text)
    {
        while (!text.IsEmpty)
        {
            var chunk = text[..Math.Min(text.Length, ChunkSize)];
            isStalled = !backlog.TryAdd(chunk.ToArray(), isStalled ? TimeSpan.Zero : ReaderTimeout);
            text = text[chunk.Length..];
        }
    }

    private void WriteAll(Stream target)
    {
        // Dispose adds an empty chunk to end this loop.
        while (backlog.Take() is { Length: > 0 } chunk)
        {
            try
            {
                target.Write(chunk);
            }
            catch (IOException)
            {
                // The client has closed stderr. The server's must still be drained.
            }
        }
    }
}
