using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static Estoppl.EndToEnd.Tests.RunningProgram;

namespace Estoppl.EndToEnd.Tests;

/// <summary>
/// Eight proxies start on a ledger of 0.26 and are killed again and again. So are the commands that rotate, prune, back up and
/// sync it, and its team server. A verifier runs all the while.
/// </summary>
public sealed class RandomKillTests : IDisposable
{
    private const int Writers = 8;
    private const int Burst = 60;
    private const int OldCalls = 1500;
    private const int Killed = 128 + 9;

    private static readonly string[][] Upkeep = [["keys", "rotate"], ["prune", "--older-than", "1s"], ["backup"], ["checkpoint"], ["sync"]];

    private readonly Workspace here = new();
    private readonly ConcurrentDictionary<string, int> kills = new();
    private readonly ConcurrentBag<int> answered = [];
    private readonly string address = FreeAddress();
    private readonly TaskCompletionSource isConnected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int lastCall;
    private volatile bool isOver;

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task No_forwarded_call_is_lost_and_verification_raises_no_false_alarm()
    {
        using var old = new OldProxy();
        Enumerable.Range(0, OldCalls).ToList().ForEach(_ => old.Record("read"));
        old.Save(here.Database, here.Folder[".estoppl/keys"]);
        var key = (string)(await here.Run("serve", "create-org", "Acme", "--json", "--data", "team")).Expect(0).JsonLines[0]["api_key"];
        var server = await StartServer();

        var writing = Task.WhenAll(Enumerable.Range(0, Writers).Select(index => Task.Run(() => Write(index))));
        await Patience.Until(() => !answered.IsEmpty || writing.IsCompleted, "a proxy has migrated the ledger");
        var connecting = here.Start("connect", $"http://{address}");
        await connecting.Send(key);
        (await connecting.Finish()).Expect(0);
        isConnected.SetResult();
        var lanes = Enumerable.Range(0, Campaign.Size(quick: 1, full: 6));
        var (upkeep, verifying) = (Task.WhenAll(lanes.Select(lane => Task.Run(() => KillUpkeep(lane)))), Task.Run(VerifyUntilOver));
        for (var random = new Random(Campaign.Seed); await Task.WhenAny(writing, Task.Delay(random.Next(1000, 8000))) != writing;)
        {
            await Kill(server, "serve");
            server = await StartServer();
        }

        isOver = true;
        await Task.WhenAll(writing, upkeep, verifying);

        var (forwarded, recorded) = (Forwarded(), RecordedHashes());
        Assert.NotEmpty(forwarded);
        Assert.DoesNotContain(forwarded, call => !recorded.Contains(HashOf(call)));
        (await here.Run("sync")).Expect(0);
        (await here.Run("audit", "--verify", "--team")).Expect(0);
        Assert.Equal(recorded.Count, (int)(await AskServer(key, "stats"))["total_events"]);
        Assert.Empty((await AskServer(key, "alerts"))["alerts"].AsArray());
        var kinds = string.Join(", ", kills.OrderBy(kind => kind.Key).Select(kind => $"{kind.Key} {kind.Value}"));
        Campaign.Report($"{kills.Values.Sum()} kills ({kinds}), {forwarded.Count} forwarded calls, {await verifying} verifications");
    }

    private static string ArgumentsOf(int call) => $$"""{"text":"call {{call}}."}""";

    // Pruning erases the arguments, and leaves their hash.
    private static string HashOf(int call) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(ArgumentsOf(call))));

    private static string FreeAddress()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return listener.LocalEndpoint.ToString();
    }

    private async Task Write(int index)
    {
        var random = new Random((Campaign.Seed * Writers) + index);
        for (var round = 0; round < Campaign.Size(quick: 8, full: 1000 / Writers); round++)
        {
            await (round == 2 ? isConnected.Task.WaitAsync(Patience.Timeout) : Task.CompletedTask);
            var proxy = here.StartProxy(["sh", "-c", $"tee -a received-{index}.log | \"$@\"", "sh", .. Programs.DemoServer], $"s{index}");
            var first = Interlocked.Add(ref lastCall, Burst) - Burst;
            await proxy.Send(string.Join('\n', Enumerable.Range(first, Burst).Select(call => CallLine(call, "echo", ArgumentsOf(call)))));

            // The first kills come while the ledger is migrated, and some later ones while it is opened.
            if (round == 0 || (round > 1 && random.Next(5) == 0))
            {
                await Task.Delay(random.Next(500));
            }
            else
            {
                for (var replies = random.Next(1, Burst); replies > 0; replies--)
                {
                    var reply = await proxy.ReadJson();
                    Assert.Equal($"call {reply["id"]}.", reply.Text());
                    answered.Add((int)reply["id"]);
                }

                await Task.Delay(random.Next(10) == 0 ? random.Next(700) : 0);
            }

            Assert.Equal(Killed, (await Kill(proxy, "start")).ExitCode);
        }
    }

    private async Task KillUpkeep(int lane)
    {
        var (random, takes) = (new Random(Campaign.Seed + lane), Upkeep.Select(_ => TimeSpan.FromMilliseconds(200)).ToArray());
        for (var turn = 0; !isOver; turn++)
        {
            var (which, started) = ((turn + lane) % Upkeep.Length, Stopwatch.GetTimestamp());
            var command = here.Start([.. Upkeep[which], .. Upkeep[which] is ["backup"] ? [$"backup-{lane}-{turn}"] : (string[])[]]);
            var ending = command.Finish();

            // Each runs to its end now and then, which says how long it takes.
            var isSpared = turn / Upkeep.Length % 8 == 1;
            if (!isSpared && await Task.WhenAny(ending, Task.Delay(takes[which] * random.NextDouble())) != ending)
            {
                command.Kill();
            }

            var end = await ending;
            Count(end, Upkeep[which][0]);
            takes[which] = end.ExitCode == Killed ? takes[which] : Stopwatch.GetElapsedTime(started);

            // A sync finds its server dead at times, pruning finds a reader in the log, and a backup meets a rotation.
            var mayFail = (end.ExitCode == 1 && Upkeep[which][0] is "sync" or "prune") || end.Error.Contains("rotated during the backup");
            Assert.True(end.ExitCode is 0 or Killed || mayFail, end.Out + end.Error);
            Assert.DoesNotContain("altered", end.Out + end.Error);
        }
    }

    private async Task<int> VerifyUntilOver()
    {
        var runs = 0;
        for (; !isOver || runs == 0; runs++)
        {
            await here.ExpectIntactLedger();
        }

        return runs;
    }

    private async Task<RunningProgram> StartServer()
    {
        var server = here.Start("serve", "--json", "--listen", address, "--data", "team");
        await server.ReadJson();
        return server;
    }

    private async Task<Finished> Kill(RunningProgram program, string kind)
    {
        program.Kill();
        var end = await program.Exit();
        Count(end, kind);
        return end;
    }

    private void Count(Finished end, string kind) =>
        _ = end.ExitCode == Killed ? kills.AddOrUpdate(kind, 1, (_, count) => count + 1) : 0;

    private HashSet<int> Forwarded() =>
    [
        .. answered,
        .. Directory.GetFiles(here.Folder.Root, "received-*.log")
            .SelectMany(log => Regex.Matches(File.ReadAllText(log), @"call (\d+)\.").Select(match => int.Parse(match.Groups[1].Value))),
    ];

    private HashSet<string> RecordedHashes() =>
        [.. ((string)here.Sql("SELECT group_concat(body ->> 'input_hash') FROM entries WHERE kind = 'call'")).Split(',')];

    private async Task<JsonNode> AskServer(string key, string page)
    {
        using var http = new HttpClient { DefaultRequestHeaders = { Authorization = new("Bearer", key) } };
        return JsonNode.Parse(await http.GetStringAsync($"http://{address}/v1/dashboard/{page}"));
    }
}
