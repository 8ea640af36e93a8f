using Estoppl.Cli.Frame;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

/// <summary>Reads the keys, checkpoints and certificates that people mail and paste. A key may be typed in place of its file.</summary>
internal static class TrustFiles
{
    private const int MaxBytes = 1024 * 1024;

    public static VerifyingKey ReadKey(string path) =>
        (File.Exists(path) ? null : VerifyingKey.Parse(path))
        ?? (Existing(path).Length == VerifyingKey.Size ? new VerifyingKey(File.ReadAllBytes(path)) : VerifyingKey.Parse(Text(path)))
        ?? throw new UsageException(
            $"{path} is not a public key. It should hold 32 bytes, 64 hex digits or a C2SP verifier key, "
            + "as 'estoppl keys show -o' writes.");

    public static Witness ReadWitness(string path) =>
        Witness.Parse(path) ?? Witness.Parse(Text(path))
        ?? throw new UsageException($"{path} is not the key of a witness. It should hold one C2SP verifier key for Ed25519 cosignatures.");

    public static Checkpoint ReadCheckpoint(string path) =>
        Checkpoint.Parse(Text(path) + "\n")
        ?? throw new UsageException($"{path} is not a checkpoint, or was cut. It should hold all that 'estoppl checkpoint' printed.");

    // Of a larger file only the start is read, which is then refused.
    public static string Text(string path)
    {
        using var reader = SavedText.Open(Existing(path).OpenRead());
        var text = new char[MaxBytes];
        return new string(text, 0, reader.ReadBlock(text)).Replace("\r\n", "\n").Trim();
    }

    private static FileInfo Existing(string path) =>
        File.Exists(path) ? new FileInfo(path) : throw new UsageException($"There is no file at {path}.");
}
