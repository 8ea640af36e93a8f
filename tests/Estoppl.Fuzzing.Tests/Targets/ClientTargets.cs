using Estoppl.Clients;
using Estoppl.Clients.Catalog;
using Estoppl.Clients.Documents;
using Estoppl.Clients.Entries;
using Estoppl.Clients.Wrapping;

namespace Estoppl.Fuzzing.Tests;

internal static class ClientTargets
{
    public static Target[] All =>
    [
        new("client-json", input => WrapAndUnwrap(input, isToml: false),
            """
            { // Mine, é
              "mcpServers": {
                "a": { "command": "npx", "args": ["-y", /* why */ "pkg",], "env": { "K": "v" } },
                "b": { "command": "uvx" },
              }
            }
            """,
            """{"servers":{"r":{"type":"http","url":"https://a.example/mcp","headers":{"Authorization":"Bearer ${TOKEN}"}}}}""",
            """{"context_servers":{"z":{"command":{"path":"node","args":[]}},"w":{"command":"estoppl","args":["start","--","x"]}}}"""),
        new("client-toml", input => WrapAndUnwrap(input, isToml: true),
            "# Mine\r\n[mcp_servers.a]\r\ncommand = 'npx' # why\r\nargs = [\r\n  \"-y\",\r\n]\r\n[mcp_servers.a.env]\r\nK = \"v\"\r\n",
            "mcp_servers.b.command = \"uvx\"\nmcp_servers.\"c d\" = { command = \"\"\"x\"\"\", args = [] }\n[[other]]\nn = 1",
            "[mcp_servers.r]\nurl = \"https://a.example/mcp\"\n[mcp_servers.r.http_headers]\nX-Key = \"v\"\n"),
    ];

    private static void WrapAndUnwrap(byte[] input, bool isToml)
    {
        if (Input.Unless<ClientFileException, Document>(() => new Document(input.AsText(), isToml)) is not { } original)
        {
            return;
        }

        var options = new WrapOptions("/bin/estoppl", "/project/estoppl.toml");
        var wrapper = new DocumentWrapper(KnownClients.Other, original);
        var wrapped = wrapper.Wrap(original, options);
        if (ServerEntry.AllIn(original, KnownClients.Other).TrueForAll(entry => entry.Start is null))
        {
            Assert.Equal(
                wrapped.Servers.Count(server => server.Status == ServerStatus.Guarded),
                ServerEntry.AllIn(wrapped.Document, KnownClients.Other).Count(entry => entry.Start is not null));
            Assert.Equal(wrapped.Document.Text, wrapper.Wrap(wrapped.Document, options).Document.Text);
            Assert.Equal(original.Text, wrapper.Unwrap(wrapped.Document, _ => true).Document.Text);
        }

        var withoutBackup = new DocumentWrapper(KnownClients.Other).Unwrap(wrapped.Document, _ => true).Document;
        Assert.Equal(wrapped.Servers.Count, ServerEntry.AllIn(withoutBackup, KnownClients.Other).Count);
    }
}
