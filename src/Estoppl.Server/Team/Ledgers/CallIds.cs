namespace Estoppl.Server.Team;

internal static class CallIds
{
    /// <summary>Whether the id was made within this time of now.</summary>
    public static bool IsYoung(string id, DateTimeOffset now, TimeSpan maxAge) =>
        TimeOf(id) is { } made && (now - made).Duration() < maxAge;

    /// <summary>A UUIDv7 starts with its time in milliseconds. Null for any other id.</summary>
    public static DateTimeOffset? TimeOf(string id)
    {
        if (!Guid.TryParse(id, out var uuid) || uuid.Version != 7)
        {
            return null;
        }

        var milliseconds = Convert.ToInt64(uuid.ToString("N")[..12], 16);
        return DateTimeOffset.FromUnixTimeMilliseconds(Math.Min(milliseconds, DateTimeOffset.MaxValue.ToUnixTimeMilliseconds()));
    }
}
