using Estoppl.Cli.Terminal;
using Estoppl.Proxy;

namespace Estoppl.Cli.Watching;

/// <summary>The words for a <see cref="CallAction"/>, alike in a story and on a review's card.</summary>
internal static class ActionWording
{
    public static Line Target(string kind, string target)
    {
        if (target.Length > 0)
        {
            return new Line(target, Tone.Strong);
        }

        var thing = kind switch
        {
            CallAction.Read or CallAction.Change or CallAction.Delete => "a file",
            _ => "an address",
        };
        return new Line($"({thing} that the call does not name)", Tone.Faint);
    }

    /// <summary>The verb for what a call will do.</summary>
    public static string Verb(string kind) => kind switch
    {
        CallAction.Read => "Reads",
        CallAction.Change => "Writes",
        CallAction.Delete => "Deletes",
        CallAction.Fetch => "Fetches",
        CallAction.Send => "Sends to",
        _ => "Calls",
    };
}
