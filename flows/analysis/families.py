"""A study file as a whole: its countries, and the studies that go with it."""

from shockledger.domain.errors import StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import study_files
from shockledger.flows.analysis.expanding import Family
from shockledger.flows.analysis.study_files import StudyLike


def with_companions(home: Home, study: StudyLike) -> list[StudyLike]:
    """The study, then its file's ``companions``. One country of a file has none."""
    written = study_files.read(home, study)
    if isinstance(study, str) and study in written.countries():
        return [study]
    companions = Family.of(written.keys, written.where).companions
    for name in companions:
        try:
            study_files.locate(home, name)
        except StudyError as error:
            raise StudyError(f"{written.where}, companions: {error}") from None
    return [study, *(name for name in dict.fromkeys(companions) if name != written.keys.get("name"))]
