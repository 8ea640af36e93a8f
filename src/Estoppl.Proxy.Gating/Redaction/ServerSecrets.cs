using System.Text;
using System.Text.RegularExpressions;

namespace Estoppl.Proxy;

/// <summary>The stored secrets that this process has given its server. No echo of one reaches the client, its log or the ledger.</summary>
internal sealed partial class ServerSecrets
{
    private const int MinLength = 6;

    /// <summary>A shorter value of only small letters or only digits, such as <c>postgres</c>, also stands in honest text.</summary>
    private const int MinPlainLength = 12;

    private readonly Lock secretsLock = new();
    private readonly SecretSet secrets = new();
    private volatile bool hasAny;

    public bool HasAny => hasAny;

    public void Add(string value)
    {
        // A server may print one line of a key, or the token out of a larger setting.
        var tokens = Token().Matches(value).Select(token => token.Value).Where(token => token.Any(char.IsAsciiDigit));
        string[] forms = [value.Trim(), Uri.UnescapeDataString(value.Trim()), .. tokens];
        lock (secretsLock)
        {
            foreach (var form in forms.Where(IsDistinctive).SelectMany(form => InBase64(form).Prepend(form)))
            {
                secrets.Add(form);
                hasAny = true;
            }
        }
    }

    /// <summary>Returns these very bytes when they hold no secret.</summary>
    public RawJson MaskIn(RawJson json)
    {
        lock (secretsLock)
        {
            return Redactor.MaskEchoesEverywhere(json, secrets);
        }
    }

    /// <summary>Returns the same instance when the text holds no secret.</summary>
    public string MaskIn(string text)
    {
        lock (secretsLock)
        {
            return secrets.MaskIn(text);
        }
    }

    /// <summary>The characters that a value gives in base64 whatever stands around it, at each of its three offsets.</summary>
    private static IEnumerable<string> InBase64(string value)
    {
        var bytes = Encoding.UTF8.GetBytes(value);
        for (var skipped = 0; skipped < 3; skipped++)
        {
            var wholeGroups = (bytes.Length - skipped) / 3 * 3;
            if (wholeGroups >= MinLength)
            {
                yield return Convert.ToBase64String(bytes, skipped, wholeGroups);
            }
        }
    }

    private static bool IsDistinctive(string value)
    {
        var isPlain = value.All(char.IsAsciiLetterLower) || value.All(char.IsAsciiDigit);
        return value.Length >= (isPlain ? MinPlainLength : MinLength);
    }

    [GeneratedRegex("[A-Za-z0-9+/_-]{20,}")]
    private static partial Regex Token();
}
