using System.Text.Json.Serialization;

namespace Estoppl.Server.Team;

[JsonSerializable(typeof(RetentionBody))]
[JsonSerializable(typeof(RetentionReply))]
[JsonSerializable(typeof(ErasurePage))]
internal sealed partial class RetentionJson : JsonSerializerContext;

/// <param name="Confirm">The organisation's name. A change that shortens a period needs it.</param>
internal sealed record RetentionBody(long? PayloadDays = null, long? CallDays = null, bool? DryRun = null, string? Confirm = null);

/// <param name="CheckedAt">When the server last looked for what is due.</param>
/// <param name="Preview">Only in the reply to a change or a dry run.</param>
internal sealed record RetentionReply(
    long? PayloadDays, long? CallDays, DateTimeOffset? CheckedAt, DateTimeOffset? CallsErasedBefore, RetentionPreview? Preview);

/// <summary>What is due at once under the periods.</summary>
/// <param name="CallsLosingPayloads">Calls that stay, without their arguments and results.</param>
/// <param name="IsCapped">A count stopped at its limit, and there are more.</param>
internal sealed record RetentionPreview(
    long Calls,
    long CallsLosingPayloads,
    bool IsCapped,
    DateTimeOffset? CallsBefore,
    DateTimeOffset? PayloadsBefore,
    bool NeedsConfirmation);

internal sealed record ErasurePage(ErasureReply[] Erasures, string? NextCursor);

/// <param name="Statement">The signed text, from which the other fields are read.</param>
internal sealed record ErasureReply(
    long Id,
    DateTimeOffset At,
    long Calls,
    long Payloads,
    int Machines,
    DateTimeOffset? CallsBefore,
    DateTimeOffset? PayloadsBefore,
    string Statement,
    string Signature,
    bool SignatureHolds);
