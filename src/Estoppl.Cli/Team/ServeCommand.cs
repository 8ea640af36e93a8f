using System.CommandLine;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Server.Team;

namespace Estoppl.Cli.Team;

internal static class ServeCommand
{
    public static Command Create()
    {
        var command = new Command("serve", "Run a team server. Each setting may also be a variable, such as ESTOPPL_TLS_KEY")
        {
            CreateKeyCommand(
                "create-org", "Make an organisation and its first admin key", "The organisation's name", ServerAdmin.CreateOrgAsync),
            CreateKeyCommand(
                "create-key", "Make another admin key, when all are lost", "The organisation's name or id", ServerAdmin.CreateKeyAsync),
            CreateMigrateCommand(),
        };
        var read = ServeFlags.AddTo(command, serving: true);
        var json = CommonOptions.Json();
        command.Add(json);
        command.SetAction(parsed => ServeAsync(KeptOutOfGit(read(parsed)), parsed.GetValue(json)).GetAwaiter().GetResult());
        return command;
    }

    // Only the server's own files are ignored, since the user chose the folder and may keep others in it.
    private static ServeOptions KeptOutOfGit(ServeOptions options)
    {
        if (options.DataFolder.Length > 0)
        {
            GitIgnore.Files(options.DataFolder, ["team.db", "team.db-*", "gates/"]);
        }

        return options;
    }

    private static async Task<int> ServeAsync(ServeOptions options, bool asJson)
    {
        await using var server = await TeamServer.StartAsync(options);
        Output.Print(
            asJson,
            new ServeJson(server.Address, server.PublicUrl),
            CliJson.Default.ServeJson,
            [
                $"The team server listens on {server.Address}",
                .. Output.Row("Dashboard", server.PublicUrl),
                .. Output.Row("API", $"{server.PublicUrl}/docs"),
                .. Output.Row("Database", server.Database),
                Output.Note(
                    !await server.HasOrganisationsAsync(),
                    "There is no organisation yet. Run 'estoppl serve create-org NAME' on the same data."),
            ]);
        await server.WaitForShutdownAsync();
        return ExitCode.Success;
    }

    private static Command CreateMigrateCommand()
    {
        var json = CommonOptions.Json();
        var command = new Command("migrate", "Move a stopped server from SQLite in --data to the empty PostgreSQL database --database");
        var read = ServeFlags.AddTo(command, serving: false);
        command.Add(json);
        command.SetAction(parsed =>
        {
            var moved = DatabaseMove.RunAsync(read(parsed)).GetAwaiter().GetResult();
            Output.Print(
                parsed.GetValue(json),
                new MovedDatabaseJson(moved.Tables, moved.Rows, moved.Organisations, moved.Witness),
                CliJson.Default.MovedDatabaseJson,
                [
                    $"Moved {moved.Rows:N0} rows of {moved.Tables} tables, and read each back to compare.",
                    .. Output.Row("From", moved.Source),
                    .. Output.Row("To", moved.Target),
                    .. Output.Row("Witness", moved.Witness),
                    "",
                    "Start the server with --database at its old address. Workstations and keys go on as they are.",
                    "The SQLite file is unchanged and still holds the keys and calls. Delete it once the new server runs.",
                ]);
            return ExitCode.Success;
        });
        return command;
    }

    private static Command CreateKeyCommand(
        string name, string description, string nameHelp, Func<ServeOptions, string, Task<NewAdminKey>> create)
    {
        var org = new Argument<string>("NAME") { Description = nameHelp };
        var json = CommonOptions.Json();
        var command = new Command(name, description) { org };
        var read = ServeFlags.AddTo(command, serving: false);
        command.Add(json);
        command.SetAction(parsed =>
        {
            var key = create(KeptOutOfGit(read(parsed)), parsed.GetRequiredValue(org)).GetAwaiter().GetResult();
            Output.Print(
                parsed.GetValue(json),
                new AdminKeyJson(key.OrgId, key.OrgName, key.ApiKey, Entry.FormatTime(key.ExpiresAt)),
                CliJson.Default.AdminKeyJson,
                [
                    $"The admin key of {key.OrgName} ({key.OrgId}):",
                    "",
                    new Line(key.ApiKey, Tone.Strong),
                    "",
                    $"It is shown only this once, holds every scope and expires on {key.ExpiresAt:yyyy-MM-dd}.",
                    "Sign in to the dashboard with it, or enrol a workstation with 'estoppl connect URL'.",
                ]);
            return ExitCode.Success;
        });
        return command;
    }
}
