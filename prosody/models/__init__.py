"""One Lightning module a file. `registry.build_model` builds any of them by name."""
