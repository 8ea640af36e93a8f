using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Secrets;
using Estoppl.Clients.Wrapping;
using Estoppl.Policy;
using Estoppl.Secrets;

namespace Estoppl.Cli.Workstation;

internal static class SecretsCommand
{
    private static readonly Columns Table =
        new(new("SERVER", MinWidth: 8), new("NAME"), new("ID", DropOrder: 2), new("KEPT IN"), new("USED BY", MinWidth: 12, DropOrder: 1));

    public static Command Create() => new("secrets", "List, replace or remove the credentials that 'wrap --secrets' stored")
    {
        CreateList(), CreateSet(), CreateRemove(),
    };

    /// <summary>The files in which an entry may name a secret.</summary>
    public static List<ClientFile> ClientFiles() =>
    [
        .. new FileWrapper(ConfigLocator.UserFolder).WrappedFiles,
        .. ClientFile.OfUser(Machine.Current, KnownClients.All),
        .. ClientFile.OfProject(Machine.Current, KnownClients.All),
    ];

    private static Command CreateList()
    {
        var json = CommonOptions.Json();
        var command = new Command("list", "List the secrets, without their values") { json };
        command.SetAction(parsed =>
        {
            var uses = SecretUses.In(ClientFiles());
            var secrets = SecretStore.OfUser.All().ConvertAll(secret => SecretLineJson.Of(secret, uses.GetValueOrDefault(secret.Id, [])));
            if (parsed.GetValue(json))
            {
                JsonLines.Print(secrets, CliJson.Default.SecretLineJson);
            }
            else if (secrets.Count == 0)
            {
                Page.PrintWrapped("No secret is stored. To move the credentials out of your clients' files, run: estoppl wrap --secrets");
            }
            else
            {
                Page.Print(Table.Render(secrets.Select(RowOf), Page.Width));
            }
        });
        return command;
    }

    private static Command CreateSet()
    {
        var choice = new SecretChoice();
        var command = new Command("set", "Replace a secret. The value is typed unseen, or read from stdin") { choice.Server, choice.Name };
        command.SetAction(parsed =>
        {
            var store = SecretStore.OfUser;
            var secrets = choice.Read(parsed, store);
            if (secrets[0].IsSignIn)
            {
                var server = Clients.ShellWord.Of(secrets[0].Owner.Server);
                throw new UsageException($"That is a sign-in. Replace it with: estoppl login {server}");
            }

            var value = ReadValue(secrets[0]);
            foreach (var secret in secrets)
            {
                store.Save(secret, WithoutScheme(value, secret.Scheme));
            }

            Page.PrintWrapped($"Replaced {Describe(secrets)}. The server gets the new value when its client next starts it.");
        });
        return command;
    }

    private static Command CreateRemove()
    {
        var choice = new SecretChoice();
        var command = new Command("remove", "Delete a secret's value") { choice.Server, choice.Name };
        command.SetAction(parsed =>
        {
            var store = SecretStore.OfUser;
            var secrets = choice.Read(parsed, store);
            var uses = SecretUses.In(ClientFiles());
            foreach (var secret in secrets)
            {
                if (uses.ContainsKey(secret.Id))
                {
                    store.RemoveValue(secret);
                }
                else
                {
                    store.Delete(secret);
                }
            }

            Page.PrintWrapped($"Removed {Describe(secrets)}. To revoke it too, use your account with its issuer.");
            foreach (var file in secrets.SelectMany(secret => uses.GetValueOrDefault(secret.Id, [])).Distinct())
            {
                var advice = $"The server will not start until you set a new value, or take the setting out of {HomePath.Shorten(file)}.";
                Page.PrintWrapped(advice, Tone.Caution);
            }
        });
        return command;
    }

    private static string Describe(List<StoredSecret> secrets) =>
        $"{secrets[0].Name} of {secrets[0].Owner.Server}" + (secrets.Count > 1 ? $", in all {secrets.Count} entries of that name" : "");

    // A value on the command line would stay in the shell's history, and other users could see it.
    private static string ReadValue(StoredSecret secret)
    {
        string value;
        if (Console.IsInputRedirected)
        {
            using var input = new StreamReader(Console.OpenStandardInput());
            var buffer = new char[SecretStore.MaxValueLength + 1];
            var length = input.ReadBlock(buffer);
            if (length > SecretStore.MaxValueLength)
            {
                throw new UsageException($"A secret can have at most {SecretStore.MaxValueLength:N0} characters. Nothing was changed.");
            }

            value = new string(buffer, 0, length).TrimEnd('\r', '\n');
        }
        else
        {
            var question = $"New value of {Screen.Escape(secret.Name)}:";
            value = new Spectre.Console.TextPrompt<string>(question) { IsSecret = true, Mask = null, AllowEmpty = true }.Show(Screen.Side);
        }

        if (string.IsNullOrWhiteSpace(value) || value.Contains('\0'))
        {
            throw new UsageException("The value is empty or is not text. Type it, or pipe it to this command. Nothing was changed.");
        }

        return value;
    }

    private static string WithoutScheme(string value, string? scheme) =>
        scheme is not null && value.StartsWith(scheme + ' ', StringComparison.OrdinalIgnoreCase)
            ? value[scheme.Length..].TrimStart()
            : value;

    private static Row RowOf(SecretLineJson secret)
    {
        var place = secret.KeptIn is { } kind ? new Line(SecretStore.Describe(kind)) : new Line("removed", Tone.Caution);
        var files = string.Join(", ", secret.Files.Select(HomePath.Shorten));
        if (files.Length == 0)
        {
            files = secret.IsSignIn ? "its proxy" : "no entry";
        }

        return new Row(
            new Line(secret.Server, Tone.Name), secret.Name, new Line(secret.Id, Tone.Faint), place, new Line(files, Tone.Faint));
    }
}

/// <summary>A line of <c>secrets list</c>.</summary>
/// <param name="Files">The clients' files that name it.</param>
internal sealed record SecretLineJson(
    string Id, string Server, string Name, VaultKind? KeptIn, DateTime StoredAt, bool IsSignIn, List<string> Files)
{
    public static SecretLineJson Of(StoredSecret secret, List<string> files) =>
        new(secret.Id, secret.Owner.Server, secret.Name, secret.KeptIn, secret.StoredAt.UtcDateTime, secret.IsSignIn, files);
}
