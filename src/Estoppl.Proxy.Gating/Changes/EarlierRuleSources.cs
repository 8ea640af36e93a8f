using Estoppl.Ledger;
using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Works out where the rules stood for calls whose entries do not say so, as those of release 1.0, from the policy text that each
/// names. For one thread at a time.
/// </summary>
/// <param name="configPath">What to call the user's config, since a recorded policy does not name its file.</param>
/// <param name="findPolicyText">Gives the text for a policy's hash, or null.</param>
public sealed class EarlierRuleSources(string configPath, Func<string, string?> findPolicyText)
{
    private const int MaxPolicies = 64;

    private readonly BoundedMap<string, Layers> policies = new(MaxPolicies);

    /// <summary>The hash of the policy that <see cref="Complete"/> would read for a call; null if it needs none.</summary>
    public static string? PolicyNeededFor(CallRecord call)
    {
        var lacksSource = call.Rule.Length > 0 && !call.Call.Fields.TryGetProperty(EntryField.RuleSource, out _);
        return lacksSource || CallFinding.Of(call).Any(finding => finding.Source is null) ? call.Call.Text(EntryField.PolicyHash) : null;
    }

    /// <summary>Sets the call's <see cref="CallRecord.DerivedSources"/>, and returns the same call.</summary>
    public CallRecord Complete(CallRecord call)
    {
        if (PolicyNeededFor(call) is not { } hash)
        {
            return call;
        }

        var layers = policies.Find(hash) ?? Read(hash);
        var sources = new Dictionary<string, RuleSource>();
        Add(call.Rule, RuleId.Parse(call.Rule));
        foreach (var finding in CallFinding.Of(call))
        {
            Add(finding.Rule, new RuleId(RuleKind.Guard, finding.Rule));
        }

        call.DerivedSources = sources;
        return call;

        void Add(string name, RuleId rule)
        {
            if (Find(layers, call, rule) is { } source)
            {
                sources[name] = source;
            }
        }
    }

    private RuleSource? Find(Layers layers, CallRecord call, RuleId rule)
    {
        // The reason of a project's rule ends by naming its file.
        var reason = call.Call.Text(EntryField.Reason) ?? "";
        var project = layers.Files.Skip(1).FirstOrDefault(file => reason.EndsWith($" is in {file.Path}.", StringComparison.Ordinal));
        var query = new RuleQuery(rule, call.AgentId, call.Server, call.Tool.Length == 0 ? null : call.Tool)
        {
            Kind = CallMethods.KindOf(call.Method) ?? CallKind.Tool,
            ProjectFile = rule.Kind == RuleKind.Guard ? null : project?.Path,
        };
        if (rule.IsTeamRule)
        {
            return RuleSources.InTeamPolicy(layers.Team, layers.TeamVersion, query);
        }

        var source = RuleSources.Of(RuleLocator.Find(layers.Files, query));
        return source is not null && source.File == layers.Files[0].Path ? source with { File = configPath } : source;
    }

    private Layers Read(string hash)
    {
        var layers = new Layers([], null, null);
        if (findPolicyText(hash) is { } text)
        {
            var policy = new RecordedPolicy(text);
            if (RecordedPolicy.TryParse(policy.UserText, configPath) is { } user)
            {
                var projects = policy.Projects.Select(project => RecordedPolicy.TryParse(project.Text, project.Path));
                var team = RecordedPolicy.TryParse(policy.TeamText, configPath);
                layers = new Layers([user, .. projects.OfType<EstopplConfig>()], team, policy.TeamVersion);
            }
        }

        policies.Put(hash, layers);
        return layers;
    }

    private sealed record Layers(List<EstopplConfig> Files, EstopplConfig? Team, long? TeamVersion);
}
