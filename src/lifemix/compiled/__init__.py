"""Machine code from the library's own NumPy formulas, so that each is still written once.

A formula is run on symbols (`trace`), its operations are written out for LLVM on eight numbers at a time (`assembly`),
and the result is cached and loaded (`machine`). `kernels` has the two shapes of loop that the estimators need. A
formula that cannot be traced runs in NumPy.
"""
