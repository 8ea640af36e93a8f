using Estoppl.Server.Team;

namespace Estoppl.Server.Gateway;

/// <summary>The calls of a reply, put together from a stream's pieces.</summary>
internal sealed class ToolCalls
{
    public const int MaxCount = 128;

    private readonly Dictionary<long, ToolCall> byIndex = [];

    public List<ToolCall> All { get; } = [];

    public void Add(JsonBody part, bool isChunk)
    {
        var index = isChunk ? part.Number("index", 0, MaxCount - 1) : null;
        var call = isChunk ? FindOpen(part, index) : null;
        if (call is null || call.EndsBefore(part))
        {
            if (All.Count == MaxCount)
            {
                throw part.Bad("id", $"starts a call after {MaxCount} others");
            }

            call = new ToolCall();
            All.Add(call);
        }

        if (index is not null)
        {
            byIndex[index.Value] = call;
        }

        call.Add(part);
    }

    /// <summary>Gemini signs only the first of parallel calls, and refuses a turn whose first call is unsigned.</summary>
    public void Remove(ToolCall refused)
    {
        var wasFirst = All[0] == refused;
        All.Remove(refused);
        if (wasFirst && All.Count > 0)
        {
            refused.Extras.Keep(name => name == ExtraFields.Signatures);
            All[0].Extras.Replace(refused.Extras.AddTo(All[0].Extras.ToJson()));
        }
    }

    // Gemini sends no index. Its piece belongs to the call with the same id, or else to the last one.
    private ToolCall? FindOpen(JsonBody part, long? index)
    {
        if (index is not null)
        {
            return byIndex.GetValueOrDefault(index.Value);
        }

        var id = part.NonEmptyText("id", int.MaxValue);
        return All.FindLast(call => call.Id == id) ?? All.LastOrDefault();
    }
}
