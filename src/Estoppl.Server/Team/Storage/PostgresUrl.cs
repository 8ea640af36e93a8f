using System.Text.RegularExpressions;
using Npgsql;

namespace Estoppl.Server.Team;

/// <summary>
/// Reads the URL form that psql and hosted databases use, which Npgsql does not. <see cref="Uri"/> cannot read it: it may name
/// several hosts, a socket's folder or no host, and a plus sign in its query is not a space.
/// </summary>
internal static partial class PostgresUrl
{
    private const string SystemRoots = "system";
    private const int MaxTimeoutSeconds = 1024;

    // With the default of 8 KiB, a batch of entries takes a dozen system calls on either side.
    private const int BufferBytes = 64 << 10;

    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var url = Form().Match(text.Trim());
        if (!url.Success)
        {
            throw new ServeException(
                "The database is not a PostgreSQL URL. Give one such as "
                + "postgres://estoppl:PASSWORD@db.example.com:5432/estoppl?sslmode=verify-full. "
                + "Percent-encode special characters in the password.");
        }

        if (Uri.UnescapeDataString(text).Contains('\0'))
        {
            throw new ServeException("The database URL has a zero byte (%00), which PostgreSQL takes nowhere. Remove it.");
        }

        var settings = new NpgsqlConnectionStringBuilder
        {
            Host = "localhost",
            ApplicationName = "estoppl",
            GssEncryptionMode = GssEncryptionMode.Disable,
            MaxPoolSize = 20,
            NoResetOnClose = true,
            Timeout = 10,
            ReadBufferSize = BufferBytes,
            WriteBufferSize = BufferBytes,
        };
        var parts = url.Groups;
        var values = ValuesOf(parts);
        foreach (var (key, value) in values)
        {
            Apply(settings, key, value);

            // A connection string leaves a last line feed unquoted, so Npgsql would silently get another value.
            if (value.EndsWith('\n'))
            {
                throw new ServeException($"The database URL's {key} ends in a line break (%0A). Remove it.");
            }
        }

        // Npgsql takes a list of hosts with their ports, and one port for those that have none.
        if (parts["host"].Captures is { Count: > 1 } hosts && !values.ContainsKey("host"))
        {
            settings.Host = string.Join(',', hosts.Zip(parts["port"].Captures, (host, port) => $"{host}:{port}".TrimEnd(':')));
        }

        ApplyRoots(settings, hasMode: values.ContainsKey("sslmode"));
        return settings;
    }

    private static Dictionary<string, string> ValuesOf(GroupCollection parts)
    {
        string[] named = parts["host"].Captures.Count > 1 ? ["user", "password", "dbname"] : ["user", "password", "dbname", "host", "port"];
        var values = named.Where(key => parts[key].Length > 0).ToDictionary(key => key, key => Uri.UnescapeDataString(parts[key].Value));
        foreach (var pair in parts["query"].Value.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2)))
        {
            // libpq keeps a plus. In options it is a space, since URL builders write "-c name=value" so.
            var key = Uri.UnescapeDataString(pair[0]);
            var value = pair.ElementAtOrDefault(1) ?? "";
            values[key] = Uri.UnescapeDataString(key == "options" ? value.Replace('+', ' ') : value);
        }

        return values;
    }

    private static void Apply(NpgsqlConnectionStringBuilder settings, string key, string value)
    {
        switch (key)
        {
            case "host":
                settings.Host = value.Trim('[', ']');
                break;
            case "dbname":
                settings.Database = value;
                break;
            case "user":
                settings.Username = value;
                break;
            case "password":
                settings.Password = value;
                break;
            case "options":
                settings.Options = value;
                break;
            case "application_name":
                settings.ApplicationName = value;
                break;
            case "sslrootcert":
                settings.RootCertificate = value;
                break;
            case "sslcert":
                settings.SslCertificate = value;
                break;
            case "sslkey":
                settings.SslKey = value;
                break;
            case "port" when ushort.TryParse(value, out var port) && port > 0:
                settings.Port = port;
                break;
            case "pool_size" when ushort.TryParse(value, out var size) && size > 1:
                settings.MaxPoolSize = size;
                break;
            case "connect_timeout" when ushort.TryParse(value, out var seconds):
                settings.Timeout = Math.Min((int)seconds, MaxTimeoutSeconds);
                break;
            case "sslmode" when Named<SslMode>(value.Replace("-", "")) is { } mode:
                settings.SslMode = mode;
                break;
            case "channel_binding" when Named<ChannelBinding>(value) is { } binding:
                settings.ChannelBinding = binding;
                break;
            case "target_session_attrs" when value is "any" or "read-write" or "primary":
                // Nothing to set: of several hosts, the one that can be written to is always taken.
                break;
            default:
                throw new ServeException(
                    $"The database URL has '{key}', which is unknown or has a wrong value. It takes host, port, dbname, user, password, "
                    + "options, application_name, connect_timeout, target_session_attrs, pool_size, channel_binding, sslmode, "
                    + "sslrootcert, sslcert and sslkey.");
        }
    }

    // Enum.TryParse alone would also take any number, and names joined by commas.
    private static T? Named<T>(string name)
        where T : struct, Enum =>
        name.All(char.IsAsciiLetter) && Enum.TryParse<T>(name, ignoreCase: true, out var value) ? value : null;

    // For psql, naming the roots turns on the check of the server's certificate. Npgsql would leave them unused.
    private static void ApplyRoots(NpgsqlConnectionStringBuilder settings, bool hasMode)
    {
        if (settings.RootCertificate == SystemRoots)
        {
            if (hasMode && settings.SslMode != SslMode.VerifyFull)
            {
                throw new ServeException("The database URL has sslrootcert=system, which needs sslmode=verify-full.");
            }

            settings.RootCertificate = null;
            settings.SslMode = SslMode.VerifyFull;
        }
        else if (settings is { SslMode: SslMode.Require, RootCertificate: [_, ..] })
        {
            settings.SslMode = SslMode.VerifyCA;
        }
    }

    [GeneratedRegex(
        """
        ^postgres(ql)?://
        ((?<user>[^:@/?]*)(:(?<password>[^@/]*))?@)?
        (?<host>\[[^\]]+\]|[^:,@/?]*):?(?<port>[0-9]*)
        (,(?<host>\[[^\]]+\]|[^:,@/?]+):?(?<port>[0-9]*))*
        (/(?<dbname>[^?]*))?(\?(?<query>.*))?\z
        """,
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace | RegexOptions.IgnoreCase)]
    private static partial Regex Form();
}
