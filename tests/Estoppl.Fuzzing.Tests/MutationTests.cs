using System.Text;
using System.Text.RegularExpressions;
using CsCheck;

namespace Estoppl.Fuzzing.Tests;

/// <summary>The quick part of fuzzing: every seed and kept finding, then the same unguided mutations on every run.</summary>
public partial class MutationTests
{
    private static readonly int Cases = Campaign.Size(quick: 200, full: 20_000);

    public static TheoryData<string> Names => [.. Target.All.Select(target => target.Name)];

    [Theory]
    [MemberData(nameof(Names))]
    public Task A_parser_keeps_its_promises_on_mutated_seeds(string name) => Fuzz(Target.Named(name));

    [Fact]
    public async Task A_fault_that_no_seed_shows_is_found()
    {
        var careless = new Target("careless", input => _ = input.AsText().Split('=')[1], "key=value");

        Assert.Contains(nameof(IndexOutOfRangeException), (await Record.ExceptionAsync(() => Fuzz(careless))).Message);
    }

    [Fact]
    public void Every_kept_input_belongs_to_a_target() =>
        Assert.Empty(Directory.GetDirectories(Repository.PathOf("tests/Estoppl.Fuzzing.Tests/Inputs"))
            .Select(Path.GetFileName).Except(Target.All.Select(target => target.Name)));

    private static async Task Fuzz(Target target)
    {
        var random = new PCG(1, (ulong)Campaign.Seed);
        foreach (var input in target.Seeds.Concat(Enumerable.Range(0, Cases).Select(_ => Mutant(target, random))))
        {
            if (await target.FailureOn(input) is { } failure)
            {
                Assert.Fail($"{failure}\nInput: {input.AsText()}\nIn base64: {Convert.ToBase64String(input)}");
            }
        }
    }

    private static byte[] Mutant(Target target, PCG random)
    {
        var input = Pick(target.Seeds);
        for (var edits = 1 + Below(3); edits > 0; edits--)
        {
            // Edits of whole tokens keep more inputs well formed, and so reach past the first check.
            var tokens = Token().Matches(Encoding.Latin1.GetString(input));
            var start = Below(input.Length + 1);
            (start, var length) = tokens.Count > 0 && Below(2) == 0 && tokens[Below(tokens.Count)] is var token
                ? (token.Index, token.Length)
                : (start, Below(2) * Below(Math.Min(8, input.Length - start) + 1));
            byte[] replacement = Below(6) switch
            {
                0 => [],
                1 => [(byte)Below(256)],
                2 => [.. Pick(target.Seeds).Skip(Below(input.Length + 1)).Take(Below(40))],
                _ => Pick(target.Words),
            };
            input = [.. input[..start], .. replacement, .. input[(start + length)..]];
        }

        return input;

        int Below(int limit) => (int)random.Next((uint)limit);

        byte[] Pick(List<byte[]> list) => list[Below(list.Count)];
    }

    [GeneratedRegex("""
        "[^"\n]*"|[\w.-]+
        """)]
    private static partial Regex Token();
}
