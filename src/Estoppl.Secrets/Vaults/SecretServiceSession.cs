using System.Text;
using Tmds.DBus.Protocol;

namespace Estoppl.Secrets.Vaults;

/// <summary>One connection to the freedesktop.org Secret Service.</summary>
internal sealed class SecretServiceSession(string bus) : IDisposable
{
    private const string Destination = "org.freedesktop.secrets";
    private const string ServicePath = "/org/freedesktop/secrets";
    private const string Interfaces = "org.freedesktop.Secret.";

    /// <summary>The path by which the service says "none".</summary>
    private const string NoObject = "/";

    private readonly DBusConnection connection = new(bus);
    private string sessionPath = NoObject;

    private delegate void WriteArguments(ref MessageWriter writer);

    private delegate T ReadReply<out T>(ref Reader reader);

    public async Task OpenAsync()
    {
        await connection.ConnectAsync();

        // The encrypted kind of session hides values only from the same user's programs, and those may simply ask for them.
        sessionPath = await CallAsync(ServicePath, "Service.OpenSession", "sv", WritePlain, ReadSession);

        static void WritePlain(ref MessageWriter writer)
        {
            writer.WriteString("plain");
            writer.WriteVariantString("");
        }

        static string ReadSession(ref Reader reader)
        {
            reader.ReadVariantValue();
            return reader.ReadObjectPathAsString();
        }
    }

    /// <summary>Null when the user has no keyring yet.</summary>
    public async Task<string?> DefaultCollectionAsync()
    {
        var path = await CallAsync(ServicePath, "Service.ReadAlias", "s", (ref writer) => writer.WriteString("default"), ReadPath);
        return path == NoObject ? null : path;
    }

    public async Task WriteAsync(string id, string label, string value)
    {
        if (await DefaultCollectionAsync() is not { } collection)
        {
            throw new SecretException("The desktop has no default keyring. Create one in its password manager, and try again.");
        }

        await UnlockAsync(collection);
        await PromptAsync(await CallAsync(collection, "Collection.CreateItem", "a{sv}(oayays)b", WriteItem, ReadPromptAfterItem));

        void WriteItem(ref MessageWriter writer)
        {
            writer.WriteDictionary(new Dictionary<string, VariantValue>
            {
                [Interfaces + "Item.Label"] = label,
                [Interfaces + "Item.Attributes"] = new Dict<string, string>(AttributesOf(id)),
            });
            writer.WriteStructureStart();
            writer.WriteObjectPath(sessionPath);
            writer.WriteArray(Array.Empty<byte>());
            writer.WriteArray(Encoding.UTF8.GetBytes(value));
            writer.WriteString("text/plain");

            // Replace the item that has the same attributes.
            writer.WriteBool(true);
        }

        static string ReadPromptAfterItem(ref Reader reader)
        {
            reader.ReadObjectPath();
            return reader.ReadObjectPathAsString();
        }
    }

    public async Task<string?> ReadAsync(string id)
    {
        if (await FindUnlockedAsync(id) is not [var item, ..])
        {
            return null;
        }

        return await CallAsync(item, "Item.GetSecret", "o", (ref writer) => writer.WriteObjectPath(sessionPath), ReadValue);

        static string ReadValue(ref Reader reader)
        {
            reader.AlignStruct();
            reader.ReadObjectPath();
            reader.ReadArrayOfByte();
            return Encoding.UTF8.GetString(reader.ReadArrayOfByte());
        }
    }

    public async Task DeleteAsync(string id)
    {
        foreach (var item in await FindUnlockedAsync(id))
        {
            await PromptAsync(await CallAsync(item, "Item.Delete", signature: null, (ref _) => { }, ReadPath));
        }
    }

    public void Dispose() => connection.Dispose();

    private static Dictionary<string, string> AttributesOf(string id) => new() { ["application"] = "estoppl", ["id"] = id };

    private static string ReadPath(ref Reader reader) => reader.ReadObjectPathAsString();

    // Some keyrings show no item at all while they are locked, so the default one is unlocked first.
    private async Task<List<string>> FindUnlockedAsync(string id)
    {
        if (await DefaultCollectionAsync() is { } collection)
        {
            await UnlockAsync(collection);
        }

        var (unlocked, locked) = await CallAsync(ServicePath, "Service.SearchItems", "a{ss}", WriteAttributes, ReadItems);
        foreach (var item in locked)
        {
            await UnlockAsync(item.ToString());
        }

        return [.. unlocked.Concat(locked).Select(item => item.ToString())];

        void WriteAttributes(ref MessageWriter writer)
        {
            var start = writer.WriteDictionaryStart();
            foreach (var (name, value) in AttributesOf(id))
            {
                writer.WriteDictionaryEntryStart();
                writer.WriteString(name);
                writer.WriteString(value);
            }

            writer.WriteDictionaryEnd(start);
        }

        static (ObjectPath[], ObjectPath[]) ReadItems(ref Reader reader) =>
            (reader.ReadArrayOfObjectPath(), reader.ReadArrayOfObjectPath());
    }

    private async Task UnlockAsync(string path)
    {
        ObjectPath[] objects = [new(path)];
        await PromptAsync(await CallAsync(ServicePath, "Service.Unlock", "ao", (ref writer) => writer.WriteArray(objects), ReadPrompt));

        static string ReadPrompt(ref Reader reader)
        {
            reader.ReadArrayOfObjectPath();
            return reader.ReadObjectPathAsString();
        }
    }

    /// <summary>Lets the desktop ask its user, if the service wants that, and waits for the answer.</summary>
    private async Task PromptAsync(string prompt)
    {
        if (prompt == NoObject)
        {
            return;
        }

        var wasDismissed = new TaskCompletionSource<bool>(TaskCreationOptions.RunContinuationsAsynchronously);
        using var watch = await connection.WatchSignalAsync(
            Destination,
            prompt,
            Interfaces + "Prompt",
            "Completed",
            static (message, _) => message.GetBodyReader().ReadBool(),
            (Notification<bool> signal) => { wasDismissed.TrySetResult(!signal.HasValue || signal.Value); },
            ObserverFlags.EmitAll,
            emitOnCapturedContext: false);
        await CallAsync(prompt, "Prompt.Prompt", "s", (ref writer) => writer.WriteString(""), (ref _) => true);
        if (await wasDismissed.Task)
        {
            throw new SecretException("The desktop's keyring is locked. Unlock it, and try again.");
        }
    }

    /// <param name="method">The last word of its interface, a dot, and its name.</param>
    private Task<T> CallAsync<T>(string path, string method, string? signature, WriteArguments write, ReadReply<T> read)
    {
        var parts = method.Split('.');
        var writer = connection.GetMessageWriter();
        try
        {
            writer.WriteMethodCallHeader(Destination, path, Interfaces + parts[0], parts[1], signature);
            write(ref writer);
            return connection.CallMethodAsync(writer.CreateMessage(), (reply, _) =>
            {
                var reader = reply.GetBodyReader();
                return read(ref reader);
            });
        }
        finally
        {
            writer.Dispose();
        }
    }
}
