using System.Collections.Concurrent;
using System.Net.Http.Headers;
using System.Text.Json;
using Estoppl.Proxy;
using Microsoft.Extensions.Logging;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;

namespace Estoppl.Server.Team;

/// <summary>The operator's OpenID Connect provider, as a confidential or public client of the code flow sees it.</summary>
internal sealed partial class OidcProvider
{
    private const int MaxCheckedTokens = 10_000;

    // The operator named the provider, so it may be on a private network.
    private static readonly HttpClient Http =
        new(new SocketsHttpHandler { AllowAutoRedirect = false, PooledConnectionLifetime = TimeSpan.FromMinutes(2) })
        {
            Timeout = TimeSpan.FromSeconds(15),
            MaxResponseContentBufferSize = 1 << 20,
        };

    private readonly ConcurrentDictionary<string, string?> checkedTokens = new();
    private readonly ServeOptions options;
    private readonly ILogger logger;
    private readonly ConfigurationManager<OpenIdConnectConfiguration> discovery;

    public OidcProvider(Uri issuer, ServeOptions options, ILogger logger)
    {
        this.options = options;
        this.logger = logger;
        discovery = new(
            $"{issuer.AbsoluteUri.TrimEnd('/')}/.well-known/openid-configuration",
            new OpenIdConnectConfigurationRetriever(),
            new HttpDocumentRetriever(Http) { RequireHttps = !issuer.IsLoopback });
    }

    // Until discovery has succeeded once, the library lets callers try one at a time. The timeout keeps that queue from growing.
    public Task<OpenIdConnectConfiguration> DiscoverAsync() => AskAsync(async () =>
    {
        using var timeout = new CancellationTokenSource(Http.Timeout);
        return await discovery.GetConfigurationAsync(timeout.Token);
    });

    /// <summary>Null unless the provider signed it for this client, and it has not expired.</summary>
    public async Task<JsonWebToken?> ValidateAsync(string token)
    {
        var handler = new JsonWebTokenHandler();
        if (!handler.CanReadToken(token))
        {
            return null;
        }

        // Discover first. If the provider is unreachable, the handler would only report an invalid token.
        await DiscoverAsync();
        var result = await handler.ValidateTokenAsync(token, new TokenValidationParameters
        {
            ConfigurationManager = discovery,
            ValidAudience = options.OidcClientId,
            ClockSkew = TimeSpan.FromMinutes(1),
        });
        return result.IsValid ? result.SecurityToken as JsonWebToken : null;
    }

    /// <summary>The address in a bearer token. Null if it has none, or the provider marks it as unverified.</summary>
    public async Task<string?> EmailOfAsync(JsonWebToken token)
    {
        var claims = ClaimsOf(token);
        if (new EmailClaims(claims).Address is null)
        {
            return null;
        }

        // A program sends its token with every request, and the provider is asked only about the first.
        var hash = ApiKeys.HashOf(token.EncodedToken);
        if (checkedTokens.TryGetValue(hash, out var email))
        {
            return email;
        }

        email = await TrustedEmailAsync(claims, token.EncodedToken);
        if (checkedTokens.Count >= MaxCheckedTokens)
        {
            checkedTokens.Clear();
        }

        checkedTokens[hash] = email;
        return email;
    }

    /// <summary>Trades the code for the person's address.</summary>
    public async Task<string> RedeemAsync(string code, string redirect, string verifier, string nonce)
    {
        var provider = await DiscoverAsync();
        var tokens = await SendAsync(TokenRequest(provider, code, redirect, verifier));
        var identity = await ValidateAsync(Text(tokens, "id_token") ?? "");
        var claims = identity is null ? default : ClaimsOf(identity);
        var isForOtherClient = Text(claims, "azp") is { } party && party != options.OidcClientId;
        if (identity is null || Text(claims, "nonce") != nonce || isForOtherClient)
        {
            throw new ApiException(
                401, "The provider's ID token does not hold. The operator should check the client id and the server's clock.");
        }

        return await TrustedEmailAsync(claims, Text(tokens, "access_token"))
            ?? throw new ApiException(403, "The provider gave no verified e-mail address for you.");
    }

    private static JsonElement ClaimsOf(JsonWebToken token) => JsonElement.Parse(Base64UrlEncoder.DecodeBytes(token.EncodedPayload));

    /// <summary>
    /// An address counts unless the provider marks it as unverified, since some never say. A provider may keep the address or the
    /// mark out of its token, as Okta does, and give it only at the userinfo endpoint.
    /// </summary>
    private async Task<string?> TrustedEmailAsync(JsonElement claims, string? accessToken)
    {
        var inToken = new EmailClaims(claims);
        if (inToken.IsVerified == false)
        {
            return null;
        }

        if (inToken is { Address: not null, IsVerified: true } || await ReadUserInfoAsync(accessToken) is not { } userInfo)
        {
            return inToken.Address;
        }

        var inUserInfo = new EmailClaims(userInfo);
        if (Text(userInfo, "sub") != Text(claims, "sub") || inUserInfo.IsVerified == false)
        {
            return null;
        }

        return inToken.Address ?? inUserInfo.Address;
    }

    /// <summary>Null when the provider has no such endpoint, or does not open it to this token.</summary>
    private async Task<JsonElement?> ReadUserInfoAsync(string? accessToken)
    {
        var provider = await DiscoverAsync();
        if (string.IsNullOrEmpty(provider.UserInfoEndpoint) || string.IsNullOrEmpty(accessToken))
        {
            return null;
        }

        // An outage must not let an unverified address in. It hides nothing at a provider that never tells, such as Entra ID.
        var mayTell = provider.ClaimsSupported.Count == 0 || provider.ClaimsSupported.Contains(EmailClaims.VerifiedClaim);
        try
        {
            return await AskAsync(() => GetUserInfoAsync(provider.UserInfoEndpoint, accessToken));
        }
        catch (ApiException) when (!mayTell)
        {
            return null;
        }
    }

    private static async Task<JsonElement?> GetUserInfoAsync(string address, string accessToken)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Authorization = new AuthenticationHeaderValue("Bearer", accessToken);
        using var reply = await Http.SendAsync(request);
        if ((int)reply.StatusCode is 400 or 401 or 403 or 404 or 405)
        {
            return null;
        }

        // A client can be registered for signed replies. This one came straight from the provider, so its signature adds nothing.
        var body = (await reply.EnsureSuccessStatusCode().Content.ReadAsStringAsync()).Trim();
        return new JsonWebTokenHandler().CanReadToken(body) ? ClaimsOf(new JsonWebToken(body)) : JsonElement.Parse(body);
    }

    private static string? Text(JsonElement parent, string name) =>
        parent.ValueKind == JsonValueKind.Object && parent.TryGetProperty(name, out var value) ? value.ToString() : null;

    private HttpRequestMessage TokenRequest(OpenIdConnectConfiguration provider, string code, string redirect, string verifier)
    {
        var form = new Dictionary<string, string>
        {
            ["grant_type"] = "authorization_code",
            ["code"] = code,
            ["redirect_uri"] = redirect,
            ["code_verifier"] = verifier,
            ["client_id"] = options.OidcClientId!,
        };
        AuthenticationHeaderValue? basic = null;
        if (options.OidcClientSecret is { } secret)
        {
            if (provider.TokenEndpointAuthMethodsSupported is { Count: > 0 } methods && !methods.Contains("client_secret_basic"))
            {
                form["client_secret"] = secret;
            }
            else
            {
                // Send the client id only in the header. Some providers refuse it in the form too, as a second way of authenticating.
                form.Remove("client_id");
                basic = ClientCredentials.AsHeader(options.OidcClientId!, secret);
            }
        }

        return new(HttpMethod.Post, provider.TokenEndpoint)
        {
            Content = new FormUrlEncodedContent(form),
            Headers = { Authorization = basic },
        };
    }

    private Task<JsonElement> SendAsync(HttpRequestMessage request) => AskAsync(async () =>
    {
        using (request)
        {
            using var reply = await Http.SendAsync(request);
            var body = JsonElement.Parse(await reply.Content.ReadAsByteArrayAsync());
            if (!reply.IsSuccessStatusCode)
            {
                throw new ApiException(401, $"The provider refused the sign-in: {Text(body, "error")}.");
            }

            return body;
        }
    });

    private async Task<T> AskAsync<T>(Func<Task<T>> ask)
    {
        try
        {
            return await ask();
        }
        catch (Exception failure)
            when (failure is InvalidOperationException or HttpRequestException or JsonException or OperationCanceledException)
        {
            LogUnusable(logger, options.OidcIssuer, failure.GetBaseException().Message);
            throw new ApiException(502, "The sign-in provider cannot be reached. The server's log says why.");
        }
    }

    [LoggerMessage(LogLevel.Error, "The OIDC provider {Issuer} cannot be used: {Cause}")]
    private static partial void LogUnusable(ILogger logger, Uri? issuer, string cause);
}
