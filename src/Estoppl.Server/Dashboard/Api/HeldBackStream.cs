namespace Estoppl.Server;

/// <summary>
/// Keeps the start of a download in memory. Until a byte is sent, a failure can still be answered with a status and its cause;
/// after that, all that a server can do is break the connection.
/// </summary>
internal sealed class HeldBackStream(Stream destination) : Stream
{
    public const int MaxHeldBytes = 2 << 20;

    private MemoryStream? held = new();

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Sends what is still held. Without this call, it is dropped.</summary>
    public async Task ReleaseAsync(CancellationToken cancellation)
    {
        if (held is { Length: > 0 })
        {
            await destination.WriteAsync(held.GetBuffer().AsMemory(0, (int)held.Length), cancellation);
        }

        held = null;
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (held is not null && held.Length + buffer.Length > MaxHeldBytes)
        {
            held.WriteTo(destination);
            held = null;
        }

        (held ?? destination).Write(buffer);
    }

    public override void Flush()
    {
        if (held is null)
        {
            destination.Flush();
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        held?.Dispose();
        base.Dispose(disposing);
    }
}
