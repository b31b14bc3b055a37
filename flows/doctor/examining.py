"""The job of ``doctor``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from shockledger.domain.errors import StudyError
from shockledger.domain.files import write_bytes
from shockledger.domain.home import Home
from shockledger.flows.data.network import caller_of
from shockledger.flows.doctor import local
from shockledger.flows.doctor.findings import Diagnosis, Finding
from shockledger.flows.doctor.probing import Probed, probe
from shockledger.ingest import secrets, services
from shockledger.ingest.transport import Caller


def examine(home: Home, sources: Sequence[str] = (), save: Path | None = None) -> Diagnosis:
    """Check the installation, the home and these sources, by default all. A fault is a finding, not an error."""
    names = list(dict.fromkeys(services.named(source).name for source in sources or services.NAMES))
    folder = local.home_folder(home)
    findings = [local.versions(), folder, local.settings(home), local.space(home)]
    try:
        caller = caller_of(home)
    except (StudyError, OSError):  # The finding on the settings says why.
        caller = Caller(home.pacing)
    if folder.state == "failed" or not home.root.is_dir():
        caller = replace(caller, folder=None)
    probed = probe(names, caller)
    findings += [one.finding for one in probed]
    if save:
        _save(save, findings, probed)
    return Diagnosis(findings, save)


def _save(folder: Path, findings: list[Finding], probed: list[Probed]) -> None:
    """The transport has already removed keys from the replies and their addresses."""
    lines = [str(Diagnosis(findings)), ""]
    for one in probed:
        if one.reply:
            name = write_bytes(folder / f"{one.finding.subject}.reply", one.reply.body, durable=False).name
            lines.append(f"{name}: {one.reply.status} at {one.reply.retrieved_at:%F %T} UTC from {one.reply.origin}")
    write_bytes(folder / "doctor.txt", secrets.scrub("\n".join(lines) + "\n").encode(errors="replace"), durable=False)
