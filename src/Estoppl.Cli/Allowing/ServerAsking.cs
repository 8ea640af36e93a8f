using Estoppl.Cli.Frame;
using Estoppl.Cli.Terminal;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Allowing;

/// <summary><c>estoppl allow</c> for a server that the team has not allowed. No local edit can lift that, so it asks the admins.</summary>
internal static class ServerAsking
{
    public static bool Concerns(CallRecord call) => RuleId.Parse(call.Rule).Kind == RuleKind.AllowedServers;

    public static int Run(EstopplConfig config, CallRecord call, string? reason, bool json)
    {
        if (string.IsNullOrWhiteSpace(reason))
        {
            throw new UsageException(
                $"{call.Call.Text(EntryField.Reason)} Only an admin of the team can change that. To ask them, say why you need it: "
                + $"estoppl allow {call.EventId} --reason 'WHY'");
        }

        var request = ServerRequests.AskAsync(config, call.EventId, reason.Trim()).GetAwaiter().GetResult();
        var line = request.Status switch
        {
            "allowed" => new Line($"The team has allowed {request.Server}. Restart the server in your client.", Tone.Good),
            "denied" => new Line($"The team has denied the request for {request.Server}.", Tone.Caution),
            _ => new Line($"Asked the team for {request.Server}. Run this command again to see the answer."),
        };
        var answer = Output.Note(request.Answer is not null, $"The admin wrote: {request.Answer}");
        Output.Print(json, request, CliJson.Default.ServerRequestState, [line, answer]);
        return request.Status == "denied" ? ExitCode.CheckFailed : ExitCode.Success;
    }
}
