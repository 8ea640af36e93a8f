using System.Globalization;
using System.Text;
using System.Text.Json.Nodes;

namespace Estoppl.Server.Team;

/// <param name="Field">Its name in a webhook's body.</param>
internal sealed record NoticePart(string Field, string Label, string Value);

/// <summary>One message to people, and its form on each channel. Whatever an agent wrote stays inert text in all of them.</summary>
internal sealed record Notice(string Type, string Title, string Text)
{
    private const int DefaultMaxLength = 1500;

    public IReadOnlyList<NoticePart> Facts { get; init; } = [];

    public IReadOnlyList<NoticePart> Links { get; init; } = [];

    /// <summary>Delivery is not tried after this time.</summary>
    public DateTimeOffset? ExpiresAt { get; init; }

    /// <summary>The review that it asks about. Once that has ended, the notice is not sent again.</summary>
    public long? Review { get; init; }

    /// <summary>The same for a request for a server.</summary>
    public long? ServerRequest { get; init; }

    /// <summary>Spells out line breaks and invisible characters, so that a value cannot pass for a line of the message.</summary>
    public static string Visible(string text, int maxLength = DefaultMaxLength)
    {
        var shown = new StringBuilder();
        foreach (var rune in text.EnumerateRunes())
        {
            if (shown.Length >= maxLength)
            {
                return $"{shown}… (cut)";
            }

            var isHidden = Rune.GetUnicodeCategory(rune)
                is UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
            shown.Append(isHidden ? $"\\u{rune.Value:x4}" : rune.ToString());
        }

        return shown.ToString();
    }

    /// <summary>The subject, a line feed, and the plain text.</summary>
    public string ForMail() =>
        $"[Estoppl] {Visible(Title, 150)}\n{Visible(Text)}\n\n"
        + string.Concat(Facts.Select(fact => $"{fact.Label}: {Visible(fact.Value)}\n"))
        + string.Concat(Links.Select(link => $"\n{link.Label}:\n{link.Value}\n"));

    // Only the links are markup. Buttons would need a Slack app that answers their clicks.
    public string ForSlack()
    {
        // A header holds 150 characters, and a section 3,000.
        var title = Visible(Title, 130);
        var facts = Facts.Select(fact => $"{fact.Label}: {Visible(fact.Value, 500)}");
        JsonArray blocks =
        [
            Block("header", "plain_text", title),
            Block("section", "plain_text", Visible(Text)),
            .. facts.Chunk(5).Select(some => Block("section", "plain_text", string.Join('\n', some))),
        ];
        if (Links.Count > 0)
        {
            blocks.Add(Block("section", "mrkdwn", string.Join("  ·  ", Links.Select(link => $"<{Escape(link.Value)}|{link.Label}>"))));
        }

        return new JsonObject { ["text"] = Escape(title), ["blocks"] = blocks, ["unfurl_links"] = false }.ToJsonString();

        static string Escape(string text) => text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;");

        static JsonNode Block(string type, string textType, string text) =>
            new JsonObject { ["type"] = type, ["text"] = new JsonObject { ["type"] = textType, ["text"] = text } };
    }

    public string ForWebhook(string org, DateTimeOffset now)
    {
        var data = new JsonObject { ["org_id"] = org, ["text"] = Text };
        foreach (var part in Facts.Concat(Links))
        {
            data[part.Field] = part.Value;
        }

        return new JsonObject { ["type"] = Type, ["timestamp"] = Ledger.Entry.FormatTime(now), ["data"] = data }.ToJsonString();
    }
}
