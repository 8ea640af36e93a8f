namespace Estoppl.Ledger;

/// <summary>The machine whose ledger holds a call, as its team server knows it. This is no part of the signed entry.</summary>
/// <param name="Name">No other machine of the organisation has it.</param>
/// <param name="Person">Who uses the machine, if that is known.</param>
public sealed record CallMachine(long Id, string Name, string? Person);
