using System.Text;
using Estoppl.Ledger;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>The C2SP tlog-witness protocol, for tools that speak it. A sync gets the same cosignatures with its batches.</summary>
internal sealed class WitnessRoutes(TeamHost host)
{
    private const string PlainText = "text/plain; charset=utf-8";

    public static Fault Rewritten(Checkpoint checkpoint) =>
        new(null, null, $"its first {checkpoint.Size} entries are not the ones that it had before");

    /// <summary>Whether the server knows another root for the checkpoint's size.</summary>
    public static async Task<bool> ContradictsAsync(TeamHost host, Machine machine, Checkpoint checkpoint)
    {
        if (machine.Witnessed?.Size == checkpoint.Size)
        {
            return machine.Witnessed.Root != checkpoint.Root;
        }

        if (checkpoint.Size > machine.Size)
        {
            return false;
        }

        var entries = new CopiedEntries(host.Database, machine);
        var storedRoot = await host.Capacity.RunBlockingAsync(() => LedgerCopy.RootOf(checkpoint.Size, entries));
        return storedRoot != checkpoint.Root;
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/v1/witness", (TeamRequest request) => request.ReplyAsync(PlainText, $"{host.Witness.Public}\n"))
            .WithSummary("The server's C2SP verifier key, as --witness takes it")
            .AllowWithoutKey();

        routes.MapGet("/v1/checkpoint", FindCheckpointAsync)
            .WithSummary("The newest checkpoint that was cosigned for a ledger")
            .RequireScope(Scope.Sync, Scope.Read)
            .WithQuery("origin")
            .Refuses(404, "No such checkpoint");

        routes.MapPost("/v1/witness/{org}/add-checkpoint", AddAsync)
            .WithSummary("C2SP tlog-witness; the ledger's signature stands for a key")
            .AllowWithoutKey()
            .WithBodyLimit(16 * 1024)
            .Refuses(403, "Not signed by the ledger's key")
            .Refuses(404, "Unknown origin")
            .Refuses(409, "The old size is not the one last cosigned, which is the body")
            .Refuses(422, "The proof fails");
    }

    private async Task<CheckpointReply> FindCheckpointAsync(TeamRequest request)
    {
        var machine = await Machine.FindAsync(host.Database, request.Org, request.Query.Text("origin") ?? "");
        if (machine?.Witnessed is not { } checkpoint)
        {
            throw new ApiException(404, "The server has no checkpoint with this origin.") { Code = "not_enrolled" };
        }

        request.RequireOwn(machine.Id);
        return new CheckpointReply(checkpoint.ToString(), host.Witness.Public.ToString());
    }

    private async Task AddAsync(TeamRequest request, string org)
    {
        var proof = ExtensionProof.Parse(Encoding.UTF8.GetString((await request.ReadBodyAsync()).Span))
            ?? throw new ApiException(400, "The body must be 'old SIZE', the consistency proof, an empty line and the checkpoint.");
        var checkpoint = proof.Checkpoint.WithoutCosignatures();
        while (true)
        {
            if (await Machine.FindAsync(host.Database, org, checkpoint.Origin) is not { IsLegacy: false, IsRetired: false } machine)
            {
                throw new ApiException(404, "No enrolled ledger has this origin.");
            }

            await CheckSignerAsync(machine, proof);
            var known = machine.Witnessed?.Size ?? 0;
            if (proof.OldSize != known)
            {
                request.Http.Response.StatusCode = 409;
                await request.ReplyAsync("text/x.tlog.size", $"{known}\n");
                return;
            }

            var isProven = machine.Witnessed is { } older ? proof.Extends(older) : proof.Hashes.Count == 0;
            if (!isProven)
            {
                throw new ApiException(422, "The proof does not lead from the checkpoint last cosigned to this one.");
            }

            var line = host.Witness.Cosign(checkpoint, host.Now);
            var cosigned = checkpoint.WithCosignatures(line);

            // Every ledger extends the empty tree, so there is nothing to hold later checkpoints to.
            if (checkpoint.Size == 0 || await host.Database.WriteAsync(sql => TrySaveAsync(sql, machine, cosigned)))
            {
                await request.ReplyAsync(PlainText, line);
                return;
            }
        }
    }

    private async Task CheckSignerAsync(Machine machine, ExtensionProof proof)
    {
        var checkpoint = proof.Checkpoint;
        if (!machine.Copy().HasSigned(checkpoint))
        {
            throw new ApiException(403, "The checkpoint is not signed by the ledger's key.");
        }

        if (proof.OldSize > checkpoint.Size || checkpoint.Size > EntryRows.LastPosition)
        {
            throw new ApiException(400, $"The checkpoint's size must be from the old size to {EntryRows.LastPosition}.");
        }

        if (checkpoint.Size == 0)
        {
            if (checkpoint.Root != Digest.Of([]))
            {
                throw new ApiException(422, "A checkpoint of size 0 must have the root of the empty tree.");
            }

            return;
        }

        if (await ContradictsAsync(host, machine, checkpoint))
        {
            var fork = await new Refusals(host, machine).ForkAsync(Rewritten(checkpoint), [], checkpoint);
            throw new ApiException(422, fork.Message);
        }
    }

    private Task<bool> TrySaveAsync(Transaction sql, Machine machine, Checkpoint cosigned)
    {
        var next = machine with { Witnessed = cosigned, Covered = cosigned.Size <= machine.Size ? cosigned : machine.Covered };
        return next.TrySaveAsync(sql, host.Now);
    }
}
