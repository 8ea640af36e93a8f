using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Routing;

namespace Estoppl.Server.Team;

/// <summary>All that one route declared. It is read once from the endpoint's metadata, and then added to it.</summary>
internal sealed class RouteInfo
{
    private const int DefaultMaxBodyBytes = 256 * 1024;

    private RouteInfo(RouteEndpointBuilder endpoint, string heading, ErrorFormat errors)
    {
        var metadata = new EndpointMetadataCollection(endpoint.Metadata);
        Heading = heading;
        Errors = errors;
        Method = metadata.GetRequiredMetadata<IHttpMethodMetadata>().HttpMethods.Single();
        Path = endpoint.RoutePattern.RawText!;
        PathNames = [.. endpoint.RoutePattern.Parameters.Select(parameter => parameter.Name)];
        Summary = metadata.GetMetadata<IEndpointSummaryMetadata>()?.Summary;

        // A forgotten scope must not leave a route open.
        Scopes = metadata.GetMetadata<RequiredScopes>()?.Names
            ?? throw new InvalidOperationException($"{Method} {Path} needs RequireScope or AllowWithoutKey.");
        MaxBodyBytes = metadata.GetMetadata<BodyLimit>()?.Bytes ?? DefaultMaxBodyBytes;
        RequestExample = metadata.GetMetadata<BodyExample>()?.Json;
        QueryNames = metadata.GetMetadata<QueryParameters>()?.Names ?? [];
        Refusals = WithCommonRefusals(metadata.GetOrderedMetadata<DeclaredRefusal>());
    }

    public string Heading { get; }

    public ErrorFormat Errors { get; }

    public string Method { get; }

    public string Path { get; }

    public string[] PathNames { get; }

    public string? Summary { get; }

    /// <summary>Any one of them is enough. Empty when the route needs no key.</summary>
    public string[] Scopes { get; }

    public int MaxBodyBytes { get; }

    public string? RequestExample { get; }

    public string[] QueryNames { get; }

    public DeclaredRefusal[] Refusals { get; }

    public static void AddTo(RouteEndpointBuilder endpoint, string heading, ErrorFormat errors)
    {
        var route = new RouteInfo(endpoint, heading, errors);
        endpoint.Metadata.Add(route);

        // The OpenAPI document assumes a 200 only for a route that declares no reply at all.
        if (!endpoint.Metadata.OfType<IProducesResponseTypeMetadata>().Any(reply => reply.StatusCode < 400))
        {
            endpoint.Metadata.Add(new ProducesResponseTypeMetadata(200, typeof(void)));
        }

        foreach (var refusal in route.Refusals)
        {
            endpoint.Metadata.Add(new ProducesResponseTypeMetadata(refusal.Status, errors.ReplyType, ["application/json"]));
        }
    }

    private DeclaredRefusal[] WithCommonRefusals(IEnumerable<DeclaredRefusal> declared)
    {
        var all = declared.ToList();
        if (RequestExample is not null)
        {
            all.Add(new(400, "The body is malformed"));
            all.Add(new(413, $"The body is over {MaxBodyBytes / 1024} KiB"));
        }

        if (Scopes.Length > 0)
        {
            all.Add(new(401, "No valid key"));
            all.Add(new(403, "Wrong scope, network or organisation"));
            all.Add(new(429, "Over the key's rate limit"));
        }

        return [.. all.DistinctBy(refusal => refusal.Status).OrderBy(refusal => refusal.Status)];
    }
}
