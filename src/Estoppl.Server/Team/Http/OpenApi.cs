using System.Text.Json;
using System.Text.RegularExpressions;
using Estoppl.Ledger;

namespace Estoppl.Server.Team;

/// <summary>
/// The OpenAPI document, from the same declarations that guard the routes. ASP.NET Core's generator needs typed handlers,
/// and these read and write their JSON themselves.
/// </summary>
internal static partial class OpenApi
{
    public static void Write(Utf8JsonWriter json, TeamHost host)
    {
        json.WriteString("openapi", "3.1.0");
        Nest(json, "info", () =>
        {
            json.WriteString("title", "Estoppl team server");
            json.WriteString("version", typeof(OpenApi).Assembly.GetName().Version?.ToString(3));
        });
        json.WriteObjects("servers", [host.PublicUrl], url => json.WriteString("url", url));
        Nest(json, "paths", () =>
        {
            foreach (var routes in host.AllRoutes.GroupBy(route => Parameter().Replace(route.Path, "{$1}")))
            {
                Nest(json, routes.Key, () =>
                    routes.ToList().ForEach(route => Nest(json, route.Method.ToLowerInvariant(), () => WriteRoute(json, route))));
            }
        });
        Nest(json, "components", () => Nest(json, "securitySchemes", () => Nest(json, "key", () =>
        {
            json.WriteString("type", "http");
            json.WriteString("scheme", "bearer");
            json.WriteString("description", string.Join('\n', host.Scopes.All.Select(scope => $"- `{scope.Name}`: {scope.Description}")));
        })));
    }

    /// <summary>Its own refusals, and those that every route of its kind has.</summary>
    public static IEnumerable<(int Status, string Meaning)> RefusalsOf(Route route)
    {
        (int, string)[] ofBodies = [(400, "The body is malformed"), (413, $"The body is over {route.MaxBodyBytes / 1024} KiB")];
        (int, string)[] ofKeys = [(401, "No valid key"), (403, "Wrong scope, network or organisation"), (429, "Over the key's rate limit")];
        List<(int Status, string Meaning)> all =
            [.. route.Refusals, .. route.RequestExample is null ? [] : ofBodies, .. route.Scopes.Length == 0 ? [] : ofKeys];
        return all.DistinctBy(refusal => refusal.Status).OrderBy(refusal => refusal.Status);
    }

    private static void WriteRoute(Utf8JsonWriter json, Route route)
    {
        json.WriteStrings("tags", [route.Group.Title]);
        json.WriteString("summary", route.Summary);
        json.WriteObjects("security", route.Scopes, scope => json.WriteStrings("key", [scope]));
        var inPath = Parameter().Matches(route.Path).Select(match => (Name: match.Groups[1].Value, In: "path"));
        json.WriteObjects("parameters", inPath.Concat(route.QueryNames.Select(name => (Name: name, In: "query"))), parameter =>
        {
            json.WriteString("name", parameter.Name);
            json.WriteString("in", parameter.In);
            json.WriteBoolean("required", parameter.In == "path");
            Nest(json, "schema", () => json.WriteString("type", "string"));
        });
        if (route.RequestExample is not null)
        {
            Nest(json, "requestBody", () => WriteContent(json, route.RequestExample));
        }

        Nest(json, "responses", () =>
        {
            Nest(json, $"{route.ReplyStatus}", () =>
            {
                json.WriteString("description", "Success");
                WriteContent(json, route.ReplyExample);
            });
            foreach (var (status, meaning) in RefusalsOf(route))
            {
                Nest(json, $"{status}", () => json.WriteString("description", meaning));
            }
        });
    }

    private static void WriteContent(Utf8JsonWriter json, string? example)
    {
        if (example is not null)
        {
            var value = JsonElement.Parse(example);
            Nest(json, "content", () => Nest(json, "application/json", () =>
            {
                WriteSchema(json, "schema", value);
                json.WritePropertyName("example");
                value.WriteTo(json);
            }));
        }
    }

    // A null in an example says nothing of the type.
    private static void WriteSchema(Utf8JsonWriter json, string name, JsonElement value) => Nest(json, name, () =>
    {
        if (value.ValueKind != JsonValueKind.Null)
        {
            json.WriteString("type", value.ValueKind is JsonValueKind.True or JsonValueKind.False
                ? "boolean"
                : value.ValueKind.ToString().ToLowerInvariant());
        }

        if (value.ValueKind == JsonValueKind.Object)
        {
            Nest(json, "properties", () =>
                value.EnumerateObject().ToList().ForEach(member => WriteSchema(json, member.Name, member.Value)));
        }
        else if (value.ValueKind == JsonValueKind.Array && value.GetArrayLength() > 0)
        {
            WriteSchema(json, "items", value[0]);
        }
    });

    private static void Nest(Utf8JsonWriter json, string name, Action writeProperties)
    {
        json.WriteStartObject(name);
        writeProperties();
        json.WriteEndObject();
    }

    [GeneratedRegex(@"\{\**(\w+)[^}]*\}")]
    private static partial Regex Parameter();
}
