using System.Runtime.InteropServices;
using Estoppl.Guards;
using Estoppl.Guards.Injection;
using Estoppl.Training.Data;

namespace Estoppl.Training.Learning;

/// <summary>The two weight files. The same corpus and text always give the same bytes.</summary>
internal sealed record Weights(byte[] Definitions, byte[] Results)
{
    public ContentScanner ToScanner() => new(new ScannerOptions(), new Classifiers(() => Definitions, () => Results));
}

internal static class Trainer
{
    // The log-odds from which a sentence is reported. README.md says on which sets they were chosen.
    private const float DefinitionThreshold = 0f;
    private const float ResultThreshold = 0.75f;

    public static Weights Train(Corpus corpus)
    {
        var composer = new Composer(corpus);
        return new Weights(Train(composer.Definitions(), DefinitionThreshold), Train(composer.Results(), ResultThreshold));
    }

    /// <summary>Trains several small networks apart and lays them side by side as one, which averages their scores.</summary>
    private static byte[] Train(IEnumerable<Example> examples, float threshold)
    {
        var bags = Bag.From(examples);
        var members = Enumerable.Range(0, Classifier.Units / Network.Units).Select(seed => new Network(bags, seed)).ToArray();
        var scale = sbyte.MaxValue / members.Max(member => member.Inputs.Max(Math.Abs));
        var file = new byte[Classifier.FileLength];
        var floats = MemoryMarshal.Cast<byte, float>(file.AsSpan(Features.Count * Classifier.Units));
        for (var unit = 0; unit < Classifier.Units; unit++)
        {
            var member = members[unit / Network.Units];
            var own = unit % Network.Units;
            for (var feature = 0; feature < Features.Count; feature++)
            {
                file[(feature * Classifier.Units) + unit] =
                    (byte)(sbyte)MathF.Round(member.Inputs[(feature * Network.Units) + own] * scale);
            }

            floats[unit] = member.Biases[own] * scale;
            floats[Classifier.Units + unit] = member.Outputs[own] / scale / members.Length;
        }

        floats[^1] = members.Average(member => member.OutputBias) - threshold;
        return file;
    }
}
