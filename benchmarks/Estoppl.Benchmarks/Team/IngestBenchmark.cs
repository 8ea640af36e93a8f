using System.CommandLine;
using System.Text.Json;
using Estoppl.Ledger;

namespace Estoppl.Benchmarks.Team;

/// <summary>
/// 200 workstations send at once, each with a key of its own, against checking the same signatures alone. The senders and the database
/// share the cores with the server.
/// </summary>
internal static class IngestBenchmark
{
    private const int Batches = 20;
    private const int CallsInBatch = 50;
    private const int SmallBatches = 20;
    private const int PollsOfEach = 100;

    public static Command Create()
    {
        var binary = Cost.BinaryOption();
        var keep = SampleFolders.KeepOption();
        var fillOnly = SampleFolders.FillOnlyOption();
        var workstations = SimulatedWorkstation.FleetOption();
        var retention = SimulatedWorkstation.RetentionOption();
        var database = new Option<string?>("--database") { Description = "The URL of an empty PostgreSQL database. Default: SQLite" };
        var command = new Command("team-ingest", "The team server's ingest against bare signature checks")
        {
            binary, database, workstations, retention, keep, fillOnly,
        };
        command.SetAction(async (parsed, _) =>
        {
            using var samples = new SampleFolders(parsed.GetValue(keep));
            var numbers = Enumerable.Range(0, parsed.GetValue(workstations));
            var fleet = numbers.AsParallel().Select(number => BodiesOf(samples, number)).ToList();
            if (parsed.GetValue(fillOnly))
            {
                return;
            }

            using var server = new RunningServer(parsed.GetValue(binary)!, parsed.GetValue(database));
            if (parsed.GetValue(retention))
            {
                await server.SetRetentionAsync();
            }

            await MeasureAsync(server, fleet);
        });
        return command;
    }

    private static Bodies BodiesOf(SampleFolders samples, int number)
    {
        var folder = samples.Ensure($"workstation-{number}", "", paths =>
        {
            using var workstation = new SimulatedWorkstation(paths, number);
            File.WriteAllBytes($"{paths.Database}.body0", workstation.Greeting());
            for (var index = 1; index <= Batches + SmallBatches; index++)
            {
                var calls = index <= Batches ? CallsInBatch : 1;
                File.WriteAllBytes($"{paths.Database}.body{index}", workstation.NextBatch(calls, results: true));
            }

            File.WriteAllBytes($"{paths.Database}.body{Batches + SmallBatches + 1}", workstation.Greeting());
        });
        var all = Enumerable.Range(0, Batches + SmallBatches + 2)
            .Select(index => File.ReadAllBytes($"{SampleFolders.LedgerIn(folder).Database}.body{index}"))
            .ToArray();
        return new Bodies(all[0], all[1..(Batches + 1)], all[(Batches + 1)..^1], all[^1]);
    }

    private static async Task MeasureAsync(RunningServer server, List<Bodies> fleet)
    {
        var senders = new List<(Bodies Bodies, string Key)>();
        foreach (var bodies in fleet)
        {
            senders.Add((bodies, await server.CreateSyncKeyAsync()));
            await server.PostAsync("/v1/machines", bodies.Greeting, senders[^1].Key);
        }

        await MeasureBacklogAsync(server, senders);
        var small = await ServerCost.OfAsync(server, async () =>
        {
            await ForAllAsync((bodies, key, index) => server.PostAsync("/v1/events", bodies.Small[index], key), SmallBatches);
            await server.RequireCallsAsync(fleet.Count * ((Batches * CallsInBatch) + SmallBatches));
        });
        Console.WriteLine($"Batches of one call    {small.Describe(fleet.Count * SmallBatches)}");

        var greetings = await ServerCost.OfAsync(
            server, () => ForAllAsync((bodies, key, _) => server.PostAsync("/v1/machines", bodies.LastGreeting, key), SmallBatches));
        Console.WriteLine($"Greetings              {greetings.Describe(fleet.Count * SmallBatches)}");

        var tag = await server.PollAsync(senders[0].Key, tag: null);
        var polls = await ServerCost.OfAsync(server, () => ForAllAsync((_, key, _) => server.PollAsync(key, tag), PollsOfEach));
        Console.WriteLine($"Polls of the policy    {polls.Describe(fleet.Count * PollsOfEach)}");

        Task ForAllAsync(Func<Bodies, string, int, Task> send, int times) => Task.WhenAll(senders.Select(async sender =>
        {
            for (var index = 0; index < times; index++)
            {
                await send(sender.Bodies, sender.Key, index);
            }
        }));
    }

    private static async Task MeasureBacklogAsync(RunningServer server, List<(Bodies Bodies, string Key)> senders)
    {
        var signatures = senders.SelectMany(sender => SignaturesOf(sender.Bodies)).ToList();
        var bare = Cost.Of(() => Parallel.ForEach(signatures, each =>
        {
            if (!each.Key.HasSigned(each.Hash, each.Signature))
            {
                throw new InvalidDataException("A sample's signature does not hold.");
            }
        }));

        var memory = new long[10];
        var done = 0;
        var ingest = await ServerCost.OfAsync(server, async () =>
        {
            await Task.WhenAll(senders.Select(sender => SendAsync(sender.Bodies.Backlog, sender.Key)));
            await server.RequireCallsAsync(senders.Count * Batches * CallsInBatch);
        });

        var count = signatures.Count;
        Console.WriteLine($"{count:N0} entries from {senders.Count} workstations, in batches of {CallsInBatch} calls with their results");
        Console.WriteLine(
            $"Bare signature checks  {count / bare.Wall.TotalSeconds,8:N0}/s  {bare.Processor.TotalMicroseconds / count,6:N0} µs each");
        Console.WriteLine($"Ingest, with totals    {ingest.Describe(count)}");
        Console.WriteLine($"Ratio                  {bare.Wall / ingest.Wall,8:F2}");
        Console.WriteLine($"Server memory after each tenth: {string.Join(", ", memory)} MiB");
        if (server.Postgres is null)
        {
            Console.WriteLine($"SQLite file: {server.StoredBytes / count:N0} bytes an entry");
        }

        async Task SendAsync(byte[][] batches, string key)
        {
            foreach (var batch in batches)
            {
                await server.PostAsync("/v1/events", batch, key);
                var (tenth, rest) = Math.DivRem(Interlocked.Increment(ref done), senders.Count * Batches / memory.Length);
                if (rest == 0)
                {
                    memory[tenth - 1] = server.Process.WorkingSet64 >> 20;
                }
            }
        }
    }

    private static IEnumerable<(VerifyingKey Key, Digest Hash, string Signature)> SignaturesOf(Bodies bodies)
    {
        var key = VerifyingKey.FromHex(EntriesOf(bodies.Greeting, "keys").First().Text(EntryField.PublicKey))!;
        return bodies.Backlog.SelectMany(body => EntriesOf(body, "events")).Select(entry => (key, entry.Hash, entry.Signature));

        static IEnumerable<Entry> EntriesOf(byte[] body, string name) =>
            JsonElement.Parse(body).GetProperty(name).EnumerateArray().Select(sent => EntryWire.Read(sent)!);
    }

    /// <param name="Small">One call each, as a workstation sends them while it keeps up.</param>
    private sealed record Bodies(byte[] Greeting, byte[][] Backlog, byte[][] Small, byte[] LastGreeting);
}
