"""JAX functions as the engine's graphs. Only this package and the `_from_*` modules need JAX.

In order, each importing only from those before it: `values`, `program`, `savings`, `builder`, `known`, the rules
(`elementwise`, `movement`, `indexing`, `reductions`, `matrices`), `loops`, `interpreter`, `function`, `check`,
`formula` and `density`.
"""
