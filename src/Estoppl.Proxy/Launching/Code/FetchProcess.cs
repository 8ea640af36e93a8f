namespace Estoppl.Proxy;

/// <summary>Waits for a package manager. It runs like a server, so it ends with the proxy, however that ends.</summary>
internal static class FetchProcess
{
    private const int MaxCauseLength = 400;

    /// <summary>Returns what it printed.</summary>
    /// <param name="maskSecrets">For a process that was given stored secrets, since its errors are shown and recorded.</param>
    /// <exception cref="FetchException">It cannot be run, failed, or took too long.</exception>
    public static string Finish(string name, Func<ServerProcess> start, TimeSpan timeout, Func<string, string>? maskSecrets = null)
    {
        ServerProcess process;
        try
        {
            process = start();
        }
        catch (ServerStartException failure)
        {
            throw new FetchException(failure.Message);
        }

        try
        {
            process.Input.Dispose();
            var output = ReadAll(process.Output);
            var errors = ReadAll(process.Errors);
            if (!Task.WhenAll(output, errors, process.Exited).Wait(timeout))
            {
                throw new FetchException($"{name} did not finish within {timeout.TotalSeconds:0} s.");
            }

            if (process.Exited.Result.Code != 0)
            {
                var printed = maskSecrets is null ? errors.Result : maskSecrets(errors.Result);
                throw new FetchException($"{name} failed: {CauseIn(printed)}.");
            }

            return output.Result;
        }
        finally
        {
            process.EndTree();
        }
    }

    private static Task<string> ReadAll(Stream stream) => OwnThread.Run(() =>
    {
        using var reader = new StreamReader(stream);
        return reader.ReadToEnd();
    });

    private static string CauseIn(string errors)
    {
        var lines = errors.Split('\n').Select(line => line.Replace("npm error", "").Replace("npm ERR!", "").Trim());
        var cause = StartFailures.WithoutSecrets(string.Join("; ", lines.Where(line => line.Length > 0).Take(4)));
        return cause[..Math.Min(cause.Length, MaxCauseLength)].TrimEnd('.');
    }
}
