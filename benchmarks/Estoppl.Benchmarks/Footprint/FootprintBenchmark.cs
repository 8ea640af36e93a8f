using System.CommandLine;
using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Benchmarks.Footprint;

/// <summary>The disk that a call with a text result takes, and the memory that a proxy keeps after a huge one.</summary>
internal static class FootprintBenchmark
{
    private const int TextBytes = 40_000;
    private const int HugeTextBytes = 60_000_000;
    private const int WarmUpCalls = 500;
    private const int DiskCalls = 200;
    private const double Mebibyte = 1 << 20;

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(30);

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var command = new Command("footprint", "Disk for a 40 KB result, and memory after a 60 MB one. Run it in the repository's root")
        {
            binary,
            TextServer.Create(),
        };
        command.SetAction(async (parsed, _) =>
        {
            var estoppl = parsed.GetValue(binary)!;
            Console.WriteLine($"{"Disk for a call",-24}{"text",12}{"on disk",12}{"ratio",8}");
            await MeasureDiskAsync(estoppl, "C# source (src/)", "src", "*.cs");
            await MeasureDiskAsync(estoppl, "prose (docs/)", "docs", "*.md");

            Console.WriteLine($"\n{"Resident memory",-24}{"before",12}{"peak",12}{"30 s later",12}{"ratio to before",17}");
            var rows = await Task.WhenAll(Enum.GetValues<Transport>().Select(transport => MeasureMemoryAsync(estoppl, transport)));
            Array.ForEach(rows, Console.WriteLine);
        });
        return command;
    }

    // The first run fills the working state of the protection level, which stops growing at 4 MiB and is no cost of a later call.
    private static async Task MeasureDiskAsync(FileInfo binary, string name, string folder, string pattern)
    {
        using var proxy = new MeasuredProxy(binary, TextOf(folder, pattern));
        var before = await DatabaseBytesAfterAsync(proxy, WarmUpCalls);
        var perCall = (await DatabaseBytesAfterAsync(proxy, DiskCalls) - before) / (double)DiskCalls;
        Console.WriteLine($"  {name,-22}{TextBytes / 1024.0,8:F1} KiB{perCall / 1024,8:F1} KiB{perCall / TextBytes,8:F2}");
    }

    private static async Task<long> DatabaseBytesAfterAsync(MeasuredProxy proxy, int calls)
    {
        await proxy.StartAsync(Transport.Stdio);
        for (var call = 0; call < calls; call++)
        {
            await proxy.CallAsync(TextBytes);
        }

        await proxy.StopAsync();
        using var database = new Database(proxy.Database);
        return database.Number("PRAGMA page_count") * database.Number("PRAGMA page_size");
    }

    private static async Task<string> MeasureMemoryAsync(FileInfo binary, Transport transport)
    {
        using var proxy = new MeasuredProxy(binary, TextOf("docs", "*.md") + TextOf("src", "*.cs"));
        await proxy.StartAsync(transport);
        await proxy.CallAsync(TextBytes);
        await Task.Delay(TimeSpan.FromSeconds(2));
        var before = proxy.Now.WorkingSet64 / Mebibyte;

        await proxy.CallAsync(HugeTextBytes);
        await Task.Delay(IdleTime);
        var after = proxy.Now.WorkingSet64 / Mebibyte;
        var peak = proxy.Now.PeakWorkingSet64 / Mebibyte;

        // The proxy must still work, or it would be small by failing.
        await proxy.CallAsync(TextBytes);
        var name = transport switch
        {
            Transport.Stdio => "stdio",
            Transport.HttpToCommand => "HTTP to a command",
            _ => "HTTP to a URL",
        };
        return $"  {name,-22}{before,8:F0} MiB{peak,8:F0} MiB{after,8:F0} MiB{after / before,17:F2}";
    }

    private static string TextOf(string folder, string pattern)
    {
        var text = new StringBuilder();
        foreach (var file in Directory.EnumerateFiles(folder, pattern, SearchOption.AllDirectories).Order(StringComparer.Ordinal))
        {
            text.Append(File.ReadAllText(file));
        }

        return text.ToString();
    }
}
