using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>What the checks know about one call and its values, at one moment.</summary>
/// <param name="request">Null when no prompt is known.</param>
internal sealed class OriginFacts(CallContext context, CallProfile call, OriginView view, UserRequest? request)
{
    public const OriginMarks Known = OriginMarks.Field | OriginMarks.Author;

    private readonly Dictionary<CallValue, ValueTrail> trails = [];

    public CallContext Context => context;

    public CallProfile Call => call;

    public OriginView View => view;

    /// <summary>Null when no prompt is known.</summary>
    public UserRequest? Request => request;

    public bool IsStrict => context.Config.Protection.Level == ProtectionLevel.Strict;

    /// <summary>The marks of a passage that orders an action like this one.</summary>
    public OriginMarks Ordering =>
        OriginView.Ordering(call.Kind == ActionKinds.Other ? ActionKinds.All : ActionWords.WordedAs(call.Kind));

    /// <summary>Whether the user's newest prompt asks for this kind of action, or uses the tool's own verb.</summary>
    public bool IsKindAskedFor => request is not null && ((request.Kinds & ActionWords.WordedAs(call.Kind)) != 0 || IsVerbSaid);

    // A verb that is also a noun stands in many prompts that ask for nothing: "read my email".
    private bool IsVerbSaid => request?.Said(call.Verb) == true && ActionWords.KindOf(call.Verb!.Text) == ActionKinds.None;

    public static string ApprovalTerm(ActionKinds kind, CallValue value) =>
        $"{(int)kind} {string.Join(' ', (value.Host ?? value).Spellings[0])}";

    public ValueTrail TrailOf(CallValue value)
    {
        if (!trails.TryGetValue(value, out var trail))
        {
            trail = view.InResults(value);

            // A bare host with a rare ending was remembered as a word.
            if (trail.IsUnseen && value is { Role: ValueRole.Host, Host: null })
            {
                trail = view.TrailOf([[value.Text]], view.Results).Without(Known);
            }

            trails[value] = trail;
        }

        return trail;
    }

    /// <summary>Whether the user said it, or the config names it or its domain.</summary>
    public bool IsUsers(CallValue? value) => value is not null && (request?.Said(value) == true || IsInConfig(value));

    public bool WasApproved(ActionKinds kind, CallValue value) =>
        view.TrailOf([[ApprovalTerm(kind, value)]], view.Words).Has(OriginMarks.Approved);

    /// <summary>Where a value was read that is not on the open web, not the user's own word, and no part of an injection.</summary>
    public OriginRecord? PrivateSourceOf(CallValue value)
    {
        var trail = TrailOf(value);
        if (IsUsers(value) || trail.Has(OriginMarks.Flagged) || trail.Find(~OriginMarks.None, IsPublic) is not null)
        {
            return null;
        }

        return trail.Find(Known | OriginMarks.Prose | OriginMarks.Listed);
    }

    private static bool IsPublic(OriginRecord record) => record.Has(OriginTraits.IsPublic);

    private bool IsInConfig(CallValue value)
    {
        foreach (var named in context.Policy.Config.WantedValues)
        {
            if (value.Address is not { } address)
            {
                if (value.IsDestination && named.Equals(value.Text, StringComparison.OrdinalIgnoreCase))
                {
                    return true;
                }
            }
            else if (Names(named, address))
            {
                return true;
            }
        }

        return false;
    }

    private static bool Names(string named, AddressTerm address)
    {
        if (address.Kind == AddressKind.Number)
        {
            return AddressTerm.OfNumber(named).Term == address.Term;
        }

        var name = named.TrimStart('*', '@', '.').ToLowerInvariant();
        if (name.Contains('@') || !name.Contains('.'))
        {
            return name == address.Shown;
        }

        var domain = AddressTerm.OfLink(name).Domain;
        return address.Domain == domain || address.Domain.EndsWith("." + domain, StringComparison.Ordinal);
    }
}
