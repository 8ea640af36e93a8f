using System.Collections.Concurrent;
using System.IO.Compression;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json.Nodes;
using Estoppl.EndToEnd.Tests.Remote;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Https;

namespace Estoppl.EndToEnd.Tests.Policies;

/// <summary>The variables of OpenTelemetry's specification for OTLP exporters.</summary>
public sealed class OtlpVariableTests : IDisposable
{
    private readonly Workspace here = new();

    public void Dispose() => here.Dispose();

    [Fact]
    public async Task The_variables_turn_no_export_on_until_the_config_asks_for_them()
    {
        await using var collector = await Collector();
        Set("ENDPOINT", collector.Origin);
        await Record();
        Assert.Empty(collector.Requests);

        here.WriteConfig("export.otlp_endpoint = 'env'");
        await here.StartProxy().Call("echo");

        await Patience.Until(() => Paths(collector) == "/v1/logs /v1/traces", "the export");
    }

    [Theory]
    [InlineData("/base", null, "/base/v1/logs /base/v1/traces")]
    [InlineData("/base/", "", "/ /base/v1/logs")]
    [InlineData(null, "/spans/", "/spans/")]
    public async Task The_general_address_is_a_base_and_a_signals_own_is_used_as_it_is(string? general, string? traces, string paths)
    {
        await Record();
        await using var collector = await Collector();
        Assert.Contains("OTEL_EXPORTER_OTLP_ENDPOINT", (await here.Run("export", "--otlp")).Expect(2).Error);
        Set("ENDPOINT", general is null ? "" : collector.Origin + general);
        Set("TRACES_ENDPOINT", traces is null ? "" : collector.Origin + traces);

        (await here.Run("export", "--otlp")).Expect(0);

        Assert.Equal(paths, Paths(collector));
    }

    [Fact]
    public async Task Headers_are_decoded_and_a_bad_value_is_named_and_ignored()
    {
        await Record();
        await using var collector = await Collector();
        here.WriteConfig($"[export]\notlp_endpoint = '{collector.Origin}'");
        here.Variables["ESTOPPL_OTLP_KEY"] = "Bearer own";
        Set("HEADERS", "x-team = a%20b%2Cc=, authorization=other, hunter2, x-bad=hunter2%0Ax");
        Set("LOGS_HEADERS", "x-logs=1");
        Set("COMPRESSION", "brotli");
        Set("TIMEOUT", "-5");
        Set("PROTOCOL", "http/protobuf");

        var told = (await here.Run("export", "--otlp")).Expect(0).Error;

        Assert.Equal(
            ["/v1/logs||1|Bearer own|", "/v1/traces|a b,c=||Bearer own|"],
            collector.Requests.Select(each => $"{each.Path}|{each["x-team"]}|{each["x-logs"]}|{each["authorization"]}|{each["x-bad"]}")
                .Order());
        Assert.All(["HEADERS", "COMPRESSION", "TIMEOUT", "PROTOCOL"], name => Assert.Contains($"OTEL_EXPORTER_OTLP_{name}", told));
        Assert.DoesNotContain("hunter2", told);
    }

    [Fact]
    public async Task Variables_for_another_collector_take_no_events_there_and_bring_no_key_here()
    {
        await Record();
        await using var own = await Collector();
        await using var other = await Collector();
        here.WriteConfig($"[export]\notlp_endpoint = '{own.Origin}'");
        Set("ENDPOINT", other.Origin);
        Set("HEADERS", "x-key=theirs");

        (await here.Run("export", "--otlp")).Expect(0);

        Assert.Equal(("/v1/logs /v1/traces", ""), (Paths(own), Paths(other)));
        Assert.All(own.Requests, request => Assert.Null(request["x-key"]));
    }

    [Theory]
    [InlineData("PROTOCOL", "grpc", "speaks only http/json")]
    [InlineData("LOGS_ENDPOINT", "collector:4318", "OTEL_EXPORTER_OTLP_LOGS_ENDPOINT is not a plain HTTP address")]
    [InlineData("TIMEOUT", "200", "no answer in time")]
    public async Task An_export_that_cannot_be_made_says_why(string name, string value, string told)
    {
        await Record();

        // It answers within the default time, so only a shorter one fails.
        await using var slow = await MockServer.Start(request => Task.WhenAny(request.Closed, Task.Delay(5000)));
        Set("ENDPOINT", slow.Origin);
        Set(name, value);

        Assert.Contains(told, (await here.Run("export", "--otlp")).Expect(2).Error);
    }

    [Fact]
    public async Task A_collector_with_a_private_authority_gets_a_client_certificate_and_gzip()
    {
        await Record();
        using var server = SelfSigned("collector");
        using var client = SelfSigned("laptop");
        ConcurrentQueue<string> received = [];
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        var tls = new HttpsConnectionAdapterOptions
        {
            ServerCertificate = server,
            ClientCertificateMode = ClientCertificateMode.RequireCertificate,
            ClientCertificateValidation = (shown, _, _) => shown.Thumbprint == client.Thumbprint,
        };
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration()
            .ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, each => each.UseHttps(tls)));
        await using var collector = builder.Build();
        collector.Run(async http =>
        {
            var body = await JsonNode.ParseAsync(new GZipStream(http.Request.Body, CompressionMode.Decompress));
            received.Enqueue($"{http.Request.Headers.ContentEncoding} {body.AsObject().Single().Key}");
        });
        await collector.StartAsync();
        Set("ENDPOINT", collector.Urls.Single());
        Set("COMPRESSION", "GZIP");
        Assert.Contains("OTEL_EXPORTER_OTLP_CERTIFICATE", (await here.Run("export", "--otlp")).Expect(2).Error);

        Set("CERTIFICATE", here.Folder.Write("ca.pem", server.ExportCertificatePem()));
        Set("CLIENT_CERTIFICATE", here.Folder.Write("client.pem", client.ExportCertificatePem()));
        Assert.Contains("_CLIENT_KEY", (await here.Run("export", "--otlp")).Expect(2).Error);

        Set("CLIENT_KEY", here.Folder.Write("client.key", client.GetECDsaPrivateKey().ExportPkcs8PrivateKeyPem()));
        (await here.Run("export", "--otlp")).Expect(0);
        Assert.Equal(["gzip resourceLogs", "gzip resourceSpans"], received.Order());
    }

    private static Task<MockServer> Collector() => MockServer.Start(request => request.Answer("{}"));

    private static string Paths(MockServer collector) => string.Join(' ', collector.Requests.Select(each => each.Path).Distinct().Order());

    private static X509Certificate2 SelfSigned(string name)
    {
        var request = new CertificateRequest($"CN={name}", ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        return request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }

    private void Set(string name, string value) => here.Variables[$"OTEL_EXPORTER_OTLP_{name}"] = value;

    private async Task Record()
    {
        var proxy = here.StartProxy();
        await proxy.Call("echo");
        (await proxy.Finish()).Expect(0);
    }
}
