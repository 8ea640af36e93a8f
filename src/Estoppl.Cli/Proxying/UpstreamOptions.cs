using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Proxy;
using Estoppl.Secrets;

namespace Estoppl.Cli.Proxying;

/// <summary>A remote server on the command line: its URL and headers, each given outright or by the name of a variable.</summary>
internal sealed class UpstreamOptions
{
    private readonly Option<string?> url = new("--upstream-url") { Description = "The URL of a remote server", HelpName = "URL" };

    private readonly Option<string?> urlVariable = new("--upstream-url-env")
    {
        Description = "The variable that holds the URL, for one with a secret in it",
        HelpName = "VAR",
    };

    private readonly HeaderOptions headers;
    private GivenSecrets? secrets;

    public UpstreamOptions(Command command)
    {
        command.AddOptions(url, urlVariable);
        headers = new HeaderOptions(command);
    }

    public static string ValueOf(string variable, string flag)
    {
        if (Environment.GetEnvironmentVariable(variable) is { Length: > 0 } value)
        {
            return value;
        }

        // The user may have given a secret in place of a variable's name, so only what looks like a name is repeated.
        throw new UsageException(LooksLikeName(variable)
            ? $"The variable {variable} that {flag} names is not set, or is empty. Set it in Estoppl's environment."
            : $"{flag} takes the name of a variable that is set, not its value.");
    }

    /// <summary>Null when no URL was given.</summary>
    /// <param name="otherwise">The URL to take when neither option gives one.</param>
    /// <param name="serverName">The server whose stored secrets the URL and headers may name.</param>
    public RemoteAddress? Read(ParseResult parsed, Func<string?>? otherwise = null, string? serverName = null)
    {
        var given = parsed.GetValue(url);
        var variable = parsed.GetValue(urlVariable);
        if (given is not null && variable is not null)
        {
            throw new UsageException($"Give {url.Name} or {urlVariable.Name}, not both.");
        }

        var text = variable is null ? given ?? otherwise?.Invoke() : ValueOf(variable, urlVariable.Name);
        if (text is null)
        {
            if (headers.AreGiven(parsed))
            {
                throw new UsageException($"Headers are for a remote server. Name one with {url.Name}.");
            }

            return null;
        }

        secrets = new GivenSecrets(SecretStore.OfUser, () => SecretOwner.OfUrl(serverName ?? "", text));
        var address = new RemoteAddress(secrets.Fill(text)) { HoldsStoredSecret = SecretReference.IsIn(text) };
        headers.AddTo(address, parsed);
        foreach (var (name, value) in address.Headers.Where(header => SecretReference.IsIn(header.Value)).ToList())
        {
            address.SetHeader(name, secrets.Fill(value));
        }

        return address;
    }

    /// <summary>Has the stored secrets that <see cref="Read"/> filled in masked, in case the server echoes one.</summary>
    public void KeepSecretsFromClient(Gate gate)
    {
        foreach (var value in secrets?.Values ?? [])
        {
            gate.KeepFromClient(value);
        }
    }

    /// <summary>A proxy needs either a remote server or a command. Returns null when it has the command.</summary>
    public RemoteAddress? ReadUnless(string[] serverCommand, ParseResult parsed, string? serverName)
    {
        var address = Read(parsed, serverName: serverName);
        if (address is null && serverCommand.Length == 0)
        {
            var verb = parsed.CommandResult.Command.Name;
            throw new UsageException($"Name the server to guard: estoppl {verb} -- COMMAND ARGS…, or {url.Name} URL for a remote one.");
        }

        if (address is not null && serverCommand.Length > 0)
        {
            throw new UsageException($"Give {url.Name} or a command, not both.");
        }

        return address;
    }

    private static bool LooksLikeName(string text) =>
        text.Length is > 0 and < 64 && text.All(c => c == '_' || char.IsAsciiLetterUpper(c) || char.IsAsciiDigit(c));
}
