using System.Text;
using Estoppl.Proxy;
using Estoppl.Scanner;
using Estoppl.Scanner.Packages;
using Estoppl.Scanner.Targets;
using Estoppl.Server.Team;

namespace Estoppl.Server.Scans;

/// <summary>A request for a scan, checked. Its plan holds the URL's query and the headers, which are never stored.</summary>
/// <param name="Subject">The package's name, or the URL without its query.</param>
/// <param name="WaitsForReport">It came as a <c>target</c>, whose answer is the report itself.</param>
internal sealed record ScanOrder(
    ScanPlan Plan, string Source, string Subject, bool IsDeep, bool IsPublic, bool FollowsIssuers, bool WaitsForReport)
{
    public const string Npm = "npm";
    public const string Url = "url";

    private const int MaxUrlLength = 2000;
    private const int MaxHeaderLength = 8000;

    public HeaderMask Mask { get; private init; } = new([]);

    public static ScanOrder Read(JsonBody body, ServeOptions options)
    {
        body.AllowOnly("target", "input", "mode", "headers", "private", "follow_issuers");
        var target = body.Object("target");
        if (target is { } given && (given.Text("type") == "stdio" || given.Has("command")))
        {
            throw Refusal("STDIO_REFUSED", "This server runs no command. Scan a stdio server with 'estoppl scan -- COMMAND'.");
        }

        if ((target is null) == (body.Value("input") is null))
        {
            throw new ApiException(
                400, """Send either {"target": {"type": "http", "url": URL}} or {"input": PACKAGE_OR_URL, "mode": "fast"}.""");
        }

        target?.AllowOnly("type", "url", "headers").Choice("type", "http", "sse");
        var owner = target ?? body;
        var field = target is null ? "input" : "url";
        var text = owner.RequiredText(field, MaxUrlLength).Trim();
        var headers = target?.Object("headers") ?? body.Object("headers");
        var plan = new ScanPlan { AddHeaders = address => AddHeaders(address, headers) };
        var isUrl = target is not null || text.Contains("://");
        var subject = isUrl ? AddUrl(plan, text, options, owner, field) : AddPackage(plan, text, options.Scans);
        var isDeep = body.Choice("mode", "fast", "deep") == "deep";
        if (isDeep && options.Scans.Settings.Models.Count == 0)
        {
            throw Refusal("NO_MODELS", "This server has no models for deep scans. Its operator can name them with --scan-config.");
        }

        // What a server shows to someone with credentials is not for everyone.
        var hasCredentials = headers is not null || (isUrl && subject != new Uri(text).AbsoluteUri);
        var source = isUrl ? Url : Npm;
        var isPublic = body.Flag("private") != true && options.Scans.Published.Contains(source) && !hasCredentials;
        return new ScanOrder(plan, source, subject, isDeep, isPublic, body.Flag("follow_issuers") ?? false, target is not null)
        {
            Mask = new HeaderMask(headers?.Element.Members().Select(header => header.Value.Text() ?? "") ?? []),
        };
    }

    private static ApiException Refusal(string code, string message) => new(400, message) { Code = code };

    private static string AddUrl(ScanPlan plan, string url, ServeOptions options, JsonBody owner, string field)
    {
        if (OutgoingHttp.FindProblem(url, options.AllowedNetworks) is { } problem)
        {
            throw owner.Bad(field, problem);
        }

        plan.AddUrl(url);

        // Encoding can make a URL nine times as long, and a key in a PostgreSQL index may have only about 2,700 bytes.
        if (Encoding.UTF8.GetByteCount(plan.Target.Name) > MaxUrlLength)
        {
            throw owner.Bad(field, $"may have at most {MaxUrlLength} characters once it is percent-encoded");
        }

        return plan.Target.Name;
    }

    private static string AddPackage(ScanPlan plan, string text, ScanServiceOptions options)
    {
        try
        {
            var package = NpmSpec.Parse(text);
            plan.AddPackage(package);
            if (options.NpmRegistry is null)
            {
                throw Refusal("NO_REGISTRY", "This server scans no packages. Its operator can name a registry with --scan-npm-registry.");
            }

            return package.Name;
        }
        catch (ScanException mistake)
        {
            throw new ApiException(400, mistake.Message) { Field = "input" };
        }
    }

    private static void AddHeaders(RemoteAddress address, JsonBody? headers)
    {
        try
        {
            foreach (var header in headers?.Element.EnumerateObject() ?? [])
            {
                address.SetHeader(header.Name, headers!.Value.RequiredText(header.Name, MaxHeaderLength));
            }
        }
        catch (HttpSetupException mistake)
        {
            throw new ApiException(400, mistake.Message) { Field = "headers" };
        }
    }
}
