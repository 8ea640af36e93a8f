using Estoppl.Clients.Documents;
using Estoppl.Clients.Entries;

namespace Estoppl.Clients.Secrets;

/// <summary>A text that a client hands to its server: a variable, a header, an argument or the URL.</summary>
/// <param name="Name">The variable or header, or the option that an argument follows. Empty for other arguments and the URL.</param>
/// <param name="Label">What a list calls it.</param>
internal sealed record EntrySetting(string Name, string Label, Node Value)
{
    private const string UrlLabel = "url";

    public string Text => Value.Text!;

    /// <summary>Estoppl's own keys are passed over, since the proxy reads them before any server starts.</summary>
    public Credential? FindCredential() => Name.StartsWith("ESTOPPL_", StringComparison.Ordinal) ? null : CredentialFinder.Find(Name, Text);

    /// <summary>Gives the same texts under the same labels whether the entry is wrapped or not.</summary>
    public static List<EntrySetting> AllOf(ServerEntry entry)
    {
        var start = entry.Start;
        List<EntrySetting> settings = [];
        foreach (var variable in entry.Variables?.Value.Slots ?? [])
        {
            var header = start?.Headers.FirstOrDefault(each => each.Variable == variable.Name).Header;
            var name = header ?? variable.Name;
            settings.Add(variable.Name == start?.UrlVariable ? new("", UrlLabel, variable.Value) : new(name, name, variable.Value));
        }

        foreach (var header in entry.Headers?.Value.Slots ?? [])
        {
            settings.Add(new EntrySetting(header.Name, header.Name, header.Value));
        }

        if ((entry.Url?.Value ?? start?.Url?.Item) is { } url)
        {
            settings.Add(new EntrySetting("", UrlLabel, url));
        }

        settings.AddRange(OfArguments(start?.ServerArguments ?? entry.ArgumentItems));
        return settings.FindAll(setting => setting.Value.Text is not null);
    }

    private static IEnumerable<EntrySetting> OfArguments(List<Slot> arguments)
    {
        var previous = "";
        foreach (var (index, argument) in arguments.Index())
        {
            var text = argument.Value.Text ?? "";
            var followsOption = previous.StartsWith("--", StringComparison.Ordinal) && !previous.Contains('=') && !text.StartsWith('-');
            yield return followsOption
                ? new EntrySetting(previous, previous.TrimStart('-'), argument.Value)
                : new EntrySetting("", $"argument-{index + 1}", argument.Value);
            previous = text;
        }
    }
}
