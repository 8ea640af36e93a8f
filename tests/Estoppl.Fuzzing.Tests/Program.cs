using Estoppl.Fuzzing.Tests;
using SharpFuzz;

// scripts/fuzz.sh uses the four verbs. Anything else runs the tests.
switch (args)
{
    case ["targets"]:
        Console.WriteLine(string.Join('\n', Target.All.Select(target => target.Name)));
        return 0;
    case ["prepare", var name, var folder]:
        Target.Named(name).WriteSeedsAndWords(folder);
        return 0;
    case ["fuzz", var name]:
        Fuzzer.OutOfProcess.Run(Target.Named(name).Run);
        return 0;
    case ["replay", var name, .. var files]:
        return Array.ConvertAll(files, Target.Named(name).Replay).Contains(false) ? 1 : 0;
    default:
        return await Xunit.Runner.InProc.SystemConsole.ConsoleRunner.Run(args);
}
