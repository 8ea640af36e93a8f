using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.WebUtilities;

namespace Estoppl.Server.Team;

/// <summary>The code flow with PKCE. Its state travels in a signed cookie, so it may end on another replica than it began on.</summary>
internal sealed class SignIn(TeamHost host, People people)
{
    private const string Cookie = "estoppl_sign_in";
    private const string Failed = "You are not signed in";

    private static readonly TimeSpan SignInTimeout = TimeSpan.FromMinutes(10);

    private readonly OidcProvider? provider =
        host.Options.OidcIssuer is { } issuer ? new OidcProvider(issuer, host.Options, host.Logger) : null;

    private string Callback => $"{host.PublicUrl}/auth/callback";

    private OidcProvider Provider => provider ?? throw new ApiException(404, "This server has no sign-in provider. Sign in with a key.");

    /// <summary>Takes a session's token, or a JWT that the provider made for this server.</summary>
    public async Task<Principal?> FindPersonAsync(string token, HttpContext http)
    {
        if (token.StartsWith(People.SessionPrefix, StringComparison.Ordinal))
        {
            return await people.FindSessionAsync(token);
        }

        if (provider is null || await provider.ValidateAsync(token) is not { } jwt)
        {
            return null;
        }

        var email = await provider.EmailOfAsync(jwt);
        return email is null ? null : await people.FindAsync(email, http.Request.Headers["X-Estoppl-Org"]);
    }

    public void Map(RouteGroupBuilder routes)
    {
        routes.MapGet("/auth/methods", () => new SignInMethods(host.Options.OidcIssuer?.Host))
            .WithSummary("Whether people can sign in through a provider")
            .AllowWithoutKey();

        routes.MapGet("/auth/login", (TeamRequest request) => request.RefusingWithPageAsync(Failed, () => BeginAsync(request)))
            .WithSummary("Begin to sign in through the provider")
            .AllowWithoutKey()
            .WithQuery("org")
            .Produces(StatusCodes.Status302Found);

        routes.MapGet("/auth/callback", (TeamRequest request) => request.RefusingWithPageAsync(Failed, () => FinishAsync(request)))
            .WithSummary("The redirect URI to register at the provider")
            .AllowWithoutKey()
            .WithQuery("code", "state")
            .Produces(StatusCodes.Status302Found);
    }

    private static string RandomText() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    private async Task BeginAsync(TeamRequest request)
    {
        var state = RandomText();
        var nonce = RandomText();
        var verifier = RandomText();
        var address = QueryHelpers.AddQueryString((await Provider.DiscoverAsync()).AuthorizationEndpoint, new Dictionary<string, string?>
        {
            ["response_type"] = "code",
            ["scope"] = "openid email",
            ["client_id"] = host.Options.OidcClientId,
            ["redirect_uri"] = Callback,
            ["state"] = state,
            ["nonce"] = nonce,
            ["code_challenge"] = Base64Url.EncodeToString(SHA256.HashData(Encoding.ASCII.GetBytes(verifier))),
            ["code_challenge_method"] = "S256",
        });
        request.Http.Response.Cookies.Append(
            Cookie,
            host.Secrets.Sign(Cookie, host.Now + SignInTimeout, state, nonce, verifier, request.Query.Text("org") ?? ""),
            CookieOptions(SignInTimeout));
        request.Http.Response.Redirect(address);
    }

    private async Task FinishAsync(TeamRequest request)
    {
        var query = request.Query;
        var cookie = host.Secrets.Read(Cookie, request.Http.Request.Cookies[Cookie]);
        if (cookie is not (var expiry, [var state, var nonce, var verifier, var org]) || host.Now > expiry || query.Text("state") != state)
        {
            throw new ApiException(
                400, $"This sign-in took too long, or began in another browser or at another address. Begin at {host.PublicUrl}.");
        }

        request.Http.Response.Cookies.Append(Cookie, "", CookieOptions(TimeSpan.Zero));
        var code = query.Text("code") ?? throw new ApiException(401, $"The provider refused the sign-in: {query.Text("error")}.");
        var email = await Provider.RedeemAsync(code, Callback, verifier, nonce);
        var person = await people.FindAsync(email, org)
            ?? throw new ApiException(
                403, $"{email} is not a member of {(org.Length > 0 ? org : "any organisation here")}. Ask an admin to add you.");

        // The token goes in the fragment. A browser sends that to no server, so it reaches no log.
        request.Http.Response.Redirect($"/#token={await people.StartSessionAsync(person)}");
    }

    private CookieOptions CookieOptions(TimeSpan age) => new()
    {
        Path = "/auth",
        MaxAge = age,
        HttpOnly = true,
        SameSite = SameSiteMode.Lax,
        Secure = host.PublicUrl.StartsWith("https:", StringComparison.Ordinal),
    };
}
