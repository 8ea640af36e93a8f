namespace Estoppl.Policy;

/// <summary>The <c>[check]</c> table.</summary>
/// <param name="OnlyNotesUnknown">Tools and fields that no pinned tool has are precautions, and not mistakes.</param>
internal sealed record CheckSettings(bool OnlyNotesUnknown)
{
    public static readonly string[] Keys = ["unknown_names"];

    public static CheckSettings Read(ConfigTable table)
    {
        table.AllowOnly(Keys);
        return new(table["unknown_names"]?.AsChoice("fail", "note") == "note");
    }
}
