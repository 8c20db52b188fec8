"""The Hydra configs, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import hydra
from omegaconf import OmegaConf

_PACKAGE = Path(__file__).parent.parent
CONFIG_FOLDER = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"
"""The top-level `conf/`, which a wheel carries inside the package."""


def compose(overrides: Sequence[str]) -> dict[str, Any]:
    """Return the resolved config for overrides such as `model=target`."""
    with hydra.initialize_config_dir(str(CONFIG_FOLDER), version_base="1.3"):
        config = hydra.compose("config", list(overrides))
    return OmegaConf.to_container(config, resolve=True, throw_on_missing=True)  # type: ignore[return-value]
