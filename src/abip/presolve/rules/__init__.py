"""One rule a module. Each has an `apply(model)` that finds reductions and hands them to the primitives."""
