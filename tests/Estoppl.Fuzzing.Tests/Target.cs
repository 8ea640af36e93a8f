using System.Text;
using System.Text.RegularExpressions;

namespace Estoppl.Fuzzing.Tests;

/// <summary>One parser under test. Its check takes any bytes, catches the parser's own refusal, and throws at anything else.</summary>
/// <param name="Examples">Seeds as text. The files in <c>Inputs/NAME</c>, which include past findings, are seeds too.</param>
internal sealed partial record Target(string Name, Action<byte[]> Check, params string[] Examples)
{
    /// <summary>What parsers trip over, in any format.</summary>
    private static readonly string[] Awkward =
    [
        "\0", "\r", "\n", "\r\n", "\n\n", "\t", " ", "\uFEFF", "\u2028", "\u0085", "\u00A0", "\u017F", "\u0130", "é", "😀", "٣",
        "\\", "\"", "'", "\\ud800", "\\udc00", "\\u0000", "\\n", "\\\"", "%00", "%2e", "%2f", "..", "/", "*", "#", "//", "/*", "*/",
        "null", "true", "[]", "{}", "\"\"", "[", "]", "{", "}", ",", ":", "=", "-1", "0", "0.5", "1e400", "2147483648",
        "9223372036854775807", "99999999999999999999999999999999",
    ];

    // Listing the targets must run no product code: an instrumented assembly works only once the fuzzer has attached.
    public static IReadOnlyList<Target> All { get; } =
    [
        .. ProxyTargets.All, .. LedgerTargets.All, .. PolicyTargets.All, .. ClientTargets.All, .. GuardTargets.All, .. ScannerTargets.All,
        .. ServerTargets.All, .. HookTargets.All, .. SandboxTargets.All, .. ConfigEditTargets.All, .. ServerListTargets.All,
    ];

    public List<byte[]> Seeds => field ??= [.. Examples.Select(Encoding.UTF8.GetBytes), .. KeptFiles().Select(File.ReadAllBytes)];

    /// <summary>Comparisons inside the runtime give the fuzzer no feedback, so it is handed the format's words.</summary>
    public List<byte[]> Words => field ??=
    [
        .. Seeds.SelectMany(seed => Word().Matches(Encoding.UTF8.GetString(seed))).Select(match => match.Value).Distinct().Take(140)
            .Concat(Awkward).Select(Encoding.UTF8.GetBytes),
    ];

    public static Target Named(string name) =>
        All.FirstOrDefault(target => target.Name == name) ?? throw new ArgumentException($"There is no target {name}.", nameof(name));

    public void Run(Stream input)
    {
        var bytes = new MemoryStream();
        input.CopyTo(bytes);
        Check(bytes.ToArray());
    }

    /// <summary>Null when the input passes.</summary>
    public async Task<Exception?> FailureOn(byte[] input) =>
        await Record.ExceptionAsync(() => Task.Run(() => Check(input)).WaitAsync(Patience.Timeout));

    public bool Replay(string file)
    {
        var failure = FailureOn(File.ReadAllBytes(file)).Result;
        Console.WriteLine($"{file}: {failure?.ToString() ?? "passes"}");
        return failure is null;
    }

    public void WriteSeedsAndWords(string folder)
    {
        var seeds = Directory.CreateDirectory(Path.Combine(folder, "seeds")).FullName;
        foreach (var (index, seed) in Seeds.Index())
        {
            File.WriteAllBytes(Path.Combine(seeds, $"{index}"), seed);
        }

        File.WriteAllLines(
            Path.Combine(folder, "words"),
            Words.Select(word => $"\"{string.Concat(word.Select(part => $"\\x{part:x2}"))}\""));
    }

    [GeneratedRegex("""
        "[\w./$-]{1,30}":?|[A-Za-z_][\w-]{1,30}
        """)]
    private static partial Regex Word();

    private IEnumerable<string> KeptFiles() =>
        Repository.PathOf($"tests/Estoppl.Fuzzing.Tests/Inputs/{Name}") is var folder && Directory.Exists(folder)
            ? Directory.GetFiles(folder).Order(StringComparer.Ordinal)
            : [];
}
