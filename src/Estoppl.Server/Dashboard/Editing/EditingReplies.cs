using System.Buffers;
using System.Text.Json;
using System.Text.Json.Serialization;
using Estoppl.Proxy;
using Microsoft.AspNetCore.Http;

namespace Estoppl.Server;

/// <summary>The config file, for the Policy page's editor.</summary>
/// <param name="Text">With the API key masked.</param>
/// <param name="Version">Differs whenever the file's content does.</param>
/// <param name="Level">Null while the config has a mistake.</param>
/// <param name="Edits">The newest edits that Estoppl made, newest first.</param>
internal sealed record ConfigReply(string Path, string Text, string Version, string? Level, string? EditorWarning, EditView[] Edits);

/// <param name="State"><c>in_force</c>, <c>undone</c>, <c>dropped</c>, <c>changed</c> or <c>erased</c>.</param>
internal sealed record EditView(
    string EventId, string? Timestamp, string File, string Summary, string Reviewer, string Channel, string? MadeFor, string State)
{
    public static EditView Of(RecordedEdit edit) => new(
        edit.EventId,
        DashboardJson.FormatTime(edit.Timestamp),
        edit.File,
        edit.Summary,
        edit.Reviewer,
        edit.Channel,
        edit.MadeFor,
        JsonNamingPolicy.SnakeCaseLower.ConvertName(edit.State().ToString()));
}

/// <summary>What a draft of the config changes.</summary>
/// <param name="Preview">A replay's summary; null once the draft is saved, and for one that changes nothing.</param>
/// <param name="Edit">The event id of the edit; null for a dry run, and for a draft that changes nothing.</param>
internal sealed record DraftReply(IReadOnlyList<ChangedLine> Lines, IReadOnlyList<string> Warnings, VerbatimJson? Preview, string? Edit)
{
    public static VerbatimJson PreviewOf(ReplaySummary summary)
    {
        var buffer = new ArrayBufferWriter<byte>();
        using (var json = new Utf8JsonWriter(buffer))
        {
            json.WriteStartObject();
            summary.WriteProperties(json);
            json.WriteEndObject();
        }

        return new VerbatimJson(buffer.WrittenMemory);
    }
}

/// <summary>A draft brought up to date with a file that has changed under it.</summary>
/// <param name="Merged">Null when both have changed the same lines.</param>
/// <param name="Lines">What has changed in the file.</param>
/// <param name="Text">The file's text now, which has this <paramref name="Version"/>.</param>
internal sealed record MergeReply(string? Merged, IReadOnlyList<ChangedLine> Lines, string Text, string Version);

/// <summary>The body of every route that edits. Each takes the fields that it needs.</summary>
/// <param name="Version">Of what the person was shown, so that nothing else is saved.</param>
/// <param name="BaseText">The text from which <paramref name="Text"/> was edited.</param>
internal sealed record EditBody(string? Version, string? Text, string? BaseText, string? Level, bool DryRun)
{
    // Two configs at their limit, with room for JSON's escapes.
    private const int MaxBytes = 8 << 20;

    public static async Task<EditBody> ReadAsync(DashboardRequest request)
    {
        using var body = new MemoryStream();
        var chunk = new byte[16 * 1024];
        int count;
        while ((count = await request.Http.Request.Body.ReadAsync(chunk, request.Aborted)) > 0)
        {
            body.Write(chunk, 0, count);
            if (body.Length > MaxBytes)
            {
                throw new DashboardException(StatusCodes.Status413PayloadTooLarge, "The body is too large. A config may have up to 1 MiB.");
            }
        }

        try
        {
            return JsonSerializer.Deserialize(body.ToArray(), EditBodyJson.Default.EditBody) ?? throw new JsonException();
        }
        catch (Exception failure) when (failure is JsonException or InvalidOperationException)
        {
            throw new DashboardException(
                StatusCodes.Status400BadRequest, "The body is not the JSON object that docs/developer/watching.md describes.");
        }
    }

    /// <exception cref="DashboardException">The person was shown something else.</exception>
    public void RequireVersion(string current)
    {
        if (Version is null)
        {
            throw new DashboardException(StatusCodes.Status400BadRequest, "Send the \"version\" that came with what you are changing.");
        }

        if (Version != current)
        {
            throw new DashboardException(
                StatusCodes.Status409Conflict, "The config has changed since you were shown this, so nothing was saved. Look at it again.");
        }
    }
}

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    AllowDuplicateProperties = false)]
[JsonSerializable(typeof(EditBody))]
internal sealed partial class EditBodyJson : JsonSerializerContext;
