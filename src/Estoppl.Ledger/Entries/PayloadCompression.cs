using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;

namespace Estoppl.Ledger;

/// <summary>The compressed form of a payload: its length in four bytes, least significant first, and then one Brotli stream.</summary>
internal static class PayloadCompression
{
    /// <summary>A payload that fits one page of the database would save too little to be worth the time.</summary>
    public const int MinBytes = 4097;

    /// <summary>A longer payload is stored plain, so that a damaged length can never ask for more memory than this.</summary>
    public const int MaxBytes = 16 << 20;

    private const int LengthBytes = sizeof(int);

    // On source code and docs, level 5 is 6% smaller than level 4, and level 6 gains less than 1% more.
    private const int Level = 5;

    // 64 KiB, which is as much as a payload keeps by default.
    private const int WindowBits = 16;

    /// <summary>Null when the payload is better stored plain.</summary>
    public static byte[]? Compress(ReadOnlySpan<byte> plain)
    {
        if (plain.Length is < MinBytes or > MaxBytes)
        {
            return null;
        }

        // What does not shrink by an eighth does not fit, and stays plain.
        var room = plain.Length - (plain.Length / 8);
        var buffer = ArrayPool<byte>.Shared.Rent(room);
        try
        {
            BinaryPrimitives.WriteInt32LittleEndian(buffer, plain.Length);
            var fits = BrotliEncoder.TryCompress(plain, buffer.AsSpan(LengthBytes..room), out var written, Level, WindowBits);
            return fits ? buffer[..(LengthBytes + written)] : null;
        }
        finally
        {
            ArrayPool<byte>.Shared.Return(buffer);
        }
    }

    /// <summary>Null unless the bytes are exactly one stream that expands to exactly the length before it.</summary>
    public static byte[]? Expand(ReadOnlySpan<byte> compressed)
    {
        if (!BinaryPrimitives.TryReadInt32LittleEndian(compressed, out var length) || length is < 1 or > MaxBytes)
        {
            return null;
        }

        var stream = compressed[LengthBytes..];
        var plain = new byte[length];
        using var decoder = new BrotliDecoder();
        var status = decoder.Decompress(stream, plain, out var read, out var written);
        return status == OperationStatus.Done && read == stream.Length && written == length ? plain : null;
    }
}
