using System.Text.RegularExpressions;

namespace Estoppl.Architecture.Tests;

/// <summary>Calls that work on Linux, where the tests run, and fail on Windows. Each has one place that makes it safely.</summary>
public class PortabilityTests
{
    [Theory]
    [InlineData(@"(?<![\w.])(System\.IO\.)?(File\.Move|File\.Replace|Directory\.Move)\(", "SharedFile.cs")]
    [InlineData(@"\bSpecialFolder\.UserProfile\b", "UserHome.cs")]
    public void Only_the_helper_makes_the_call(string call, string helper)
    {
        var callers = Directory.EnumerateFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories)
            .Where(file => Regex.IsMatch(File.ReadAllText(file), call));

        Assert.Equal([helper], callers.Select(Path.GetFileName));
    }
}
