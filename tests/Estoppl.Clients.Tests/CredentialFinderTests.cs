using Estoppl.Clients.Secrets;

namespace Estoppl.Clients.Tests;

public sealed class CredentialFinderTests
{
    /// <summary>The secret part of each text stands between « and ».</summary>
    [Theory]
    [InlineData("GITHUB_PERSONAL_ACCESS_TOKEN", "«made-up-0123456789»")]
    [InlineData("PGPASSWORD", "«x1»")]
    [InlineData("DB_PASS", "«pa$$ word»")]
    [InlineData("apiKey", "«abcdefgh»")]
    [InlineData("AWS_SECRET_ACCESS_KEY", "«/JalrXUtnMadeUp/K7MDENG/bPxRfiCYMADEUPKEY»")]
    [InlineData("Authorization", "Bearer «abc.def»")]
    [InlineData("X-Api-Key", "«0123456789abcdef»")]
    [InlineData("Cookie", "«a=1; b=2»")]
    [InlineData("--api-key", "«0123456789abcdef»")]
    [InlineData("", "--token=«0123456789abcdef»")]
    [InlineData("", "SLACK_BOT_TOKEN=«0123456789abcdef»")]
    [InlineData("", "--env=API_TOKEN=«0123456789abcdef»")]
    [InlineData("--header", "Authorization: Bearer «0123456789abcdef»")]
    [InlineData("", "postgresql://app:«p@ss1»@db.example.com:5432/shop")]
    [InlineData("DATABASE_URL", "mysql://app:«hunter2»@localhost/shop?ssl=true")]
    [InlineData("", "https://mcp.example.com/sse?profile=work&api_key=«0123456789abcdef»")]
    [InlineData("", "https://mcp.example.com/s/«MWQ2ZjA1NTUtbWFkZS11cA==»/mcp")]
    [InlineData("SENTRY_DSN", "https://«0123456789abcdef0123456789abcdef»@ingest.example.com/1")]
    [InlineData("", "é; exec server --x «ghp_Zq3vT8mK1xR7bN4cW9yH2sL6dF0jP5aG8uEo»")]
    public void The_secret_part_of_a_setting_is_found(string name, string marked)
    {
        var text = marked.Replace("«", "").Replace("»", "");

        var found = CredentialFinder.Find(name, text);

        Assert.NotNull(found);
        Assert.Equal(marked, text.Insert(found.End, "»").Insert(found.Start, "«"));
    }

    [Theory]
    [InlineData("MAX_TOKENS", "40960000")]
    [InlineData("TOKEN_URL", "https://login.example.com/oauth/token")]
    [InlineData("SSH_KEY_PATH", "/home/user/.ssh/id_ed25519")]
    [InlineData("GOOGLE_APPLICATION_CREDENTIALS", "/home/user/Keys/service.json")]
    [InlineData("JIRA_PROJECT_KEY", "SHOP")]
    [InlineData("AUTH_MODE", "client_credentials")]
    [InlineData("USE_PASSWORD", "false")]
    [InlineData("STRIPE_PUBLIC_KEY", "abcdefghijk")]
    [InlineData("GIT_AUTHOR_NAME", "Release Robot")]
    [InlineData("PWD", "project")]
    [InlineData("API_TOKEN", "")]
    [InlineData("API_TOKEN", "${env:API_TOKEN}")]
    [InlineData("API_TOKEN", "${input:api-token}")]
    [InlineData("API_TOKEN", "$API_TOKEN")]
    [InlineData("API_TOKEN", "{file:~/.token}")]
    [InlineData("API_TOKEN", "op://vault/item/token")]
    [InlineData("API_TOKEN", "estoppl-secret-0123456789abcdef")]
    [InlineData("Authorization", "Bearer ${API_TOKEN}")]
    [InlineData("", "postgresql://app:${DB_PASSWORD}@localhost/shop")]
    [InlineData("", "@modelcontextprotocol/server-filesystem@2025.8.21")]
    [InlineData("--from", "git+https://example.com/tools/server@0123456789abcdef0123456789abcdef01234567")]
    [InlineData("", "https://mcp.example.com/v1/mcp?toolsets=issues")]
    public void A_setting_or_a_clients_variable_is_left(string name, string text) => Assert.Null(CredentialFinder.Find(name, text));
}
