using System.CommandLine;
using Estoppl.Cli.Evidence;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Proxy;
using Spectre.Console;

namespace Estoppl.Cli.Trying;

internal static class DemoCommand
{
    public static Command Create()
    {
        var keep = new Option<bool>("--keep") { Description = "Keep the scratch folder, to try other commands on its ledger" };
        var command = new Command("demo", "See calls allowed, held, blocked and verified, in a scratch folder") { keep };
        command.SetAction((parsed, _) => RunAsync(parsed.GetValue(keep)));
        return command;
    }

    public static Command CreateServer()
    {
        var command = new Command(DemoServer.Verb, "Run the demo's MCP server on stdio") { Hidden = true };
        command.SetAction(_ => DemoServer.RunAsync().GetAwaiter().GetResult());
        return command;
    }

    private static async Task<int> RunAsync(bool keep)
    {
        var folder = Directory.CreateTempSubdirectory("estoppl-demo-");
        try
        {
            Heading("The policy");
            Screen.Out.MarkupLine($"  [dim]{Markup.Escape(DemoSession.ProtectedConfig.ReplaceLineEndings("\n  "))}[/]");
            Heading("An agent calls tools through the proxy");
            var config = await DemoSession.RunAsync(folder.FullName, Show);

            Heading("The ledger keeps a redacted copy of each call");
            var ledger = ConfiguredLedger.PathsOf(config);
            using (var reader = LedgerReader.Open(ledger))
            {
                var signIn = reader.CallsNewestFirst().Select(call => reader.FindCall(call.EventId)!).First(call => call.Tool == "sign_in");
                Screen.Out.MarkupLine($"  {Screen.Escape(signIn.Tool)} {Screen.Escape(signIn.Input.Text ?? "")}");
            }

            Heading("estoppl audit --verify");
            var exitCode = VerifyOutput.Show(LedgerVerifier.Verify(ledger), json: false);
            Screen.Out.MarkupLine(keep
                ? $"\nNext: [bold]estoppl audit --config {Screen.Escape(config.Path)}[/]"
                : "\nNext: [bold]estoppl wrap --hooks[/] guards your own agent clients.");
            return exitCode;
        }
        finally
        {
            if (!keep)
            {
                folder.Delete(recursive: true);
            }
        }
    }

    private static void Heading(string text) => Screen.Out.MarkupLine($"\n[bold]{text}[/]");

    private static void Show(DemoCall call)
    {
        var verdict = call switch
        {
            { Question: not null } => "[yellow]HOLD [/]",
            { IsBlocked: true } => "[red]BLOCK[/]",
            _ => "[green]ALLOW[/]",
        };
        Screen.Out.MarkupLine($"  {verdict}  {call.Tool} {Screen.Escape(call.Arguments)}");
        if (call.Question is { } question)
        {
            Indent($"[yellow]You would be asked:[/] {Screen.Escape(question.Text)} The demo answers no.");
        }

        Indent($"[dim]{Screen.Escape(call.Reply)}[/]");
    }

    private static void Indent(string markup) => Screen.Out.Write(new Padder(new Markup(markup), new Padding(9, 0, 0, 0)));
}
