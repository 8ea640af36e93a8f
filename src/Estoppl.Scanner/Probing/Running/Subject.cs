using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Scanner.Connecting;
using Estoppl.Scanner.Findings;

namespace Estoppl.Scanner.Probing;

/// <summary>
/// The server under test. It makes one call at a time, so that a crash has one suspect, and starts the server again after one.
/// </summary>
internal sealed class Subject(ProbeOptions options, Examiner examiner, Workbook workbook, CancellationToken cancellation) : IAsyncDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private ServerConnection? connection;
    private Call? previous;

    public async Task<ServerConnection> ConnectAsync() =>
        connection ??= await ServerConnection.OpenAsync(options.Address, options.Connection, cancellation);

    /// <param name="occasion">Tells a step of a chain from the same call made at another time.</param>
    /// <exception cref="ConnectionException">The server did not come back after a crash.</exception>
    public async Task<Observation> CallAsync(ProbedTool tool, JsonElement arguments, bool keepsValues, string occasion)
    {
        var key = Fingerprint.Short(tool.Version, arguments.GetRawText(), occasion);
        if (workbook.Find(key)?.Observation is { } known)
        {
            return known;
        }

        var earlier = previous;
        var observation = await TryAsync(tool, arguments, keepsValues);
        if (observation.Outcome == Outcome.Crashed && earlier is not null && await IsBackAsync())
        {
            observation = await BlameAsync(observation, await TryAsync(tool, arguments, keepsValues), earlier);
        }

        workbook.Add(key, observation);
        return observation;
    }

    /// <summary>Waits for a server that someone else restarts, for as long as a call may take.</summary>
    private async Task ReconnectAsync()
    {
        for (var left = options.Timeout; connection is null; left -= Pause)
        {
            try
            {
                await ConnectAsync();
            }
            catch (ConnectionException failure) when (failure.Fault == ConnectionFault.Unreachable && options.Address is UrlAddress
                && left > Pause)
            {
                await Task.Delay(Pause, cancellation);
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        await (connection?.DisposeAsync() ?? default);
        (connection, previous) = (null, null);
    }

    private async Task<bool> IsBackAsync()
    {
        try
        {
            await ReconnectAsync();
            return true;
        }
        catch (ConnectionException)
        {
            // The crash is still a finding. The next call ends the run.
            return false;
        }
    }

    // A call that a fresh server survives may be innocent: the server can have died of the one before, after answering it.
    private async Task<Observation> BlameAsync(Observation crash, Observation again, Call earlier)
    {
        if (again.Outcome == Outcome.Crashed)
        {
            return again;
        }

        var sign = crash.Signs[0] with { Evidence = $"{crash.Signs[0].Evidence} The same call did not end a fresh server." };
        try
        {
            await SendAsync(earlier);
            await Task.Delay(Pause, cancellation);
            await connection!.AskAsync("tools/list", null, options.Timeout, cancellation);
        }
        catch (ConnectionException failure)
        {
            await DisposeAsync();
            sign = failure.Fault is ConnectionFault.Ended or ConnectionFault.Unreachable
                ? crash.Signs[0] with
                {
                    Cause = earlier.Tool,
                    Culprit = earlier,
                    Evidence = $"Just after its answer: {crash.Signs[0].Evidence}"
                }
                : sign;
        }

        return again with { Signs = [.. again.Signs, sign] };
    }

    private async Task<Reply> SendAsync(Call call)
    {
        await ReconnectAsync();
        previous = call;
        var parameters = new JsonObject { ["name"] = call.Tool, ["arguments"] = JsonObject.Create(call.Arguments) };
        return await connection!.AskAsync("tools/call", parameters, options.Timeout, cancellation);
    }

    private async Task<Observation> TryAsync(ProbedTool tool, JsonElement arguments, bool keepsValues)
    {
        await ReconnectAsync();
        try
        {
            return examiner.Examine(tool, arguments, await SendAsync(new Call(tool.Name, arguments)), keepsValues);
        }
        catch (ConnectionException failure) when (failure.Fault is ConnectionFault.Protocol or ConnectionFault.Unauthorized)
        {
            // An HTTP status in place of a result, such as 413 for a long text.
            return examiner.Examine(tool, arguments, new Reply(default, new ReplyError(0, failure.Message, "")), keepsValues);
        }
        catch (ConnectionException failure)
        {
            await DisposeAsync();
            var (outcome, rule) = failure.Fault switch
            {
                ConnectionFault.TimedOut => (Outcome.Hung, ProbeRules.Hang),
                ConnectionFault.TooLarge => (Outcome.Flooded, ProbeRules.Outsized),
                _ => (Outcome.Crashed, ProbeRules.Crash),
            };
            var said = examiner.Excerpt(failure.Message);
            return new Observation(outcome, said, 0, [Sign.Of(rule, tool.Name, said.Split(" Its last words:")[0])]);
        }
    }
}
