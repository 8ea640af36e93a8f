using System.Text.Json;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>The <c>success</c> wrapper of the scan API.</summary>
internal static class Envelope
{
    public static Task ReplyWithDataAsync(this TeamRequest request, Action<Utf8JsonWriter> writeProperties) => request.ReplyAsync(json =>
    {
        json.WriteBoolean("success", true);
        json.WriteObject("data", json, writeProperties);
    });

    public static void WriteError(Utf8JsonWriter json, ApiException error)
    {
        json.WriteBoolean("success", false);
        json.WriteObject("error", error, _ =>
        {
            json.WriteString("code", error.Code ?? CodeOf(error.Status));
            json.WriteString("message", error.Message);
            json.WriteObject("details", error, _ =>
            {
                error.Details?.Invoke(json);
                if (error.Field is { } field)
                {
                    json.WriteString("field", field);
                }
            });
        });
    }

    private static string CodeOf(int status) => status switch
    {
        401 => "UNAUTHORIZED",
        403 => "FORBIDDEN",
        404 => "NOT_FOUND",
        409 => "CONFLICT",
        413 => "TOO_LARGE",
        429 => "RATE_LIMITED",
        503 => "UNAVAILABLE",
        >= 500 => "INTERNAL_ERROR",
        _ => "INVALID_REQUEST",
    };
}
