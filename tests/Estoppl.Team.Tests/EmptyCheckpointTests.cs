using System.Security.Cryptography;
using System.Text;
using NSec.Cryptography;

namespace Estoppl.Team.Tests;

public class EmptyCheckpointTests
{
    [Theory, OnBoth]
    public async Task The_witness_cosigns_the_empty_tree_until_it_knows_a_larger_one(Store store)
    {
        await using var server = await TestServer.Start(store);
        using var laptop = await Workstation.Connected(server.Admin);
        await server.Host.Database.ExecuteAsync("UPDATE machines SET witnessed = NULL, covered = NULL");
        var witness = Witness.Parse((await server.Anonymous.Send("GET", "/v1/witness")).Text.Trim());
        var empty = SignEmpty(laptop, SHA256.HashData(""u8));
        Task<Reply> Add(string body) => server.Anonymous.Send("POST", $"/v1/witness/{server.Admin.OrgId}/add-checkpoint", body);

        Assert.NotNull(witness.CosignatureOn(empty.WithCosignatures((await Add($"old 0\n\n{empty}")).Expect(200).Text)));
        (await Add($"old 0\n\n{empty}")).Expect(200);
        (await Add($"old 1\n\n{empty}")).Expect(400);
        (await Add($"old 0\n{Convert.ToBase64String(new byte[32])}\n\n{empty}")).Expect(422);
        (await Add($"old 0\n\n{SignEmpty(laptop, new byte[32])}")).Expect(422);

        laptop.Call("read");
        await laptop.Sync();
        Assert.Equal($"{Checkpoints.Current(laptop.Paths).Size}\n", (await Add($"old 0\n\n{empty}")).Expect(409).Text);
    }

    /// <summary>Signs as C2SP's signed-note says. The ledger itself never sends a checkpoint of size 0.</summary>
    private static Checkpoint SignEmpty(Workstation laptop, byte[] root)
    {
        var origin = Checkpoints.Current(laptop.Paths).Origin;
        using var key = Key.Import(SignatureAlgorithm.Ed25519, File.ReadAllBytes(laptop.Paths.PrivateKey), KeyBlobFormat.RawPrivateKey);
        var id = SHA256.HashData([.. Encoding.UTF8.GetBytes($"{origin}\n"), 1, .. key.PublicKey.Export(KeyBlobFormat.RawPublicKey)]);
        var text = $"{origin}\n0\n{Convert.ToBase64String(root)}\n";
        var signature = SignatureAlgorithm.Ed25519.Sign(key, Encoding.UTF8.GetBytes(text));
        return Checkpoint.Parse($"{text}\n— {origin} {Convert.ToBase64String([.. id[..4], .. signature])}\n");
    }
}
