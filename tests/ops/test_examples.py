import doctest
import inspect

import pytest
import torch

from prosody import ops


@pytest.mark.parametrize("name", ops.__all__)
def test_the_docstrings_example_gives_what_it_shows(name):
    documented = getattr(ops, name)
    (example, *_) = doctest.DocTestFinder().find(documented, globs={"torch": torch, "ops": ops})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0
    if inspect.isfunction(documented) and not name.endswith("_path"):
        assert "Reference:" in documented.__doc__
