using System.Text;
using Estoppl.Ledger;

namespace Estoppl.Proxy.Tests.Describing;

/// <summary>Makes the record that the Gate would write of a call, without a ledger.</summary>
internal static class RecordedCalls
{
    /// <param name="server">A client's id stands for its own tools, called through a hook in this folder.</param>
    public static CallRecord Of(string server, string tool, string arguments, string folder = "/work/shop")
    {
        var payload = Encoding.UTF8.GetBytes(arguments);
        var isHooked = AgentClients.Named(server) is not null;
        var fields = new CanonicalJson()
            .Set(EntryField.Format, Entry.CurrentFormat)
            .Set(EntryField.ToolServer, server)
            .Set(EntryField.ToolName, tool)
            .Set(EntryField.PolicyDecision, PolicyDecision.Allow)
            .Set(EntryField.Entrance, isHooked ? "hook" : "stdio")
            .Set(EntryField.Project, isHooked ? folder : null)
            .Set(EntryField.PayloadHash, Digest.Of(payload).ToString());
        return new CallRecord(new Entry(1, fields.ToBytes(), "") { Payload = payload }, []);
    }

    public static CallSummary SummaryOf(string server, string tool, string arguments, string folder = "/work/shop")
    {
        var call = Of(server, tool, arguments, folder);
        return CallSummaries.Of(call, call.Input);
    }
}
