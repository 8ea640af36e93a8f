using Estoppl.Ledger;

namespace Estoppl.Proxy;

// The stored secrets that a server was given.
public sealed partial class Gate
{
    public bool HasServerSecrets => services.ServerSecrets.HasAny;

    /// <summary>Has a secret masked in all that the server sends from now on, whatever the guards are set to.</summary>
    public void KeepFromClient(string secret) => services.ServerSecrets.Add(secret);

    /// <summary>For the server's stderr, which clients keep in their logs. Returns the same instance when it holds no secret.</summary>
    public string MaskServerSecrets(string output) => services.ServerSecrets.MaskIn(output);

    /// <summary>Returns these very bytes when the message holds no secret.</summary>
    /// <exception cref="LedgerException">The mask cannot be remembered, so a write that copies it could not be refused.</exception>
    public RawJson MaskServerSecrets(Caller caller, RawJson message)
    {
        if (!HasServerSecrets)
        {
            return message;
        }

        var masked = services.ServerSecrets.MaskIn(message);
        if (masked.Bytes.Equals(message.Bytes))
        {
            return message;
        }

        var agentId = caller.AgentId ?? Config.Agent.Id;
        var marks = DeliveredMasks.AddedBy(message, masked);
        if (recorder.TryWrite(transaction => DeliveredMasks.Remember(new LedgerState(transaction), agentId, marks)) is { } failure)
        {
            throw new LedgerException(failure);
        }

        return masked;
    }
}
