using System.Runtime.CompilerServices;
using Estoppl.Clients;

// Release 1.0 had this type here, and programs that were compiled against it look for it here.
[assembly: TypeForwardedTo(typeof(ShellWord))]
