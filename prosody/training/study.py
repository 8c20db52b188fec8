"""An Optuna study, opened from plain data, so that any process can take part in it."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import optuna
import sqlalchemy
from hydra.utils import instantiate
from optuna.storages import BaseStorage, JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock

from prosody.errors import ProsodyError

_TRIES = 4


def _database(address: str) -> RDBStorage:
    shown = "hydra.sweeper.storage"
    for tries_left in reversed(range(_TRIES)):
        try:
            url = sqlalchemy.make_url(address)
            shown = url.render_as_string(hide_password=True)
            if url.drivername in ("postgresql", "postgres"):  # the driver that the extra installs
                url = url.set(drivername="postgresql+psycopg")
            return RDBStorage(url.render_as_string(False), {"pool_pre_ping": True})
        except ImportError as error:
            raise ProsodyError(
                f"{shown} needs its database's driver. For PostgreSQL, run in the checkout: "
                'pip install ".[postgres]"'
            ) from error
        except (sqlalchemy.exc.SQLAlchemyError, AssertionError, RuntimeError, ValueError) as error:
            # Workers that start together on an empty database trip over each other's tables.
            if not tries_left or isinstance(error, sqlalchemy.exc.ArgumentError):
                cause = str(error).strip().partition("\n")[0] or type(error).__name__
                raise ProsodyError(f"Cannot open the database {shown}: {cause}") from error
        time.sleep(0.5)
    raise AssertionError


class Study:
    """Opens a study, and makes it if it is new.

    Args:
        storage: The URL of a database, or the path of a journal file.
        pruner: Its `_target_` and arguments.
    """

    def __init__(self, storage: str, name: str, direction: str, pruner: Mapping[str, Any]) -> None:
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        if "://" in storage:
            self._storage: BaseStorage = _database(storage)
        else:
            Path(storage).parent.mkdir(parents=True, exist_ok=True)
            # The default lock is a symbolic link, which Windows lets few users make.
            journal = JournalFileBackend(storage, JournalFileOpenLock(storage))
            self._storage = JournalStorage(journal)
        self.optuna = optuna.create_study(
            storage=self._storage,
            study_name=name,
            direction=optuna.study.StudyDirection[direction.upper()],
            pruner=instantiate(dict(pruner)),
            load_if_exists=True,
        )

    def trial(self, number: int) -> optuna.Trial:
        """Return a running trial, whichever process began it."""
        study = self._storage.get_study_id_from_name(self.optuna.study_name)
        found = self._storage.get_trial_id_from_study_id_trial_number(study, number)
        return optuna.Trial(self.optuna, found)
