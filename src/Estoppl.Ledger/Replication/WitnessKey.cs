using System.Buffers.Binary;
using System.Buffers.Text;
using System.Text;

namespace Estoppl.Ledger;

/// <summary>A team server's key. Each kind of text that it signs starts differently, so none can pass for another.</summary>
public sealed class WitnessKey : IDisposable
{
    public WitnessKey(ReadOnlySpan<byte> seed)
    {
        Key = new SigningKey(seed);
        Public = new Witness($"estoppl-team/{Key.Public.Id}", Key.Public);
    }

    public Witness Public { get; }

    internal SigningKey Key { get; }

    /// <summary>The C2SP cosignature line. The caller has checked that the checkpoint extends all that it cosigned before.</summary>
    public string Cosign(Checkpoint checkpoint, DateTimeOffset now)
    {
        var time = new byte[sizeof(long)];
        BinaryPrimitives.WriteInt64BigEndian(time, now.ToUnixTimeSeconds());
        var signature = Key.Sign(Witness.Statement(now.ToUnixTimeSeconds(), checkpoint.Note.Text));
        return SignedNote.Line(Public.Name, [.. SignedNote.KeyId(Public.Name, Key.Public, SignedNote.Cosignature), .. time, .. signature]);
    }

    /// <summary>Binds a reviewer's answer to one held call, by the hash of its entry.</summary>
    public string SignAnswer(string callHash, string status, string reviewer) =>
        Convert.ToBase64String(Key.Sign(AnswerText(callHash, status, reviewer)));

    /// <summary>Signs the record of what retention has erased.</summary>
    public string SignErasure(byte[] statement) => Convert.ToBase64String(Key.Sign(ErasureText(statement)));

    public static bool HasSignedErasure(Witness witness, byte[] statement, string signature) =>
        Base64.IsValid(signature) && witness.Key.Verify(ErasureText(statement), Convert.FromBase64String(signature));

    /// <summary>States what an event of estoppl 0.26 came with, as a migration does.</summary>
    public Entry Seal(Entry legacy) => new(legacy.Position, legacy.Body, legacy.Signature)
    {
        Payload = legacy.Payload,
        Seal = Ledger.Seal.Create(legacy, keyId: null, createdAt: null, oldBreak: null, Key),
    };

    public static bool HasSignedAnswer(Witness witness, Entry call, string status, string reviewer, string signature) =>
        Base64.IsValid(signature)
        && witness.Key.Verify(AnswerText(call.Hash.ToString(), status, reviewer), Convert.FromBase64String(signature));

    public void Dispose() => Key.Dispose();

    private static byte[] ErasureText(byte[] statement) => [.. "estoppl-erasure/1\n"u8, .. statement];

    private static byte[] AnswerText(string callHash, string status, string reviewer) =>
        Encoding.UTF8.GetBytes($"estoppl-review/1\n{callHash}\n{status}\n{reviewer}\n");
}
