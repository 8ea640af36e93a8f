using System.Text;
using System.Text.Json;
using Estoppl.Scanner.Reports;

namespace Estoppl.Server.Scans;

/// <summary>Keeps the headers of a scan out of what is stored, since a server may quote them in its errors or its tools.</summary>
internal sealed class HeaderMask(IEnumerable<string> values)
{
    private const string Mask = "[header]";

    // A shorter value is no credential, and masking it would garble ordinary words.
    private const int MinLength = 6;

    // The scanner writes these itself, and reads them back. A header such as an API's version date must not change them.
    private static readonly string[] OwnFields = ["id", "ruleId", "severity", "scannedAt", "status", "check"];

    // The whole value first, and then its parts: the token after "Bearer", or the value of a cookie.
    private readonly string[] secrets =
    [
        .. values.SelectMany(value => value.Split([' ', ';', '='], StringSplitOptions.TrimEntries).Skip(1).Append(value.Trim()))
            .Where(secret => secret.Length >= MinLength)
            .OrderByDescending(secret => secret.Length),
    ];

    public string Apply(string text) => secrets.Aggregate(text, (masked, secret) => masked.Replace(secret, Mask));

    public ScanReport Apply(ScanReport report)
    {
        if (secrets.Length == 0)
        {
            return report;
        }

        var json = JsonSerializer.SerializeToUtf8Bytes(report, ReportJson.Default.ScanReport);
        var reader = new Utf8JsonReader(json, new JsonReaderOptions { MaxDepth = ReportJson.Default.Options.MaxDepth });
        using var masked = new MemoryStream();
        var copied = 0;
        var isOwnField = false;
        while (reader.Read())
        {
            if (reader.TokenType == JsonTokenType.PropertyName)
            {
                isOwnField = reader.CurrentDepth <= 3 && OwnFields.Contains(reader.GetString());
            }
            else if (reader.TokenType == JsonTokenType.String && !isOwnField)
            {
                masked.Write(json.AsSpan(copied..(int)reader.TokenStartIndex));
                masked.Write(Encoding.UTF8.GetBytes($"\"{JsonEncodedText.Encode(Apply(reader.GetString()!))}\""));
                copied = (int)reader.BytesConsumed;
            }
        }

        masked.Write(json.AsSpan(copied));
        return JsonSerializer.Deserialize(masked.ToArray(), ReportJson.Default.ScanReport)!;
    }
}
