"""An untrained model from the config, with any members that come from earlier runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyError
from prosody.models.registry import build_model, model_names
from prosody.run import Run, load_run


def _earlier_runs(members: Sequence[Any], speakers: Sequence[str]) -> dict[int, Run]:
    runs = {}
    for place, member in enumerate(members):
        named = not isinstance(member, str) or member in model_names()
        if named or not (Path(member).exists() or "/" in member):
            continue
        runs[place] = load_run(member)
        known = runs[place].model.speakers.names
        if known != list(speakers):
            raise ProsodyError(
                f"{member} has the speakers {', '.join(known)}, but the corpus has "
                f"{', '.join(speakers)}. Combine runs that were trained on this corpus."
            )
    return runs


def assemble(
    config: Mapping[str, Any], speakers: Sequence[str], corpus: PreparedCorpus | None = None
) -> Run:
    """Return the run that the config's `model`, `encoder` and `timing` describe."""
    options = dict(config["model"])
    tune, members = options.pop("tune", False), options.get("members")
    earlier = _earlier_runs(members, speakers) if isinstance(members, list) else {}
    if earlier:
        options["members"] = members = list(options["members"])
        options["frozen"] = [] if tune else list(earlier)
        for place, run in earlier.items():
            members[place] = run.architecture["model"] | {"encoder": run.architecture["encoder"]}
    architecture = {"model": options, "encoder": config["encoder"], "timing": config["timing"]}
    language, inventory = (corpus.language, corpus.inventory) if corpus else (None, None)
    model = build_model(speakers, **architecture, language=language, inventory=inventory)
    for place, run in earlier.items():
        state = run.model.state_dict()
        pitch = {name: x for name, x in state.items() if not name.startswith("timing.")}
        model.inner()[place].load_state_dict(pitch)
    return Run(model, architecture, {})
