using System.CommandLine;
using Estoppl.Cli.Terminal;

namespace Estoppl.Cli.Frame;

/// <summary>Parses the command line, and is the one place where a failure becomes text and an exit code.</summary>
internal static class CommandRunner
{
    public static int Run(string[] arguments)
    {
        try
        {
            arguments = arguments switch
            {
                [] => ["--help"],
                ["help", .. var command] => [.. command.TakeWhile(word => !word.StartsWith('-')), "--help"],
                _ => ServerCommandOptions.WithLegacyArgumentsLast(arguments),
            };

            // Response files are off: npm package names start with '@'.
            var settings = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
            var parsed = CommandList.For(arguments).Parse(arguments, settings);
            return UsageMistakes.In(parsed) is { } mistake
                ? throw new UsageException(mistake)
                : parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
        }
        catch (OperationCanceledException)
        {
            return ExitCode.Success;
        }
        catch (Exception failure) when (IsForTheUser(failure))
        {
            Screen.Error(failure.Message + AdviceOn(failure));
            return ExitCode.BadInput;
        }
        catch (Exception failure) when (Environment.GetEnvironmentVariable("ESTOPPL_DEBUG") is null)
        {
            Screen.Error($"{failure.Message} This is a fault in Estoppl; set ESTOPPL_DEBUG=1 for details to report.");
            return ExitCode.BadInput;
        }
    }

    // The system names the cause alone. On Linux and macOS, HResult is errno.
    private static string AdviceOn(Exception failure) => failure switch
    {
        UnauthorizedAccessException => " Check the permissions of that file and its folder.",
        IOException { HResult: 30 } => ". Check the permissions and mount options of that folder.",
        IOException { HResult: 28 } => ". Free some space, then try again.",
        _ => "",
    };

    // Every exception type that Estoppl declares carries a message that is written for the user.
    private static bool IsForTheUser(Exception failure) =>
        failure is IOException or UnauthorizedAccessException
        || failure.GetType().Namespace?.StartsWith("Estoppl.", StringComparison.Ordinal) == true;
}
