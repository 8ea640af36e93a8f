using System.Diagnostics;
using System.Text;
using System.Text.RegularExpressions;
using Estoppl.Benchmarks.Http;
using Microsoft.AspNetCore.Builder;

namespace Estoppl.Benchmarks.Footprint;

internal enum Transport
{
    Stdio,
    HttpToCommand,
    HttpToUrl,
}

/// <summary>A proxy with standard protection before a <see cref="TextServer"/>, in a scratch folder, and its one client.</summary>
internal sealed partial class MeasuredProxy(FileInfo binary, string text) : IDisposable
{
    private readonly string folder = Directory.CreateTempSubdirectory("estoppl-footprint-").FullName;
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromMinutes(5) };
    private WebApplication? upstream;
    private Process? process;
    private string? url;
    private int lastId;

    public string Database => SampleFolders.LedgerIn(folder).Database;

    /// <summary>The proxy's process, with its figures as of this moment.</summary>
    public Process Now
    {
        get
        {
            process!.Refresh();
            return process;
        }
    }

    public async Task StartAsync(Transport transport)
    {
        var textFile = Path.Combine(folder, "text.txt");
        await File.WriteAllTextAsync(textFile, text);
        await File.WriteAllTextAsync(Path.Combine(folder, "estoppl.toml"), "protection.level = \"standard\"\n");
        string[] server = ["--", Environment.ProcessPath!, "footprint", TextServer.Verb, textFile];
        if (transport == Transport.HttpToUrl)
        {
            upstream = await new TextServer(text).ListenAsync();
            server = ["--upstream-url", upstream.Urls.Single() + "/mcp"];
        }

        string[] command = transport == Transport.Stdio ? ["start"] : ["start-http", "--listen", "0"];
        var start = Running.StartInfo(binary, folder, [.. command, "--config", Path.Combine(folder, "estoppl.toml"), .. server]);
        start.RedirectStandardInput = true;
        start.RedirectStandardError = true;
        start.Environment.Remove("ESTOPPL_HTTP_TOKEN");
        process = Process.Start(start)!;
        url = transport == Transport.Stdio ? null : await ReadUrlAsync(process);
        _ = process.StandardError.ReadToEndAsync();

        http.DefaultRequestHeaders.Add("Accept", "application/json, text/event-stream");
        await SendAsync(McpCaller.Initialize, hasReply: true);
        await SendAsync(McpCaller.Initialized, hasReply: false);
    }

    /// <summary>Asks for a text of this length, and checks that it came.</summary>
    public async Task CallAsync(int length)
    {
        var parameters = $$"""{"name":"read_text","arguments":{"length":{{length}}} }""";
        var reply = await SendAsync($$"""{"jsonrpc":"2.0","id":{{++lastId}},"method":"tools/call","params":{{parameters}}}""", true);
        if (reply.Length < length)
        {
            throw new InvalidOperationException($"The call was answered with: {reply[..Math.Min(reply.Length, 500)]}");
        }
    }

    /// <summary>Ends a stdio proxy as its client would, so that it records all results first.</summary>
    public async Task StopAsync()
    {
        process!.StandardInput.Close();
        await process.WaitForExitAsync();
    }

    public void Dispose()
    {
        process?.Kill(entireProcessTree: true);
        process?.WaitForExit();
        process?.Dispose();
        http.Dispose();
        ((IDisposable?)upstream)?.Dispose();
        Directory.Delete(folder, recursive: true);
    }

    private static async Task<string> ReadUrlAsync(Process proxy)
    {
        while (await proxy.StandardError.ReadLineAsync() is { } line)
        {
            if (Address().Match(line) is { Success: true } address)
            {
                return $"{address.Value}/mcp";
            }
        }

        throw new InvalidOperationException("estoppl start-http ended before it listened.");
    }

    [GeneratedRegex(@"http://127\.0\.0\.1:\d+")]
    private static partial Regex Address();

    private async Task<string> SendAsync(string message, bool hasReply)
    {
        if (url is null)
        {
            await process!.StandardInput.WriteAsync(message + "\n");
            return hasReply ? await process.StandardOutput.ReadLineAsync() ?? "" : "";
        }

        using var response = await http.PostAsync(url, new StringContent(message, Encoding.UTF8, "application/json"));
        if (!http.DefaultRequestHeaders.Contains("Mcp-Session-Id"))
        {
            http.DefaultRequestHeaders.Add("Mcp-Session-Id", response.Headers.GetValues("Mcp-Session-Id"));
        }

        return await response.EnsureSuccessStatusCode().Content.ReadAsStringAsync();
    }
}
