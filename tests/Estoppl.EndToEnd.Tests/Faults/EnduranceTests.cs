using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

public sealed class EnduranceTests : IDisposable
{
    private const int Window = 250;
    private const long MostLogBytes = 48 << 20;

    private readonly Workspace here = new();

    public void Dispose() => here.Dispose();

    [Theory]
    [InlineData(1, 1_000_000)]
    [InlineData(8, 200_000)]
    public async Task Under_unbroken_load_the_heap_the_handles_and_the_log_stay_level(int proxies, int callsInFull)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Handles are counted in /proc.");

        // The cap is too small for anything that is kept of each call.
        here.Variables["DOTNET_GCHeapHardLimit"] = $"{32 << 20:x}";
        var calls = Campaign.Size(quick: 12_000, full: callsInFull);
        var samples = await Task.WhenAll(Enumerable.Range(0, proxies).Select(index => Task.Run(() => Load(index, calls / proxies))));

        foreach (var each in samples)
        {
            Assert.InRange(each.Max(sample => sample.Handles) - each[0].Handles, 0, 16);
            Assert.InRange(each.Max(sample => sample.LogBytes), 1, MostLogBytes);
        }

        Assert.Equal((long)calls, here.Sql("SELECT count(*) FROM entries WHERE kind = 'result'"));
        foreach (var fifth in samples[0].Chunk((samples[0].Count + 4) / 5))
        {
            Campaign.Report(
                $"{proxies} proxies, {fifth[^1].Calls * proxies,9:N0} calls: {fifth.Max(sample => sample.Resident) >> 20} MiB resident, "
                + $"{fifth.Max(sample => sample.Handles)} handles, {fifth.Max(sample => sample.LogBytes) >> 20} MiB of log");
        }
    }

    private async Task<List<Sample>> Load(int index, int calls)
    {
        var (proxy, samples) = (here.StartProxy(Programs.DemoServer, $"s{index}"), new List<Sample>());
        using var process = System.Diagnostics.Process.GetProcessById(proxy.Id);
        foreach (var ids in Enumerable.Range(1, calls).Chunk(Window))
        {
            await proxy.Send(string.Join('\n', ids.Select(id => CallLine(id, "echo", $$"""{"text":"{{$"call {id}",-105}}"}"""))));
            foreach (var _ in ids)
            {
                Assert.Contains("\"text\":\"call ", await proxy.ReadLine());
            }

            // The debug build holds each assembly that it has loaded open.
            process.Refresh();
            var handles = new DirectoryInfo($"/proc/{proxy.Id}/fd").GetFiles()
                .Count(handle => Path.GetExtension(handle.LinkTarget) != ".dll");
            samples.Add(new Sample(ids[^1], process.WorkingSet64, handles, new FileInfo(here.Database + "-wal").Length));
        }

        (await proxy.Finish()).Expect(0);
        return samples;
    }

    private sealed record Sample(int Calls, long Resident, int Handles, long LogBytes);
}
