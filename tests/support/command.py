from dataclasses import dataclass

from shockledger.cli import main


@dataclass
class Ended:
    code: int
    out: str
    err: str


def run_command(capsys, *words):
    capsys.readouterr()
    try:
        main([str(word) for word in words])
        code = 0
    except SystemExit as stop:
        code = stop.code or 0
    return Ended(code, *capsys.readouterr())
