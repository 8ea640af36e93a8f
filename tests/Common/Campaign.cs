namespace Estoppl.Testing;

/// <summary>The fault tests run a quick sample by default, and the whole campaign under <c>scripts/faults.sh</c>.</summary>
public static class Campaign
{
    public static bool IsFull { get; } = Environment.GetEnvironmentVariable("ESTOPPL_CAMPAIGN") == "full";

    public static int Seed { get; } = int.TryParse(Environment.GetEnvironmentVariable("ESTOPPL_CAMPAIGN_SEED"), out var seed) ? seed : 1;

    public static int Size(int quick, int full) => IsFull ? full : quick;

    /// <summary>Says what a test covered. The whole campaign prints it.</summary>
    public static void Report(string text) => TestContext.Current.TestOutputHelper.WriteLine(text);
}
