using System.Text.Json.Nodes;
using Estoppl.EndToEnd.Tests.Remote;

namespace Estoppl.EndToEnd.Tests.Policies;

public sealed class ExportTests : IDisposable
{
    private const string TraceId = "4bf92f3577b34da6a3ce929d0e0e4736";
    private const string Parent = "00f067aa0ba902b7";
    private const string Capped = "[rules]\nmax_amount_usd = 100\n";

    private readonly Workspace here = new(Capped);

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task A_proxy_sends_spans_in_the_callers_trace_and_findings_as_logs_without_payloads()
    {
        await using var collector = await MockServer.Start(request => request.Answer("{}"));
        here.WriteConfig($"{Capped}[export]\notlp_endpoint = '{collector.Origin}'");
        here.Variables["ESTOPPL_OTLP_KEY"] = "Bearer open";
        var proxy = here.StartProxy();

        await proxy.Call(
            "echo", $$"""{"text":"card 4111 1111 1111 1111"},"_meta":{"traceparent":"00-{{TraceId}}-{{Parent}}-01","tracestate":"a=b"}""");
        await proxy.Call("pay", """{"amount":"7777.25"}""");
        await Patience.Until(
            () => Spans(collector).Count == 2 && Logs(collector).Exists(log => (string)log["eventName"] == "estoppl.finding"),
            "the export");

        var allowed = Spans(collector).Single(span => (string)span["name"] == "tools/call echo");
        var blocked = Spans(collector).Single(span => span["status"] is not null);
        Assert.Equal(
            (TraceId, Parent, "a=b"), ((string)allowed["traceId"], (string)allowed["parentSpanId"], (string)allowed["traceState"]));
        Assert.Equal(
            ("tools/call", "echo", "pipe"),
            (Value(allowed, "mcp.method.name"), Value(allowed, "gen_ai.tool.name"), Value(allowed, "network.transport")));
        Assert.Equal(
            ("blocked", "max_amount_usd", 2),
            (Value(blocked, "error.type"), Value(blocked, "estoppl.rule"), (int)blocked["status"]["code"]));
        Assert.Equal(
            (string)allowed["spanId"], (string)Logs(collector).First(log => Value(log, "estoppl.finding.guard") == "pii")["spanId"]);
        Assert.All(collector.Requests, request => Assert.DoesNotMatch(@"4111 1111|7777\.25", request.Body));
        Assert.All(collector.Requests, request => Assert.Equal("Bearer open", request["Authorization"]));
    }

    [Fact]
    public async Task Calls_go_on_while_the_collector_hangs_and_nothing_is_lost_or_repeated_afterwards()
    {
        await using var hanging = await MockServer.Start(request => request.Closed);
        here.WriteConfig($"[export]\notlp_endpoint = '{hanging.Origin}'");
        var proxy = here.StartProxy();
        await proxy.Call("echo", """{"text":"first"}""");
        await Patience.Until(() => !hanging.Requests.IsEmpty, "a request to hang");
        Assert.False((await proxy.Call("echo", """{"text":"second"}""")).IsToolError());
        (await proxy.Finish()).Expect(0);

        var status = 503;
        await using var collector = await MockServer.Start(request => request.Answer("{}", status));
        here.WriteConfig($"[export]\notlp_endpoint = '{collector.Origin}'\npayloads = true");
        Assert.Contains("HTTP 503", (await here.Run("export", "--otlp")).Expect(2).Error);
        status = 200;
        collector.Requests.Clear();
        (await here.Run("export", "--otlp")).Expect(0);
        (await here.Run("export", "--otlp")).Expect(0);

        Assert.Equal(
            ["""{"text":"first"}""", """{"text":"second"}"""], Spans(collector).Select(span => Value(span, "gen_ai.tool.call.arguments")));
    }

    [Theory]
    [InlineData(200, """{"partialSuccess":{"rejectedSpans":"1","errorMessage":"Too old"}}""", "(HTTP 200: Too old)")]
    [InlineData(400, """{"code":3,"message":"Bad id"}""", "(HTTP 400: Bad id)")]
    [InlineData(400, "[]", "(HTTP 400)")]
    [InlineData(200, """{"partialSuccess":{}}""", null)]
    public async Task A_rejection_is_told_with_the_collectors_reason_and_not_sent_again(int status, string reply, string? told)
    {
        await Record("first");
        await using var collector = await MockServer.Start(request => request.Answer(reply, status));
        here.WriteConfig($"[export]\notlp_endpoint = '{collector.Origin}'");

        var first = (await here.Run("export", "--otlp")).Expect(0);
        (await here.Run("export", "--otlp")).Expect(0);

        Assert.Equal(told is not null, first.Error.Contains($"rejected some events {told}"));
        Assert.Single(Spans(collector));
    }

    [Fact]
    public async Task A_batch_that_is_too_large_for_the_collector_goes_in_parts()
    {
        await Record("first");
        await Record("second");
        var taken = 0;
        await using var collector = await MockServer.Start(request =>
        {
            var spans = request.Body.AsSpan().Count("startTimeUnixNano");
            Interlocked.Add(ref taken, spans > 1 ? 0 : spans);
            return request.Answer("{}", spans > 1 ? 413 : 200);
        });
        here.WriteConfig($"[export]\notlp_endpoint = '{collector.Origin}'");

        Assert.DoesNotContain("rejected", (await here.Run("export", "--otlp")).Expect(0).Error);
        Assert.Equal(2, taken);
    }

    [Fact]
    public async Task Json_lines_resume_at_their_cursor()
    {
        await Record("first");
        var first = (await here.Run("export", "--cursor", "siem")).Expect(0);
        await Record("second");
        var second = (await here.Run("export", "--cursor", "siem", "--payloads")).Expect(0).JsonLines;

        Assert.Equal(["call", "result"], first.JsonLines.Select(line => (string)line["kind"]));
        Assert.DoesNotContain("first", first.Out);
        Assert.Equal((2, "second", "success"), (second.Count, (string)second[0]["input_data"]["text"], (string)second[1]["outcome"]));
        Assert.Equal("", (await here.Run("export", "--cursor", "siem")).Expect(0).Out);
        Assert.Equal(2, (await here.Run("export", "--after", $"{first.JsonLines[1]["position"]}")).JsonLines.Count);
        Assert.Contains("is not a cursor", (await here.Run("export", "--cursor", "estoppl.toml")).Expect(2).Error);
    }

    private static List<JsonNode> Spans(MockServer collector) => Items(collector, "traces", "Spans", "spans");

    private static List<JsonNode> Logs(MockServer collector) => Items(collector, "logs", "Logs", "logRecords");

    private static List<JsonNode> Items(MockServer collector, string route, string signal, string items) =>
    [
        .. collector.Requests.Where(request => request.Path == $"/v1/{route}")
            .SelectMany(request => request.Json[$"resource{signal}"][0][$"scope{signal}"][0][items].AsArray()),
    ];

    private static string Value(JsonNode item, string key) =>
        (string)item["attributes"].AsArray().FirstOrDefault(attribute => (string)attribute["key"] == key)?["value"]["stringValue"];

    private async Task Record(string text)
    {
        var proxy = here.StartProxy();
        await proxy.Call("echo", $$"""{"text":"{{text}}"}""");
        await proxy.Finish();
    }
}
