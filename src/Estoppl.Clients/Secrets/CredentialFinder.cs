using System.Text;
using System.Text.RegularExpressions;
using Estoppl.Guards;
using Estoppl.Secrets;

namespace Estoppl.Clients.Secrets;

/// <summary>The part of a setting's value that is secret.</summary>
/// <param name="Name">The name that the value itself gives it, as in <c>--token=VALUE</c>, if any.</param>
internal sealed record Credential(int Start, int End, string? Name = null, string? Scheme = null);

/// <summary>
/// Finds the credential in a variable, a header, an argument or a URL. A setting that is taken for a credential is masked in the
/// server's results, so a name alone is not enough: <c>MAX_TOKENS</c> and <c>SSH_KEY_PATH</c> stay where they are.
/// </summary>
internal static partial class CredentialFinder
{
    private const int MinLengthAfterWeakName = 8;
    private const int MinTokenLength = 20;

    private static readonly string[] StrongEndings = ["password", "passwd", "passphrase", "secret", "apikey", "authorization", "cookie"];
    private static readonly string[] StrongWords = ["pass", "pwd", "pat", "jwt", "bearer", "credential", "credentials"];

    /// <summary>These also name things that are no secret, as in <c>PROJECT_KEY=ABC</c> and <c>AUTH=oauth</c>.</summary>
    private static readonly string[] WeakWords = ["key", "keys", "token", "auth", "sig", "signature", "session", "sessionid"];

    /// <summary>A name that ends so is about a credential, and is none.</summary>
    private static readonly string[] SettingWords =
    [
        "path", "file", "dir", "folder", "url", "uri", "endpoint", "host", "port", "id", "name", "user", "username", "email", "mode",
        "type", "method", "provider", "scope", "scopes", "header", "env", "var", "timeout", "ttl", "limit", "enabled", "sock", "prefix",
        "domain", "audience", "issuer", "region", "version", "command", "store", "strategy", "format",
    ];

    private static readonly string[] Switches = ["true", "false", "yes", "no", "on", "off", "none", "null", "0", "1"];

    /// <summary>Null when the text holds none, or only a variable that the client fills in.</summary>
    /// <param name="name">The variable or header, or the option before an argument. Empty when there is none.</param>
    public static Credential? Find(string name, string text)
    {
        if (SecretReference.IsIn(text) || text.Length > SecretStore.MaxValueLength)
        {
            return null;
        }

        if (ByName(name, text) is { } whole)
        {
            return whole;
        }

        if (Assignment().Match(text) is { Success: true } assignment && InAssignment(assignment) is { } assigned)
        {
            return assigned;
        }

        // A text gets one reference, so several finds are joined with what lies between them.
        var found = InUrls(text).Concat(ByDetector(text)).Where(part => !HoldsVariable(text[part.Start..part.End])).ToList();
        if (found.Count == 0)
        {
            return null;
        }

        var joined = new Credential(found.Min(part => part.Start), found.Max(part => part.End));
        return HoldsVariable(text[joined.Start..joined.End]) ? found[0] : joined;
    }

    private static Credential? InAssignment(Match assignment)
    {
        var name = assignment.Groups["name"].Value;
        var value = assignment.Groups["value"];

        // In a script or a connection string, more than the secret follows the first name.
        var isOneValue = !Scheme().Replace(value.Value, "").AsSpan().ContainsAny(' ', ';');
        if (!isOneValue || ByName(name, value.Value) is not { } inner)
        {
            return null;
        }

        return inner with { Start = value.Index + inner.Start, End = value.Index + inner.End, Name = name };
    }

    private static Credential? ByName(string name, string text)
    {
        var scheme = Scheme().Match(text);
        var value = text[scheme.Length..];
        if (string.IsNullOrWhiteSpace(value) || HoldsVariable(value) || IsSetting(value) || !NamesSecret(name, value))
        {
            return null;
        }

        return new Credential(scheme.Length, text.Length, Scheme: scheme.Success ? scheme.Value.Trim() : null);
    }

    private static bool NamesSecret(string name, string value)
    {
        var words = Word().Matches(name).Select(word => word.Value.ToLowerInvariant()).ToList();
        if (words.Count == 0 || SettingWords.Contains(words[^1]) || words.Contains("public") || words is ["pwd"])
        {
            return false;
        }

        if (words.Exists(word => StrongWords.Contains(word)
            || StrongEndings.Any(ending => word.EndsWith(ending, StringComparison.Ordinal))))
        {
            return true;
        }

        var isWeak = words.Exists(word => WeakWords.Contains(word) || word.EndsWith("token", StringComparison.Ordinal));
        return isWeak && value.Length >= MinLengthAfterWeakName;
    }

    private static bool IsSetting(string value) =>
        Switches.Contains(value, StringComparer.OrdinalIgnoreCase) || value.Contains("://", StringComparison.Ordinal) || IsPath(value);

    // A key in base64 may begin with a slash too.
    private static bool IsPath(string value) =>
        PathStart().IsMatch(value) && (value[0] != '/' || value.Contains('.') || !value.Any(char.IsAsciiLetterUpper) || Path.Exists(value));

    private static bool HoldsVariable(string text) => Variable().IsMatch(text);

    private static IEnumerable<Credential> InUrls(string text)
    {
        foreach (Match url in Url().Matches(text))
        {
            var password = url.Groups["password"];
            var user = url.Groups["user"];
            if (password.Length > 0)
            {
                yield return Over(password);
            }

            if (LooksLikeToken(user.Value))
            {
                yield return Over(user);
            }

            var isWeb = url.Value.StartsWith("http", StringComparison.OrdinalIgnoreCase);
            foreach (var segment in url.Groups["segment"].Captures.Where(segment => isWeb && LooksLikeToken(segment.Value)))
            {
                yield return Over(segment);
            }

            foreach (var (name, value) in url.Groups["parameter"].Captures.Zip(url.Groups["value"].Captures))
            {
                if (value.Length > 0 && NamesSecret(name.Value, value.Value) && !IsSetting(value.Value))
                {
                    yield return Over(value);
                }
            }
        }
    }

    private static IEnumerable<Credential> ByDetector(string text)
    {
        var bytes = Encoding.UTF8.GetBytes(text);
        var findings = new List<Finding>();
        ContentScanner.Default.ScanText(bytes, TextKind.Text, Guard.Secrets, findings);
        return findings.Select(finding => new Credential(
            Encoding.UTF8.GetCharCount(bytes.AsSpan(..finding.Bytes.Start)),
            Encoding.UTF8.GetCharCount(bytes.AsSpan(..finding.Bytes.End))));
    }

    // Forty hexadecimal digits are a git commit.
    private static bool LooksLikeToken(string text) =>
        text.Length >= MinTokenLength && text.Any(char.IsAsciiDigit) && text.Any(char.IsAsciiLetter)
        && text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '=')
        && !(text.Length == 40 && text.All(char.IsAsciiHexDigitLower));

    private static Credential Over(Capture capture) => new(capture.Index, capture.Index + capture.Length);

    [GeneratedRegex("[A-Z]+(?![a-z])|[A-Z]?[a-z]+")]
    private static partial Regex Word();

    [GeneratedRegex("^(Bearer|Basic|Token) +", RegexOptions.IgnoreCase)]
    private static partial Regex Scheme();

    // As in --token=VALUE, NAME=VALUE, --env=NAME=VALUE and "Authorization: VALUE".
    [GeneratedRegex(@"^(--?[a-z]+=(?=\w+=[^=]))?(?<name>[\w.-]{1,200})(=|: ?(?!//))(?<value>.+)\z", RegexOptions.Singleline)]
    private static partial Regex Assignment();

    [GeneratedRegex(@"^(/|~[/\\]|\.\.?[/\\]|[A-Za-z]:[/\\])")]
    private static partial Regex PathStart();

    [GeneratedRegex(@"\$[{(]|\{(env|file):|^\$[A-Za-z_]\w*\z|^%\w+%\z")]
    private static partial Regex Variable();

    [GeneratedRegex(
        @"\b[A-Za-z][A-Za-z0-9+.-]{0,30}://((?<user>[^\s/:@]*)(:(?<password>[^\s/]*))?@)?[^\s/?#]*"
        + @"(/(?<segment>[^\s/?#""']*))*([?&](?<parameter>[^\s=&#]*)=?(?<value>[^\s&#""']*))*")]
    private static partial Regex Url();
}
