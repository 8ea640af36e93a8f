using System.Text;
using System.Text.Json.Nodes;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Server.Verdicts;

/// <summary>An organisation's settings as they are stored: JSON of only what differs from the defaults.</summary>
internal sealed record StoredSettings(long Version, string Verdicts, string Gateway)
{
    public static async Task<StoredSettings> ReadAsync(Sql sql, string org) =>
        await sql.FindAsync(
            "SELECT version, verdicts, gateway FROM tenant_settings WHERE org = $1",
            row => new StoredSettings(row.Number(0), row.Text(1), row.Text(2)),
            org)
        ?? new StoredSettings(0, "{}", "{}");

    /// <summary>Stores a change, with a line in the admin log and a signed entry. Neither holds a key.</summary>
    /// <param name="change">Throws for settings that cannot be used. It may be called twice.</param>
    /// <param name="shown">The request, as it may be recorded.</param>
    public static Task<TenantSettings> ChangeAsync(
        TeamHost host, TeamRequest request, string action, string shown, Func<StoredSettings, StoredSettings> change) =>
        host.Capacity.EditAsync(async () =>
        {
            var tenant = host.Gates[request.Org];
            var next = change(await ReadAsync(host.Database, request.Org));
            await host.Database.WriteAsync(async sql =>
            {
                await sql.LockAsync($"settings {request.Org}");
                var newest = await ReadAsync(sql, request.Org);
                if (newest.Version != next.Version)
                {
                    // Another replica has stored a change meanwhile.
                    next = change(newest);
                }

                await sql.ExecuteAsync(
                    "INSERT INTO tenant_settings VALUES ($1, $2, $3, $4) "
                        + "ON CONFLICT (org) DO UPDATE SET version = $2, verdicts = $3, gateway = $4",
                    request.Org, next.Version + 1, next.Verdicts, next.Gateway);
                await request.RecordAsync(sql, action, Notice.Visible(shown, 500));
                var draft = new EntryDraft(EntryKind.Settings).WithPayload(Encoding.UTF8.GetBytes(shown), EntryField.InputHash);
                draft.Fields.Set(EntryField.AuthorizedBy, request.Principal.Name).Set(EntryField.Note, action);
                await tenant.Ledger.AppendAsync(sql, draft);
            });
            return await tenant.RefreshAsync();
        });

    /// <summary>A JSON merge patch (RFC 7386): objects merge, null removes, and all else replaces.</summary>
    public static JsonObject Merge(string stored, JsonObject patch) => Merge(JsonNode.Parse(stored)!.AsObject(), patch);

    private static JsonObject Merge(JsonObject target, JsonObject patch)
    {
        foreach (var (name, value) in patch)
        {
            if (value is null)
            {
                target.Remove(name);
            }
            else
            {
                target[name] = value is JsonObject inner ? Merge(target[name]?.DeepClone() as JsonObject ?? [], inner) : value.DeepClone();
            }
        }

        return target;
    }
}
