using System.Text.Json;
using System.Text.Json.Serialization;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Health;
using Estoppl.Ledger;

namespace Estoppl.Server.Inventories;

/// <summary>
/// Where earlier inventories found a user's files. Proxies, hooks and commands each have their own folder and variables, and without
/// this a server would come and go with the process that reports.
/// </summary>
internal sealed record InventoryPlaces(string Home, List<InventoryPlace> Files, List<InventoryPlace> Hooks)
{
    private const int MaxRemembered = 200;

    /// <param name="home">Counts when none is remembered.</param>
    public static InventoryPlaces Read(string path, string home)
    {
        try
        {
            var stored = JsonSerializer.Deserialize(SharedFile.ReadAllText(path), InventoryPlacesJson.Default.InventoryPlaces);
            if (stored is not null && Directory.Exists(stored.Home))
            {
                return stored;
            }
        }
        catch (Exception failure) when (failure is JsonException or IOException or UnauthorizedAccessException)
        {
            // There is none yet, or it is damaged. Either way it is made anew.
        }

        return new InventoryPlaces(home, [], []);
    }

    public static IEnumerable<ClientFile> FilesOf(List<InventoryPlace> places) =>
        places.OfType<InventoryPlace>().Select(place => new ClientFile(KnownClients.Named(place.Client) ?? KnownClients.Other, place.Path));

    public void SaveIfChanged(string path, ClientSurvey survey)
    {
        // Hooks are remembered once they were there, so that their removal shows.
        var known = FilesOf(Hooks).ToList();
        var hooked = survey.Hooks.Where(hooks => hooks.State != HookState.None || known.Contains(hooks.File)).Select(hooks => hooks.File);
        var next = new InventoryPlaces(Home, PlacesOf(survey.Files), PlacesOf(hooked));
        if (!File.Exists(path) || !next.Files.SequenceEqual(Files) || !next.Hooks.SequenceEqual(Hooks))
        {
            PrivateFiles.Replace(path, JsonSerializer.SerializeToUtf8Bytes(next, InventoryPlacesJson.Default.InventoryPlaces));
        }
    }

    private static List<InventoryPlace> PlacesOf(IEnumerable<ClientFile> files) =>
        [.. files.Select(file => new InventoryPlace(file.Client.Id, file.Path)).Take(MaxRemembered)];
}

internal sealed record InventoryPlace(string Client, string Path);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower, WriteIndented = true, RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(InventoryPlaces))]
internal sealed partial class InventoryPlacesJson : JsonSerializerContext;
