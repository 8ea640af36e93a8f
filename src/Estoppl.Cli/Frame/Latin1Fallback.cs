using System.Text;

namespace Estoppl.Cli.Frame;

/// <summary>Reads the bytes that are not UTF-8 as Latin-1, so that the keywords and ids of such a file keep their letters.</summary>
internal sealed class Latin1Fallback : DecoderFallback
{
    public static Encoding Utf8 { get; } = Encoding.GetEncoding("utf-8", EncoderFallback.ReplacementFallback, new Latin1Fallback());

    public override int MaxCharCount => 4;

    public override DecoderFallbackBuffer CreateFallbackBuffer() => new Letters();

    private sealed class Letters : DecoderFallbackBuffer
    {
        private byte[] bytes = [];
        private int next;

        public override int Remaining => bytes.Length - next;

        public override bool Fallback(byte[] bytesUnknown, int index)
        {
            (bytes, next) = (bytesUnknown, 0);
            return true;
        }

        // Below 0xA0, Latin-1 has control characters where Windows has punctuation.
        public override char GetNextChar() => Remaining == 0 ? '\0' : bytes[next++] is >= 0xA0 and var letter ? (char)letter : '\uFFFD';

        public override bool MovePrevious()
        {
            var canMove = next > 0;
            next -= canMove ? 1 : 0;
            return canMove;
        }
    }
}
