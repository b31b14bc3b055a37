"""Keeping each run's predictive distributions, so that scoring it against later outturns estimates nothing.

They are no part of the run, whose id, rows and draws stay as they are. They follow from it alone, so the folder is a
cache: it is neither backed up nor verified, and a file that is missing or damaged is made again.
"""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from shockledger.analytics.methods import Fitted, method_named
from shockledger.analytics.scoring.predictive import Mixture, Question
from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import write_bytes
from shockledger.domain.home import Home
from shockledger.domain.work import Workers
from shockledger.warehouse import archive

VERSION = 1
"""Part of the files' names and of each ``score_id``. Raise it when a change alters predictions or scores."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """One run's answers: the ``Byproduct`` that scoring asks of ``running.run_many``."""

    path: Path
    questions: Sequence[Question]

    @classmethod
    def of(cls, home: Home, run_id: str, horizon: int, questions: Sequence[Question]) -> "Prediction":
        """The run and the horizon settle the questions."""
        return cls(home.predictions / f"{run_id}-{horizon}-{VERSION}.npz", questions)

    def is_kept(self) -> bool:
        """Whether its file is there, and whole."""
        try:
            with zipfile.ZipFile(self.path) as bundle:
                return len(bundle.namelist()) == len(self.questions) and bundle.testzip() is None
        except (OSError, zipfile.BadZipFile, EOFError, NotImplementedError):
            return False

    def make(self, fitted: Fitted[Any], workers: Workers) -> bytes:
        """The file's bytes."""
        predict = method_named(fitted.study.method).predict
        assert predict is not None
        answers = predict(fitted, self.questions, workers)
        bundle = archive.bundle_of({str(at): np.array([one.means, one.deviations]) for at, one in enumerate(answers)})
        assert bundle is not None
        return bundle.body

    def keep(self, made: bytes) -> None:
        """Write the file."""
        write_bytes(self.path, made, durable=False)

    def read(self) -> list[tuple[Question, Mixture]]:
        """Each question with its answer."""
        try:
            with np.load(self.path, allow_pickle=False) as bundle:
                return [(question, Mixture(*bundle[str(at)])) for at, question in enumerate(self.questions)]
        except (OSError, zipfile.BadZipFile, EOFError) as error:
            raise WarehouseError(
                f"Cannot read {self.path}, which was there just now. Score the study again."
            ) from error
