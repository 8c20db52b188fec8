"""The model that a config starts from: a new one, one with earlier members, or an earlier run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from prosody.corpus.store import PreparedCorpus
from prosody.errors import ProsodyError
from prosody.models.network import Network
from prosody.models.registry import build_model, model_names
from prosody.run import Run, build_described, load_run
from prosody.training.config import chosen_values

BUNDLED = "bundled"
_SECTIONS = ("model", "encoder", "timing")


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


def _continued(config: Mapping[str, Any], corpus: PreparedCorpus | None) -> Run:
    """Return the run of `init_from`, with any options that change no weight's shape."""
    source, code = config["init_from"], corpus.language.code if corpus else None
    run = load_run(None if source == BUNDLED else source, language=code)
    changes = {
        key: value
        for key, value in chosen_values(config).items()
        for section, _, name in [key.partition(".")]
        if section in _SECTIONS and run.architecture[section].get(name) != value
    }
    if changes:
        architecture = {section: dict(run.architecture[section]) for section in _SECTIONS}
        for key, value in changes.items():
            section, _, name = key.partition(".")
            architecture[section][name] = value
        try:
            model = build_described(run.describe() | {"architecture": architecture})
            model.load_state_dict(run.model.state_dict())
        except (ProsodyError, RuntimeError) as error:
            raise ProsodyError(
                f"The weights of init_from={source} do not fit {', '.join(changes)}. "
                "Leave that out: the model is that of init_from."
            ) from error
        run = Run(model, architecture, {})
    if corpus and corpus.language.lexicon:
        run.model.language = corpus.language
    return Run(run.model, run.architecture, {})


def assemble(
    config: Mapping[str, Any], speakers: Sequence[str], corpus: PreparedCorpus | None = None
) -> Run:
    """Return the run that the config's `model`, `encoder` and `timing`, or `init_from`, describe.

    The speakers that `init_from` lacks come after its own, as the average of those.
    """
    if config.get("init_from"):
        run = _continued(config, corpus)
        for name in speakers:
            if name not in run.model.speakers.names:
                run.model.add_speaker(name)
        return run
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
        member = model.pitch_head.inner()[place]
        state = (run.model if isinstance(member, Network) else run.model.pitch_head).state_dict()
        member.load_state_dict({k: x for k, x in state.items() if not k.startswith("timing.")})
    return Run(model, architecture, {})
