using Estoppl.Policy;

namespace Estoppl.Proxy;

/// <summary>
/// Takes the paths of a recorded call as they were written. The files may have changed since, or be on another machine, so no link
/// is followed and no script is opened. Placeholders stand for the home folder and for a working folder that was not recorded.
/// </summary>
internal sealed class WrittenPaths(bool isWindows) : IPathResolver
{
    private const string HomeStep = "/\uE000";
    private const string UnknownStep = "/\uE001";

    // Deep enough that the ".." of a relative path can be counted afterwards.
    private const int UnknownDepth = 12;

    private static readonly WrittenPaths OnWindows = new(isWindows: true);
    private static readonly WrittenPaths OnUnix = new(isWindows: false);

    public string Home { get; } = (isWindows ? "C:" : "") + HomeStep;

    public string CurrentFolder { get; } = string.Concat(Enumerable.Repeat(UnknownStep, UnknownDepth));

    public bool IsWindows => isWindows;

    public bool IgnoresCase => false;

    public static WrittenPaths For(Call call) =>
        (call.WorkingFolder ?? call.Project) is [_, ':', ..] or ['\\', '\\', ..] ? OnWindows : OnUnix;

    public string? ReadLink(string path) => null;

    /// <summary>The text with <c>~</c> for the home folder, and relative again where the working folder is not known.</summary>
    public string Show(string text)
    {
        var depth = 0;
        while (depth < UnknownDepth && text.StartsWith(UnknownStep, StringComparison.Ordinal))
        {
            text = text[UnknownStep.Length..];
            depth++;
        }

        if (depth > 0)
        {
            var relative = string.Concat(Enumerable.Repeat("../", UnknownDepth - depth)) + text.TrimStart('/');
            return relative.Length == 0 ? "." : relative;
        }

        return text.Replace(CurrentFolder, ".").Replace(Home, "~");
    }
}
