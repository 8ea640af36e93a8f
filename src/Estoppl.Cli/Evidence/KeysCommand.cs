using System.CommandLine;
using System.Text;
using System.Text.Json;
using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;

namespace Estoppl.Cli.Evidence;

internal static class KeysCommand
{
    public static Command Create() => new("keys", "Show or replace the key that signs the ledger") { CreateShow(), CreateRotate() };

    private static Command CreateShow()
    {
        var output = OutputFile.Option("Write the public key to this new file, for --public-key");
        var (config, json) = (CommonOptions.Config(), CommonOptions.Json());
        var command = new Command("show", "Print the public key to give to an auditor, and the keys before it") { output, json, config };
        command.SetAction(parsed =>
        {
            var keys = LedgerKeys.List(ConfigChoice.Ledger(parsed.GetValue(config)), Screen.Notice);
            var file = OutputFile.Choose(parsed.GetValue(output));
            if (parsed.GetValue(output) is not null)
            {
                OutputFile.Write(
                    file is { Exists: true, Length: > 0, DirectoryName: not "/dev" }
                        ? throw new UsageException($"{file.FullName} exists. Give -o a new name.")
                        : file,
                    stream => stream.Write(Encoding.UTF8.GetBytes(keys.Current.ToVerifierKey(keys.Origin) + "\n")));
            }

            if (parsed.GetValue(output) != "-")
            {
                Line[] rows = [.. Rows(keys), .. Answer.Row("Written to", file?.FullName)];
                Answer.Print(parsed.GetValue(json), writer => WriteProperties(writer, keys), rows);
            }

            return ExitCode.Success;
        });
        return command;
    }

    private static Command CreateRotate()
    {
        var reason = ReasonOption.Create();
        var (config, json) = (CommonOptions.Config(), CommonOptions.Json());
        var command = new Command("rotate", "Hand over to a new key and delete the old one; proxies keep running") { reason, json, config };
        command.SetAction(parsed =>
        {
            var keys = LedgerKeys.Rotate(ConfigChoice.Ledger(parsed.GetValue(config)), parsed.GetValue(reason), Screen.Notice);
            Answer.Print(
                parsed.GetValue(json),
                writer => WriteProperties(writer, keys),
                [
                    $"Key {keys.Periods[^2].Key.Id} handed over to key {keys.Current.Id}, and its private half was deleted.",
                    .. Rows(keys),
                    "Either public key verifies the whole ledger. If the old one may have been stolen, give auditors the new one.",
                    "Reviews that were open have lapsed, and their calls must be made again.",
                ]);
            return ExitCode.Success;
        });
        return command;
    }

    private static IEnumerable<Line> Rows(KeyListing keys) =>
    [
        .. Answer.Row("Key id", $"{keys.Current.Id}, since {Answer.Time(keys.Periods[^1].Since)}"),
        .. Answer.Row("Public key", keys.Current.ToString(), Tone.Strong),
        .. Answer.Row("C2SP key", keys.Current.ToVerifierKey(keys.Origin)),
        .. keys.Periods.Zip(keys.Periods.Skip(1)).Reverse().SelectMany(pair => Answer.Row(
            "Earlier",
            $"{pair.First.Key}, {(pair.Second.WasHandedOver ? "handed over" : "lost")} after entry {pair.Second.FirstEntry - 1:N0}")),
    ];

    private static void WriteProperties(Utf8JsonWriter writer, KeyListing keys)
    {
        writer.WriteString("key_id", keys.Current.Id);
        writer.WriteString("public_key", keys.Current.ToString());
        writer.WriteString("verifier_key", keys.Current.ToVerifierKey(keys.Origin));
        writer.WriteString("origin", keys.Origin);
        writer.WriteObjects("keys", keys.Periods, writer.WriteProperties);
    }
}
