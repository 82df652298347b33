// f64 functions for the host's objectives. AssemblyScript compiles its Math into the module as plain arithmetic,
// so unlike JavaScript's it gives the same bits everywhere.

export function scalarLog(x: f64): f64 {
  return Math.log(x);
}

export function scalarExp(x: f64): f64 {
  return Math.exp(x);
}
