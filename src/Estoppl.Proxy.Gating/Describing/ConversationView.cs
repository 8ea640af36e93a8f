using Estoppl.Ledger;

namespace Estoppl.Proxy;

/// <summary>A conversation as a list shows it, for the command line and the dashboard. Serialize it with snake_case names.</summary>
public sealed record ConversationView
{
    public required string Id { get; init; }

    /// <summary><c>conversation</c>, or <c>session</c> where no conversation is known.</summary>
    public required string GroupedBy { get; init; }

    public required string? Client { get; init; }

    /// <summary>The client's name as people know it.</summary>
    public string? ClientTitle { get; init; }

    public required string? Project { get; init; }

    public required string AgentId { get; init; }

    /// <summary>Of its last call. A proxy's session has no other.</summary>
    public required string ToolServer { get; init; }

    /// <summary>Only on a team server, as are its name and person.</summary>
    public long? MachineId { get; init; }

    public string? MachineName { get; init; }

    public string? Person { get; init; }

    public required string StartedAt { get; init; }

    public required string LastCallAt { get; init; }

    public required string LastCallId { get; init; }

    public required long Calls { get; init; }

    /// <summary>Refused calls and withheld results.</summary>
    public required long Blocked { get; init; }

    public required long Held { get; init; }

    /// <param name="last">The entry of its last call.</param>
    public static ConversationView Of(Entry last, DateTimeOffset startedAt, long calls, long blocked, long held)
    {
        var conversation = CallConversation.Of(last);
        return new ConversationView
        {
            Id = conversation.Id,
            GroupedBy = conversation.IsSession ? "session" : "conversation",
            Client = last.Text(EntryField.Client),
            Project = last.Text(EntryField.Project),
            AgentId = last.Text(EntryField.AgentId) ?? "",
            ToolServer = last.Text(EntryField.ToolServer) ?? "",
            StartedAt = Entry.FormatTime(startedAt),
            LastCallAt = Entry.FormatTime(last.Timestamp),
            LastCallId = last.EventId,
            Calls = calls,
            Blocked = blocked,
            Held = held,
        };
    }
}
