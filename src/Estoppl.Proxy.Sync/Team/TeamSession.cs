using System.Text.Json;
using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// The exchanges of one ledger with its team server. The server stores an entry once however often it comes, and says where its
/// copy ends, so any exchange may be cut off, repeated or run beside another.
/// </summary>
internal sealed class TeamSession : IDisposable
{
    private static readonly TimeSpan Heartbeat = TimeSpan.FromMinutes(1);

    private readonly EstopplConfig config;
    private readonly TeamFiles files;
    private DateTime greetedAt;
    private long? reportedPolicy;

    public TeamSession(EstopplConfig config, TeamLink link)
    {
        this.config = config;
        files = new TeamFiles(config);
        Paths = ConfiguredLedger.PathsOf(config);
        Client = new TeamClient(link);
        State = files.ReadState(link);
    }

    public LedgerPaths Paths { get; }

    public TeamClient Client { get; }

    public SyncState State { get; set; }

    public Witness? Witness => Witness.Parse(Client.Link.Witness ?? State.Witness ?? "");

    /// <summary>Of the policy that was last fetched or confirmed.</summary>
    public long? PolicyVersion { get; private set; }

    /// <summary>Null before the first greeting, and for a server that takes no inventories.</summary>
    public StoredInventory? InventoryOnServer { get; set; }

    public bool OwesGreeting => DateTime.UtcNow - greetedAt > Heartbeat || reportedPolicy != PolicyVersion;

    /// <summary>Sends all that the checkpoint covers and the server lacks, and returns how many entries it took.</summary>
    /// <param name="checkpoint">Null for the ledger's newest.</param>
    public async Task<long> PushAsync(Checkpoint? checkpoint, CancellationToken stop, Action<long, long>? progress = null)
    {
        var accepted = 0L;
        var restarts = 0;
        using var feed = new LedgerFeed(Paths, checkpoint);
        if (OwesGreeting || State.Origin != feed.Checkpoint.Origin || State.Acknowledged > feed.Checkpoint.Size)
        {
            await GreetAsync(stop);
        }

        while (State.Acknowledged < feed.Checkpoint.Size)
        {
            try
            {
                accepted += await SendAsync(feed, stop);
                progress?.Invoke(State.Acknowledged, feed.Checkpoint.Size);
            }
            catch (SyncException refusal) when (refusal.Code is "gap" or "not_enrolled" && ++restarts < 3)
            {
                // The server has less than it had, as after a restore.
                await GreetAsync(stop);
            }
        }

        State = State with { SyncedAt = DateTimeOffset.UtcNow, Problem = null, KeyExpiresAt = Client.KeyExpiresAt ?? State.KeyExpiresAt };
        return accepted;
    }

    /// <summary>Enrols the ledger, and learns where the server's copy ends.</summary>
    public async Task GreetAsync(CancellationToken stop)
    {
        // Another process may have sent more meanwhile, so only a ledger that is still behind at a second look was rolled back.
        for (var look = 0; look < 2; look++)
        {
            using var feed = new LedgerFeed(Paths);
            var policy = PolicyVersion;
            var reply = await Client.PostAsync("/v1/machines", json =>
            {
                json.WriteString("name", Client.Link.Name ?? Environment.MachineName);
                json.WriteString(EntryField.AgentId, config.Agent.Id);
                json.WriteString("proxy_version", typeof(TeamSession).Assembly.GetName().Version?.ToString(3));
                json.WritePropertyName("policy_version");
                json.WriteRawValue(policy?.ToString() ?? "null");
                json.WriteNumber("acknowledged", State.Origin == feed.Checkpoint.Origin ? State.Acknowledged : 0);
                json.WriteString("checkpoint", feed.Checkpoint.ToString());
                EntryWire.WriteAll(json, "keys", feed.Keys);
            }, stop);
            ApplyGreeting(reply, feed.Checkpoint.Origin);
            greetedAt = DateTime.UtcNow;
            reportedPolicy = policy;
            if (State.Acknowledged <= feed.Checkpoint.Size)
            {
                return;
            }
        }
    }

    /// <summary>Keeps a changed policy in its file, where every proxy of this config finds it with its next call.</summary>
    /// <param name="isConnecting">The link is not kept yet. Otherwise, a link that is gone means that no policy is wanted any more.</param>
    public async Task FetchPolicyAsync(CancellationToken stop, bool isConnecting = false)
    {
        if ((State.OrgId ?? Client.Link.OrgId) is not { } org || Witness is not { } witness)
        {
            return;
        }

        var kept = files.ReadPolicy();
        var reply = await Client.GetAsync($"/v1/policy/{Uri.EscapeDataString(org)}", stop, kept?.Tag);
        if (reply.IsNotModified)
        {
            PolicyVersion = new TeamReply(kept?.Policy ?? default, null).Number("version");
            return;
        }

        if (!isConnecting && !files.IsLinked)
        {
            return;
        }

        if (files.ReadPolicy()?.Tag != kept?.Tag)
        {
            // Another process kept a policy meanwhile. If this one was suspended, its answer is older, and would lift a kill switch.
            await FetchPolicyAsync(stop, isConnecting);
            return;
        }

        try
        {
            var version = TeamPolicy.Parse(reply.Json.GetRawText(), config.Path).Version;
            files.Write(new KeptPolicy(reply.Tag, witness.ToString(), reply.Json));
            PolicyVersion = version;
        }
        catch (ConfigException mistake)
        {
            KeepKillSwitches(kept, reply, witness);
            throw new SyncException($"The last good team rules stay in force, as the new ones need a newer Estoppl. In {mistake.Message}");
        }
    }

    public void Save(string? problem = null)
    {
        var state = State with { Problem = problem };
        State = state;
        files.Write(state);
    }

    public void Dispose() => Client.Dispose();

    // Rules that this version cannot read must not keep a kill switch from it.
    private void KeepKillSwitches(KeptPolicy? kept, TeamReply reply, Witness witness)
    {
        var policy = JsonNode.Parse(kept?.Policy.GetRawText() ?? """{"version": 0, "rules": {}}""")!;
        var hasChanged = false;
        foreach (var field in (string[])[TeamPolicy.KillSwitchesField, TeamPolicy.MachineSwitchesField])
        {
            var switches = reply.Member(field) is { ValueKind: JsonValueKind.Array } list ? JsonNode.Parse(list.GetRawText()) : null;
            if (switches is not null && !JsonNode.DeepEquals(switches, policy[field]))
            {
                policy[field] = switches;
                hasChanged = true;
            }
        }

        if (hasChanged)
        {
            files.Write(new KeptPolicy(null, witness.ToString(), JsonElement.Parse(policy.ToJsonString())));
        }
    }

    private void ApplyGreeting(TeamReply greeting, string origin)
    {
        var org = greeting.RequiredText("org_id");
        var witness = Witness.Parse(greeting.RequiredText("witness")) ?? throw TeamClient.NotATeamServer();
        if (Client.Link.OrgId is { } wanted && wanted != org)
        {
            throw new SyncException($"The key belongs to the organisation {org}, not to {wanted}. Check which of the two is meant.", 403);
        }

        if (Witness is { } known && known != witness)
        {
            throw new SyncException(
                $"The team server's key has changed from {known.Name} to {witness.Name}. "
                + "If it was set up anew, run 'estoppl connect' again.");
        }

        State = State with
        {
            OrgId = org,
            OrgName = greeting.Text("org_name"),
            Witness = witness.ToString(),
            Origin = origin,
            MachineId = greeting.Member("machine_id").ValueKind == JsonValueKind.Number ? greeting.Number("machine_id") : null,
            KeyCanReview = greeting.Lists("scopes", "review"),
            MachineName = greeting.Text("machine_name"),
            Person = greeting.Text("person"),
        };
        var inventory = new TeamReply(greeting.Member("inventory"), null);
        InventoryOnServer = inventory.Json.ValueKind == JsonValueKind.Object
            ? new StoredInventory(inventory.Number("sequence"), inventory.Text("hash"))
            : null;
        NoteServerCopy(greeting);
    }

    private void NoteServerCopy(TeamReply reply) => State = State with
    {
        Acknowledged = reply.Number("size"),
        Checkpoint = Checkpoint.Parse(reply.Text("checkpoint") ?? "") is { } cosigned && Witness?.CosignatureOn(cosigned) is not null
            ? cosigned.ToString()
            : null,
    };

    private async Task<long> SendAsync(LedgerFeed feed, CancellationToken stop)
    {
        var batch = feed.After(State.Acknowledged);
        if (batch is [] || batch[0].Position != State.Acknowledged + 1)
        {
            throw new SyncException($"Entry {State.Acknowledged + 1} is missing from this machine's ledger. Run 'estoppl audit --verify'.");
        }

        var reply = await Client.PostAsync("/v1/events", json =>
        {
            EntryWire.WriteAll(json, "events", batch);
            json.WriteStartObject("chain_metadata");
            json.WriteString(EntryField.Origin, feed.Checkpoint.Origin);
            json.WriteNumber("first_sequence", batch[0].Position);
            json.WriteNumber("last_sequence", batch[^1].Position);
            json.WriteString("expected_prev_hash", batch[0].Text(EntryField.PreviousHash));
            json.WriteString("batch_hash", EntryWire.BatchHash(batch));
            json.WriteEndObject();
            json.WriteString("checkpoint", feed.Checkpoint.ToString());
        }, stop);
        NoteServerCopy(reply);
        if (State.Acknowledged < batch[^1].Position)
        {
            throw TeamClient.NotATeamServer();
        }

        return reply.Number("accepted");
    }
}
