using Estoppl.Cli.Terminal;
using Estoppl.Cli.Watching;
using Estoppl.Ledger;
using Estoppl.Policy;
using Estoppl.Proxy;

namespace Estoppl.Cli.Reviewing;

internal enum ReviewStep
{
    Reading,

    /// <summary>The reviewer types the end of the call's id.</summary>
    Confirming,
    ReasonToApprove,
    ReasonToDeny,

    /// <summary>The id was mistyped, or the review ended during the answer. Further typing must not act as commands.</summary>
    Interrupted,
}

/// <summary>
/// The state of the interactive review, and what each key does. Two rules make sure that the approved call is the one that was read.
/// The selection is a call rather than a row, so a change in the queue cannot move it. And approving requires typing the end of
/// that call's id, which a stray or pasted key does not supply.
/// </summary>
internal sealed class ReviewSession(Reviewer reviewer)
{
    private ReviewCard? card;
    private int cardWidth;
    private int pageHeight = 1;
    private int scroll;
    private bool hasSeenArguments;

    public List<PendingReview> Queue { get; private set; } = [];

    /// <summary>It stays when its review ends elsewhere, and then is no longer in the queue.</summary>
    public PendingReview? Selected { get; private set; }

    public int SelectedIndex => Queue.FindIndex(review => review.Call.EventId == Selected?.Call.EventId);

    public ReviewStep Step { get; private set; }

    /// <summary>How far the answer that is being given will reach.</summary>
    public AnswerScope Scope { get; private set; }

    /// <summary>How far it could reach. Set while the reason is typed.</summary>
    public AnswerChoices? Choices { get; private set; }

    /// <summary>Set while the standing answers are shown in place of the selected call.</summary>
    public AnswerList? Standing { get; private set; }

    public string Typed { get; private set; } = "";

    public string Code => Selected is { Call.EventId: var id } ? id[Math.Max(0, id.Length - CallIds.FewestCharacters)..] : "";

    public Line Message { get; private set; } = "";

    public int LinesBelow => Math.Max(0, (card?.Lines.Count ?? 0) - scroll - pageHeight);

    public List<Line> Answers { get; } = [];

    public bool HasQuit { get; private set; }

    private bool IsOpen => SelectedIndex >= 0;

    public void Refresh()
    {
        var wasOpen = IsOpen;
        Queue = reviewer.Pending();
        if (Selected is null)
        {
            Select(Queue.FirstOrDefault());
        }
        else if (IsOpen)
        {
            var current = Queue[SelectedIndex];
            if (current.Call.Later.Count != Selected.Call.Later.Count || current.HasHoldEnded != Selected.HasHoldEnded)
            {
                card = null;
            }

            Selected = current;
        }
        else if (wasOpen)
        {
            var answer = reviewer.Find(Selected.Call.EventId)?.Review;
            var ending = answer is null ? CallWording.Status(ReviewStatus.Expired) : CallWording.Step(answer);
            Message = new Line($"The review of {CallIds.ShortForm(Selected.Call.EventId)} has ended: ", Tone.Strong).Add(ending);
            if (Step != ReviewStep.Reading)
            {
                Step = ReviewStep.Interrupted;
            }
        }

        if (Queue.Count == 0)
        {
            Select(null);
        }
    }

    /// <summary>The part of the selected call's card that is scrolled into view. What it returns counts as seen.</summary>
    public IEnumerable<Line> Show(int width, int height)
    {
        if (Selected is null)
        {
            return [];
        }

        if (card is null || cardWidth != width)
        {
            card = ReviewCard.Render(Selected, reviewer.CallsBefore(Selected.Call), width);
            cardWidth = width;
        }

        pageHeight = height;
        scroll = Math.Clamp(scroll, 0, Math.Max(0, card.Lines.Count - height));
        hasSeenArguments |= scroll + height >= card.ArgumentsEnd;
        return card.Lines.Skip(scroll).Take(height);
    }

    public void Press(ConsoleKeyInfo key)
    {
        if (Standing is not null)
        {
            PressInList(Standing, key);
        }
        else if (Step == ReviewStep.Reading)
        {
            PressWhileReading(key);
        }
        else if (key.Key == ConsoleKey.Escape || (key.Key == ConsoleKey.Enter && Step == ReviewStep.Interrupted))
        {
            Step = ReviewStep.Reading;
        }
        else if (Step == ReviewStep.Confirming)
        {
            Confirm(char.ToLowerInvariant(key.KeyChar));
        }
        else if (key.Key == ConsoleKey.Enter)
        {
            Answer(approve: Step == ReviewStep.ReasonToApprove);
        }
        else if (key.Key == ConsoleKey.Tab && Choices is not null)
        {
            Scope = Choices.After(Scope);
        }
        else if (key.Key == ConsoleKey.Backspace)
        {
            var lastLength = Typed is [.., var last] && char.IsLowSurrogate(last) ? 2 : 1;
            Typed = Typed[..Math.Max(0, Typed.Length - lastLength)];
        }
        else if (!char.IsControl(key.KeyChar) && Typed.Length < ReviewQueue.MaxReasonLength)
        {
            Typed += key.KeyChar;
        }
    }

    private void PressWhileReading(ConsoleKeyInfo key)
    {
        if (IsOpen)
        {
            Message = "";
        }

        switch (key.Key, key.KeyChar)
        {
            case (_, 'q' or '\u0004'):
                HasQuit = true;
                break;
            case (ConsoleKey.DownArrow or ConsoleKey.Tab, _) or (_, 'j'):
                Move(1);
                break;
            case (ConsoleKey.UpArrow, _) or (_, 'k'):
                Move(-1);
                break;
            case (ConsoleKey.PageDown, _) or (_, ' '):
                scroll += pageHeight;
                break;
            case (ConsoleKey.PageUp, _) or (_, 'b'):
                scroll -= pageHeight;
                break;
            case (ConsoleKey.Home, _) or (_, 'g'):
                scroll = 0;
                break;
            case (ConsoleKey.End, _) or (_, 'G'):
                scroll = card?.Lines.Count ?? 0;
                break;
            case (_, 's'):
                Standing = new AnswerList(reviewer);
                break;
            case (_, 'a') when IsOpen && Selected!.NeedsTeamReviewer:
                Message = new Line("Only one of the team's reviewers can approve this call. Here it can be denied.", Tone.Caution);
                break;
            case (_, 'a') when IsOpen && !hasSeenArguments:
                Message = new Line("The arguments go on below. Read to their end first: Space scrolls.", Tone.Caution);
                break;
            case (_, 'a') when IsOpen:
                Step = ReviewStep.Confirming;
                Typed = "";
                break;
            case (_, 'd') when IsOpen:
                AskForReason(approve: false);
                break;
        }
    }

    private void PressInList(AnswerList list, ConsoleKeyInfo key)
    {
        switch (key.Key, key.KeyChar)
        {
            case (_, 'q' or '\u0004'):
                HasQuit = true;
                break;
            case (ConsoleKey.Escape, _) or (_, 's'):
                Standing = null;
                break;
            case (ConsoleKey.DownArrow or ConsoleKey.Tab, _) or (_, 'j'):
                list.Move(1);
                break;
            case (ConsoleKey.UpArrow, _) or (_, 'k'):
                list.Move(-1);
                break;
            case (_, 'r') when !list.IsEmpty:
                TryToRecord(list.RevokeSelected);
                break;
        }
    }

    private void Confirm(char letter)
    {
        Typed += letter;
        if (Typed == Code)
        {
            AskForReason(approve: true);
        }
        else if (!Code.StartsWith(Typed, StringComparison.Ordinal))
        {
            Step = ReviewStep.Interrupted;
            Message = new Line($"Not approved: this call's id ends in {Code}.", Tone.Caution);
        }
    }

    private void AskForReason(bool approve)
    {
        Step = approve ? ReviewStep.ReasonToApprove : ReviewStep.ReasonToDeny;
        Choices = AnswerChoices.Of(Selected!, approve, reviewer);
        Scope = AnswerScope.Once;
        Typed = "";
    }

    private void Answer(bool approve)
    {
        Step = ReviewStep.Reading;
        var id = Selected!.Call.EventId;
        if (TryToRecord(() => AnswerWording.Confirmation(reviewer.Answer(id, approve, Scope, Typed))))
        {
            Select(null);
            Refresh();
        }
    }

    private bool TryToRecord(Func<Line> record)
    {
        try
        {
            Message = record();
            Answers.Add(Message);
            return true;
        }
        catch (Exception failure) when (failure is ReviewException or LedgerException or ConfigException or ConfigConflictException)
        {
            Message = new Line(failure.Message, Tone.Bad);
            return false;
        }
    }

    private void Move(int rows)
    {
        if (Queue.Count > 0)
        {
            Select(Queue[IsOpen ? (SelectedIndex + rows + Queue.Count) % Queue.Count : 0]);
            Message = "";
        }
    }

    private void Select(PendingReview? review)
    {
        Selected = review;
        card = null;
        scroll = 0;
        hasSeenArguments = false;
    }
}
