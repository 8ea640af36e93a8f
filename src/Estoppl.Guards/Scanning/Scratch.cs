using System.Buffers;

namespace Estoppl.Guards.Scanning;

/// <summary>Buffers for the length of one scan.</summary>
internal static class Scratch
{
    /// <summary>The shared pool would keep a larger buffer until long after the proxy has gone idle.</summary>
    private const int MaxPooledLength = 1 << 20;

    /// <summary>At least as long as asked, and not cleared.</summary>
    public static T[] Rent<T>(int length) =>
        length <= MaxPooledLength ? ArrayPool<T>.Shared.Rent(length) : GC.AllocateUninitializedArray<T>(length);

    public static void Return<T>(T[] buffer)
    {
        if (buffer.Length <= MaxPooledLength)
        {
            ArrayPool<T>.Shared.Return(buffer);
        }
    }
}
