namespace Estoppl.Ledger;

/// <summary>What a call is grouped under: the agent's conversation where that is known, and otherwise its entrance's session.</summary>
/// <param name="IsSession">No conversation is known. For a proxy, that is one client's session with one server.</param>
public readonly record struct CallConversation(string Id, bool IsSession)
{
    public static CallConversation Of(Entry call)
    {
        var conversation = call.Text(EntryField.Conversation) ?? call.Text(EntryField.AnnouncedIn);
        if (string.IsNullOrEmpty(conversation))
        {
            return new CallConversation(call.Text(EntryField.SessionId) ?? "", IsSession: true);
        }

        return new CallConversation(conversation, IsSession: false);
    }

    /// <summary>Null for a call of the main agent, and where the client does not tell.</summary>
    public static string? SubagentOf(Entry call) => call.Text(EntryField.Subagent) ?? call.Text(EntryField.AnnouncedBy);
}
