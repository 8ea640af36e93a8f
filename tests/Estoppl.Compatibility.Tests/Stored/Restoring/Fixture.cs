namespace Estoppl.Compatibility.Tests.Stored;

/// <summary>One home folder as a release left it, with what that release printed for it. See Fixtures/README.md.</summary>
internal sealed class Fixture
{
    private static readonly string Root = Repository.PathOf("tests/Estoppl.Compatibility.Tests/Stored/Fixtures");

    private readonly string folder;
    private readonly JsonNode recording;

    public Fixture(string release, string name)
    {
        folder = Path.Combine(Root, release, name);
        recording = JsonNode.Parse(File.ReadAllText(PathOf("recording.json")));
        Corrections.Apply(release, name, recording);
    }

    public static TheoryData<string> Releases => [.. ReleaseNames];

    /// <summary>Each release, with the name of each of its team fixtures.</summary>
    public static MatrixTheoryData<string, string> Teams => new(ReleaseNames, ["team-sqlite", "team-postgres"]);

    public DateTimeOffset RecordedAt => (DateTimeOffset)recording["recorded_at"];

    public JsonNode Facts => recording["facts"];

    public JsonArray Commands => recording["commands"].AsArray();

    public JsonArray Replies => recording["replies"].AsArray();

    private static IEnumerable<string> ReleaseNames => Directory.GetDirectories(Root).Select(Path.GetFileName).Order();

    /// <summary>An id, key or address that the recorder noted.</summary>
    public string this[string fact] => (string)Facts[fact];

    public string PathOf(string name) => Path.Combine(folder, name);
}
