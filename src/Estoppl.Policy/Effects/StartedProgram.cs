namespace Estoppl.Policy;

/// <summary>A program or shell built-in that a command starts.</summary>
/// <param name="Depth">How many other programs stand between the command line and this one, as <c>sudo</c> does.</param>
/// <param name="Words">Its name and arguments, after expansion.</param>
public sealed record StartedProgram(int Depth, IReadOnlyList<string> Words)
{
    /// <summary>Stands in a word wherever its value is known only once the command runs.</summary>
    public const char Unknown = Argument.Gap;

    internal static StartedProgram Of(Invocation invocation)
    {
        var depth = 0;
        for (var parent = invocation.Parent; parent is not null; parent = parent.Parent)
        {
            depth++;
        }

        return new StartedProgram(depth, [invocation.Name.Text, .. invocation.Arguments.Select(argument => argument.Text)]);
    }
}
