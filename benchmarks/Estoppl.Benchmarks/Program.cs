using System.CommandLine;
using Estoppl.Proxy;

// One subcommand a benchmark. Each prints ratios between things that it measured in the same run.
var benchmarks = new RootCommand("Measures Estoppl's speed and memory. Build it with -c Release.")
{
    Estoppl.Benchmarks.Dashboard.DashboardBenchmark.Create(),
    Estoppl.Benchmarks.Detectors.DetectorBenchmark.Create(),
    Estoppl.Benchmarks.Detectors.SecretlintComparison.Create(),
    Estoppl.Benchmarks.Entrances.HookBenchmark.Create(),
    Estoppl.Benchmarks.Entrances.VerdictBenchmark.Create(),
    Estoppl.Benchmarks.Evidence.EvidenceBenchmark.Create(),
    Estoppl.Benchmarks.Footprint.FootprintBenchmark.Create(),
    Estoppl.Benchmarks.Policies.CommandBenchmark.Create(),
    Estoppl.Benchmarks.Policies.GovernanceComparison.Create(),
    Estoppl.Benchmarks.Policies.ReplayBenchmark.Create(),
    Estoppl.Benchmarks.Protection.ProtectionBenchmark.Create(),
    Estoppl.Benchmarks.Protection.TraceServer.Create(),
    Estoppl.Benchmarks.Relay.RelayBenchmark.Create(),
    Estoppl.Benchmarks.Relay.FloorRelay.Create(),
    Estoppl.Benchmarks.Relay.NumberingServer.Create(),
    Estoppl.Benchmarks.Relay.PageServer.Create(),
    Estoppl.Benchmarks.Http.HttpBenchmark.Create(),
    Estoppl.Benchmarks.Reviews.ReviewBenchmark.Create(),
    Estoppl.Benchmarks.Team.IngestBenchmark.Create(),
    Estoppl.Benchmarks.Team.ListBenchmark.Create(),
    Estoppl.Benchmarks.Sandboxing.SandboxBenchmark.Create(),
    Estoppl.Benchmarks.Scanning.ScanBenchmark.Create(),
    Estoppl.Benchmarks.Wrapping.WrapBenchmark.Create(),
};

// The relay benchmark starts its peers as the proxy does, under a supervisor that is this program again.
return args is [Supervisor.Verb, .. var server] ? Supervisor.Run(server) : benchmarks.Parse(args).Invoke();
