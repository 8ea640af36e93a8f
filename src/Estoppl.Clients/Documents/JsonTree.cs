using System.Text;
using System.Text.Json;

namespace Estoppl.Clients.Documents;

/// <summary>Reads JSON, with the comments and trailing commas that several clients allow.</summary>
internal ref struct JsonTree
{
    // Each value takes some 200 bytes in the tree, and an edit holds several trees at once.
    private const int MaxValues = 1_000_000;

    private readonly byte[] bytes;
    private Utf8JsonReader reader;
    private int values;
    private int bytesPassed;
    private int charactersPassed;

    private JsonTree(string text)
    {
        bytes = Encoding.UTF8.GetBytes(text);
        reader = new Utf8JsonReader(bytes, new JsonReaderOptions
        {
            CommentHandling = JsonCommentHandling.Skip,
            AllowTrailingCommas = true,
            MaxDepth = Document.MaxDepth,
            // Without this the reader refuses a file that is empty or holds only comments, which clients accept.
            AllowMultipleValues = true,
        });
    }

    public static Node Parse(string text)
    {
        try
        {
            return new JsonTree(text).ReadRoot();
        }
        catch (JsonException failure)
        {
            var cause = failure.Message.Split(" LineNumber:")[0];
            throw new ClientFileException($"not valid JSON: {cause}", (int)(failure.LineNumber ?? 0) + 1);
        }
    }

    private Node ReadRoot()
    {
        if (!reader.Read())
        {
            return new Node(NodeKind.Table, default);
        }

        if (reader.TokenType != JsonTokenType.StartObject)
        {
            throw new ClientFileException("not a client's config, which is one JSON object.", CurrentLine());
        }

        var root = ReadValue();
        return reader.Read() ? throw new ClientFileException("not valid JSON: text follows the closing brace.", CurrentLine()) : root;
    }

    private Node ReadValue()
    {
        if (++values > MaxValues)
        {
            throw new ClientFileException($"the file has more values than the limit of {MaxValues:N0}.", CurrentLine());
        }

        var start = Offset(reader.TokenStartIndex);
        if (reader.TokenType is not (JsonTokenType.StartObject or JsonTokenType.StartArray))
        {
            var text = reader.TokenType == JsonTokenType.String ? ReadString() : null;
            return new Node(text is null ? NodeKind.Other : NodeKind.String, new Extent(start, Offset(reader.BytesConsumed)), text);
        }

        var node = new Node(reader.TokenType == JsonTokenType.StartObject ? NodeKind.Table : NodeKind.List, default);
        while (Advance() is not (JsonTokenType.EndObject or JsonTokenType.EndArray))
        {
            node.Slots.Add(node.Kind == NodeKind.Table ? ReadMember(node.Slots) : new Slot("", ReadValue()) { Run = node.Slots });
        }

        node.Extent = new Extent(start, Offset(reader.BytesConsumed));
        return node;
    }

    private Slot ReadMember(List<Slot> run)
    {
        var key = new Extent(Offset(reader.TokenStartIndex), Offset(reader.TokenStartIndex + reader.ValueSpan.Length + 2));
        var name = ReadString() ?? Encoding.UTF8.GetString(reader.ValueSpan);
        Advance();
        return new Slot(name, ReadValue()) { Start = key.Start, Keys = { key }, Run = run };
    }

    private JsonTokenType Advance() =>
        reader.Read() ? reader.TokenType : throw new ClientFileException("not valid JSON: the file ends too early.", CurrentLine());

    // JavaScript clients save text cut in the middle of an emoji as half a surrogate pair, which .NET will not decode.
    private string? ReadString()
    {
        try
        {
            return reader.GetString();
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    // The reader counts bytes and edits count characters. Offsets are asked for in order, so each byte is counted once.
    private int Offset(long byteOffset)
    {
        charactersPassed += Encoding.UTF8.GetCharCount(bytes, bytesPassed, (int)byteOffset - bytesPassed);
        bytesPassed = (int)byteOffset;
        return charactersPassed;
    }

    private int CurrentLine() => bytes.AsSpan(0, (int)reader.TokenStartIndex).Count((byte)'\n') + 1;
}
