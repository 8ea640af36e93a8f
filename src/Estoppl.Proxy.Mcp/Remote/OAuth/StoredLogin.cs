using System.Text.Json;
using Estoppl.Secrets;

namespace Estoppl.Proxy;

/// <summary>The sign-in for one server. It follows its file, so a running proxy sees a login, a logout and another's refresh.</summary>
public sealed class StoredLogin
{
    private const int MaxAnswerBytes = 1 << 20;

    private static readonly TimeSpan RefreshTimeout = TimeSpan.FromSeconds(15);

    private readonly Lock starting = new();
    private readonly string path;
    private readonly LoginFile file;
    private volatile Snapshot? cached;
    private Task<string?>? refreshing;

    internal StoredLogin(string path, SecretStore? secrets = null)
    {
        this.path = path;
        file = new LoginFile(path, secrets);
    }

    /// <summary>Gives the sign-in that stands in while this one has no file, if there is any.</summary>
    internal Func<StoredLogin?>? Fallback { get; init; }

    /// <summary>This one, or the one that stands in for it now.</summary>
    internal StoredLogin InForce => Fallback is null || File.Exists(path) ? this : Fallback() ?? this;

    /// <summary>Changes with each new sign-in, and not with a refresh.</summary>
    internal string SignInId => InForce.Read()?.Id ?? "";

    /// <summary>A bearer token for the server, refreshed if it is due. Null when the user is not signed in. Send it nowhere else.</summary>
    /// <param name="rejected">A token that the server has just answered with 401. It comes back when there is no better one.</param>
    /// <exception cref="RemoteException">The token is due, and the authorization server cannot be asked for another.</exception>
    public async ValueTask<string?> AccessTokenAsync(string? rejected, CancellationToken stop)
    {
        try
        {
            var inForce = InForce;
            if (inForce != this)
            {
                return await inForce.AccessTokenAsync(rejected, stop);
            }

            var login = Read();
            return IsDue(login, rejected) ? await StartRefresh(rejected).WaitAsync(stop) : login?.AccessToken;
        }
        catch (SecretException failure)
        {
            throw RemoteException.NotSent($"The sign-in cannot be read. {failure.Message.TrimEnd('.')}");
        }
    }

    /// <summary>Deletes the tokens. False when there were none.</summary>
    public bool Delete()
    {
        if (!File.Exists(path))
        {
            return false;
        }

        using var fileLock = LockFile();
        file.Delete();
        return true;
    }

    /// <summary>Null for a file that is missing, damaged or of a later format; signing in again replaces it.</summary>
    internal Login? Read()
    {
        try
        {
            var snapshot = cached;
            if (snapshot is null || !snapshot.Stamp.IsCurrent())
            {
                var stamp = FileStamp.Of(path);
                snapshot = new Snapshot(stamp, file.Read());
                cached = snapshot;
            }

            return snapshot.Login is { Format: Login.CurrentFormat } login && IsSendable(login.AccessToken) ? login : null;
        }
        catch (Exception failure) when (failure is JsonException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    internal void Save(Login login)
    {
        StateFolder.CreatePrivate(Path.GetDirectoryName(path)!);
        using var fileLock = LockFile();
        Write(login);
    }

    /// <summary>Moves the tokens between two refreshes, so that the other gets the refresh token that is still valid.</summary>
    internal void MoveTo(StoredLogin other)
    {
        using var fileLock = LockFile();
        cached = null;
        if (Read() is { } login)
        {
            other.Save(login);
            file.Delete();
        }
    }

    /// <summary>False when there was nothing to move, or the store is out of reach.</summary>
    internal bool MoveToSecretStore()
    {
        using var fileLock = LockFile();
        cached = null;
        return File.Exists(path) && !file.IsInStore() && Read() is { } login && file.Write(login);
    }

    /// <summary>Leaves an empty file, which keeps <see cref="Fallback"/> from standing in.</summary>
    internal void MarkSignedOut() => AtomicFile.WritePrivate(path, []);

    private static bool IsSendable(string? token) => token is [_, ..] && !token.AsSpan().ContainsAnyExceptInRange('!', '~');

    private static bool IsDue(Login? login, string? rejected) =>
        login is { RefreshToken: not null } && (login.AccessToken == rejected || login.RefreshAt <= DateTimeOffset.UtcNow);

    private static async Task<(int Status, TokenAnswer? Answer)> RequestTokenAsync(Login login)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, login.TokenEndpoint)
        {
            Headers = { Accept = { new(McpHeaders.Json) } },
        };
        var form = new Dictionary<string, string?>
        {
            ["grant_type"] = "refresh_token",
            ["refresh_token"] = login.RefreshToken,
            ["resource"] = login.Resource,
        };
        if (login.SendsSecretInHeader)
        {
            request.Headers.Authorization = ClientCredentials.AsHeader(login.ClientId ?? "", login.ClientSecret ?? "");
        }
        else
        {
            form["client_id"] = login.ClientId;
            form["client_secret"] = login.ClientSecret;
        }

        request.Content = new FormUrlEncodedContent(form.Where(field => field.Value is not null)!);
        using var http = new HttpClient(RemoteHttp.CreateHandler())
        {
            Timeout = RefreshTimeout,
            MaxResponseContentBufferSize = MaxAnswerBytes,
        };
        using var response = await http.SendAsync(request);
        try
        {
            var body = await response.Content.ReadAsByteArrayAsync();
            return ((int)response.StatusCode, JsonSerializer.Deserialize(body, LoginJson.Default.TokenAnswer));
        }
        catch (JsonException)
        {
            return ((int)response.StatusCode, null);
        }
    }

    private IDisposable LockFile() => ProcessLock.Take(Path.ChangeExtension(path, ".lock"), 2 * RefreshTimeout);

    private void Write(Login login)
    {
        file.Write(login);
        cached = null;
    }

    // A caller may leave, but the refresh runs to its end: the answer may hold the only valid refresh token.
    private Task<string?> StartRefresh(string? rejected)
    {
        lock (starting)
        {
            if (refreshing is null || refreshing.IsCompleted)
            {
                refreshing = Task.Run(() => RefreshAsync(rejected), CancellationToken.None);
            }

            return refreshing;
        }
    }

    // Many servers let a refresh token be used once and end the sign-in on a second use, so one process refreshes at a time.
    private async Task<string?> RefreshAsync(string? rejected)
    {
        string cause;
        try
        {
            using var fileLock = LockFile();
            cached = null;
            var login = Read();
            if (login is null || !IsDue(login, rejected))
            {
                return login?.AccessToken;
            }

            var (status, answer) = await RequestTokenAsync(login);
            if (status == 200 && IsSendable(answer?.AccessToken))
            {
                login.AccessToken = answer!.AccessToken!;
                login.RefreshToken = answer.RefreshToken ?? login.RefreshToken;
                login.RefreshAt = Login.RefreshTimeFor(answer.ExpiresIn);
                Write(login);
                return login.AccessToken;
            }

            if (status is 400 or 401 && answer?.Error is not (null or "temporarily_unavailable" or "server_error"))
            {
                // The sign-in has ended. The server's 401 then asks the user for a new one.
                login.RefreshToken = null;
                Write(login);
                return login.AccessToken;
            }

            cause = $"the authorization server answered HTTP {status}";
        }
        catch (Exception failure) when (failure is HttpRequestException or OperationCanceledException)
        {
            cause = $"the authorization server did not answer ({RemoteHttp.WhyUnreachable(failure) ?? "no complete response"})";
        }
        catch (FileLockedException locked)
        {
            cause = locked.Message.TrimEnd('.');
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            cause = $"the folder {Path.GetDirectoryName(path)} cannot be written";
        }

        if (rejected is not null)
        {
            throw RemoteException.NotSent($"The sign-in could not be refreshed: {cause}");
        }

        // Tokens are refreshed before they expire, so the old one may still work.
        return Read()?.AccessToken;
    }

    private sealed record Snapshot(FileStamp Stamp, Login? Login);
}
