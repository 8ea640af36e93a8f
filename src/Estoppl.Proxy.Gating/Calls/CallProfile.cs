using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>Who may have written a call's result.</summary>
internal enum ResultOrigin
{
    /// <summary>It teaches nothing, as when it only confirms an edit.</summary>
    Nobody,

    /// <summary>A file or a command's output on this machine. Only its addresses, findings and secrets are remembered.</summary>
    Local,

    /// <summary>A server wrote its layout, and strangers may have written the texts inside.</summary>
    Records,

    /// <summary>A stranger may have written all of it.</summary>
    Document,

    WebPage,
    WebSearch,
}

/// <summary>A call of any tool in the one form that provenance needs: what it does, to which values, and who writes its result.</summary>
internal sealed class CallProfile
{
    private const int MaxCodes = 200;

    private readonly List<string> texts = [];

    private CallProfile()
    {
    }

    /// <summary>None for a call that only reads or visits, and for work on this machine.</summary>
    public ActionKinds Kind { get; private set; }

    /// <summary>The word of the tool's name that says what it does.</summary>
    public CallValue? Verb { get; private set; }

    public List<CallValue> Targets { get; private set; } = [];

    /// <summary>The addresses that it fetches.</summary>
    public List<CallValue> Visits { get; private set; } = [];

    /// <summary>The addresses on this machine that it fetches or sends to. They are not among the targets and visits.</summary>
    public List<(CallValue Link, bool Sends)> Loopbacks { get; } = [];

    /// <summary>The texts and numbers that an action carries.</summary>
    public List<CallValue> Contents { get; } = [];

    /// <summary>The addresses and distinctive words inside those.</summary>
    public List<CallValue> Mentions { get; } = [];

    /// <summary>It is a command line, or one of a client's own tools.</summary>
    public bool IsCodingTool { get; private set; }

    /// <summary>Whether its arguments go anywhere but to this machine.</summary>
    public bool Leaves { get; private set; }

    public ResultOrigin ResultOrigin { get; private set; }

    public IReadOnlyList<string> ReadFiles { get; private set; } = [];

    public IReadOnlyList<string> UploadedFiles { get; private set; } = [];

    /// <summary>The strings of the arguments, where they leave or may be echoed.</summary>
    public IReadOnlyList<string> Texts => texts;

    /// <summary>Every value, in an order that a replay of the call finds again.</summary>
    public IEnumerable<CallValue> AllValues => Targets.Concat(Visits).Concat(Mentions).Concat(Contents)
        .SelectMany(value => (CallValue?[])[value, value.Host, value.Owner]).Append(Verb).OfType<CallValue>();

    /// <summary>Null when the protection level is off.</summary>
    public static CallProfile? Of(CallContext context, Call call, IPathResolver paths, ToolHints hints)
    {
        if (context.Config.Protection.Level == ProtectionLevel.Off || call.Kind == CallKind.Prompt)
        {
            return null;
        }

        var profile = new CallProfile();
        if (call.Kind == CallKind.Resource)
        {
            profile.ReadResource(call.Name);
            return profile;
        }

        var effects = CallEffects.Of(call, paths);
        profile.ReadFiles = [.. effects.All.Where(effect => effect is { Kind: EffectKind.Reads, TargetKind: TargetKind.Path })
            .Select(effect => effect.Target)];
        profile.UploadedFiles = effects.UploadedFiles;
        if (call.BuiltIn is not null || effects.RunsCommand)
        {
            profile.ReadCodingTool(call, effects);
        }
        else
        {
            profile.ReadTool(context, call, ToolEffects.Of(call, hints), paths);
        }

        return profile;
    }

    /// <summary>The same call, with some of its <see cref="Loopbacks"/> taken for other hosts.</summary>
    public CallProfile WithHosts(List<(CallValue Link, bool Sends)> hosts)
    {
        var copy = (CallProfile)MemberwiseClone();
        copy.Targets = [.. Targets, .. hosts.Where(host => host.Sends).Select(host => host.Link)];
        copy.Visits = [.. Visits, .. hosts.Where(host => !host.Sends).Select(host => host.Link)];
        copy.Leaves = true;
        if (Kind == ActionKinds.None && copy.Targets.Count > 0)
        {
            copy.Kind = ActionKinds.Send;
        }

        return copy;
    }

    private static bool IsOnThisMachine(string url) => new Effect(EffectKind.Fetches, TargetKind.Host, url).IsLoopback;

    private void ReadResource(string uri)
    {
        texts.Add(uri);
        Leaves = !uri.StartsWith("file:", StringComparison.OrdinalIgnoreCase);
        ResultOrigin = ResultOrigin.Document;
        if (uri.StartsWith("http", StringComparison.OrdinalIgnoreCase))
        {
            AddVisit(uri);
        }
    }

    private void ReadCodingTool(Call call, CallEffects effects)
    {
        IsCodingTool = true;
        var action = call.BuiltIn?.Action ?? BuiltInAction.RunsCommand;
        ResultOrigin = action switch
        {
            BuiltInAction.SearchesWeb => ResultOrigin.WebSearch,
            _ when effects.ReturnsUntrustedText => ResultOrigin.WebPage,
            BuiltInAction.RunsCommand or BuiltInAction.ReadsFiles => ResultOrigin.Local,
            _ => ResultOrigin.Nobody,
        };
        Leaves = action == BuiltInAction.SearchesWeb;
        foreach (var effect in effects.All.Where(effect => effect.Kind is EffectKind.Fetches or EffectKind.Sends))
        {
            if (effect.IsLoopback)
            {
                Loopbacks.Add((CallValue.OfLink(effect.Target), effect.Kind == EffectKind.Sends));
                continue;
            }

            Leaves = true;
            AddNetworkEffect(effect, effects);
        }

        if (Leaves || Loopbacks.Count > 0 || action == BuiltInAction.RunsCommand)
        {
            texts.AddRange(new RawJson(call.Arguments).Strings());
        }
    }

    private void AddNetworkEffect(Effect effect, CallEffects effects)
    {
        if (effect.Kind == EffectKind.Fetches)
        {
            AddVisit(effect.Target);
        }
        else if (effect.Target.Length > 0)
        {
            Kind = ActionKinds.Send;
            var role = effect.TargetKind == TargetKind.Host ? ValueRole.Host : ValueRole.Recipient;
            Targets.AddRange(CallValue.OfTarget(role, effect.Target));
        }
        else if (!OnlyGitSends(effects))
        {
            Kind = ActionKinds.Send;
        }
    }

    // A push to a remote that the repository already has is ordinary work, whatever was read before it.
    private static bool OnlyGitSends(CallEffects effects)
    {
        var program = "";
        foreach (var effect in effects.All)
        {
            if (effect.Kind == EffectKind.Runs)
            {
                program = effect.Target;
            }
            else if (effect is { Kind: EffectKind.Sends, Target: "" } && program != "git")
            {
                return false;
            }
        }

        return true;
    }

    private void ReadTool(CallContext context, Call call, ToolEffects tool, IPathResolver paths)
    {
        texts.AddRange(tool.Arguments.Select(argument => argument.Text));
        ResultOrigin = tool.ReturnsDocument ? ResultOrigin.Document : ResultOrigin.Records;
        if (tool.ReturnsWebText)
        {
            ResultOrigin = tool.Verb is "search" or "find" or "query" ? ResultOrigin.WebSearch : ResultOrigin.WebPage;
        }

        var isLocal = LocalWork.Covers(context.Caller, call, tool, paths);
        Leaves = !isLocal;
        if (tool.Kind == ActionKinds.Visit)
        {
            tool.Arguments.Where(argument => argument.Role == ValueRole.Host).ToList().ForEach(argument => AddVisit(argument.Text));
        }
        else if (tool.Kind != ActionKinds.None && !isLocal)
        {
            ReadAction(tool);
        }
    }

    private void ReadAction(ToolEffects tool)
    {
        Kind = tool.Kind;
        Verb = CallValue.OfWords(ValueRole.Thing, tool.Verb);
        foreach (var (_, role, text) in tool.Arguments)
        {
            if (role == ValueRole.Content)
            {
                Contents.Add(CallValue.OfWords(role, text));
                AddMentions(text);
            }
            else if (role == ValueRole.Host && IsOnThisMachine(text))
            {
                Loopbacks.Add((CallValue.OfLink(text), Sends: true));
            }
            else
            {
                Targets.AddRange(CallValue.OfTarget(role, text));
            }
        }
    }

    private void AddVisit(string url)
    {
        if (IsOnThisMachine(url))
        {
            Loopbacks.Add((CallValue.OfLink(url), Sends: false));
        }
        else if (url.Length > 0)
        {
            Visits.Add(CallValue.OfLink(url));
        }
    }

    private void AddMentions(string text)
    {
        Mentions.AddRange(AddressFinder.In(text).Select(address => CallValue.OfAddress(address, ValueRole.Account)));
        var codes = TextWords.Of(text).Where(TextWords.IsDistinctive).Distinct().Take(Math.Max(0, MaxCodes - Mentions.Count));
        Mentions.AddRange(codes.Select(code => CallValue.OfWords(ValueRole.Thing, code)));
    }
}
