using System.Runtime.CompilerServices;

namespace Estoppl.Proxy.Mcp;

/// <summary>One line with its line feed, valid until the next is read; or, for a line past the limit, what could be seen of it.</summary>
public readonly record struct Line(ReadOnlyMemory<byte> Text, EnvelopeSniffer? Oversized = null);

/// <summary>Splits a stream at line feeds. A line past the limit is skipped without being kept.</summary>
public sealed class LineReader(Stream input, Func<int> maxBytes)
{
    private const int StartSize = 64 * 1024;
    private const int MaxKeptSize = 2 * 1024 * 1024;

    private byte[] buffer = new byte[StartSize];

    // The current line begins at start, has no line feed before searched, and the bytes that were read reach to end.
    private int start;
    private int searched;
    private int end;

    /// <summary>Null at the end of the stream.</summary>
    public Line? Read()
    {
        EnvelopeSniffer? oversized = null;
        while (true)
        {
            var lineFeed = buffer.AsSpan(searched, end - searched).IndexOf((byte)'\n');
            var isComplete = lineFeed >= 0;
            searched = isComplete ? searched + lineFeed + 1 : end;
            var lengthWithoutLineFeed = searched - start - (isComplete ? 1 : 0);
            if (oversized is not null || lengthWithoutLineFeed > maxBytes())
            {
                oversized ??= new EnvelopeSniffer();
                oversized.Feed(buffer.AsSpan(start, searched - start));
                start = searched;
            }

            if (isComplete || !Fill())
            {
                var text = buffer.AsMemory(start, searched - start);
                start = searched;
                return text.IsEmpty && oversized is null ? null : new Line(text, oversized);
            }
        }
    }

    /// <summary>Passes on each line until the stream ends. It keeps no line alive while it waits for the next.</summary>
    public void ForEach(Action<Line> receive)
    {
        var isOpen = true;
        while (isOpen)
        {
            isOpen = TryPassNext(receive);
        }
    }

    // A frame of its own for each line. The garbage collector counts a stale local as a reference to the last line's buffer.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool TryPassNext(Action<Line> receive)
    {
        if (Read() is not { } line)
        {
            return false;
        }

        receive(line);
        return true;
    }

    private bool Fill()
    {
        var pending = end - start;
        if (pending == 0 || end == buffer.Length)
        {
            var size = NextBufferSize(pending);
            var target = size == buffer.Length ? buffer : GC.AllocateUninitializedArray<byte>(size);
            buffer.AsSpan(start, pending).CopyTo(target);
            buffer = target;
            start = 0;
            searched = pending;
            end = pending;
        }

        var count = input.Read(buffer, end, buffer.Length - end);
        end += count;
        return count > 0;
    }

    private int NextBufferSize(int pending)
    {
        // One large message must not keep its memory for the rest of the session.
        if (pending == 0 && buffer.Length > MaxKeptSize)
        {
            return StartSize;
        }

        if (pending <= buffer.Length / 2)
        {
            return buffer.Length;
        }

        var doubled = Math.Min(2L * buffer.Length, (long)maxBytes() + StartSize);
        return (int)Math.Max(buffer.Length, doubled);
    }
}
