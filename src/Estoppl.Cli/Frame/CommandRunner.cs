using System.CommandLine;
using Estoppl.Cli.Team;
using Estoppl.Cli.Terminal;
using Estoppl.Cli.Workstation;
using Estoppl.Clients.Launching;
using Estoppl.Ledger;
using Estoppl.Proxy;

namespace Estoppl.Cli.Frame;

/// <summary>Parses the command line, and is the one place where a failure becomes text and an exit code.</summary>
internal static class CommandRunner
{
    public static int Run(string[] arguments)
    {
        try
        {
            return Invoke(arguments);
        }
        catch (Exception failure)
        {
            if (CommandFailure.Describe(failure, StopSignal.WasReceived) is not { } message)
            {
                return ExitCode.Success;
            }

            Screen.Error(message);
            if (arguments is ["start", ..])
            {
                FailedStart.AnswerClient(message);
            }

            return ExitCode.BadInput;
        }
    }

    private static int Invoke(string[] arguments)
    {
        if (arguments is [StartCheck.Verb])
        {
            NativeLibraries.Load();
            return ExitCode.Success;
        }

        arguments = arguments switch
        {
            [] => ["--help"],
            ["help", .. var command] => [.. command.TakeWhile(word => !word.StartsWith('-')), "--help"],
            _ => ServerCommandOptions.WithLegacyArgumentsLast(arguments),
        };

        // Response files are off: npm package names start with '@'.
        var settings = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        var parsed = CommandList.For(arguments).Parse(arguments, settings);
        if (UsageMistakes.In(parsed) is { } mistake)
        {
            throw new UsageException(mistake);
        }

        AddedServers.TellBefore(parsed);
        var changedConfig = InventoryUpdate.ConfigOf(parsed);
        var exitCode = parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        if (changedConfig is not null)
        {
            InventoryUpdate.Send(changedConfig);
        }

        return exitCode;
    }
}
