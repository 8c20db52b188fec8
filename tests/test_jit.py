from prosody.jit import compiled


def test_a_function_compiles_with_nowhere_to_keep_it():
    made = {}
    exec("def twice(x): return 2 * x", made)  # With no file, numba finds no folder either.
    assert compiled(made["twice"])(21) == 42
